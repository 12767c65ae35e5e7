//! A run's inputs in the engine's terms: the rows, which of them move, and where they start.

use rayon::prelude::*;

use super::settings::Settings;
use super::{EmbedOptions, whiten};
use crate::error::bad_input;
use crate::force::rows::{Batches, CpuBackend, Forces, System};
use crate::graph::{Csr, Store, inverse};
use crate::memory::{require_room, show_bytes};
use crate::names::{counted, quoted};
use crate::random::{Key, Purpose};
use crate::simd::Level;
use crate::simd::matrix::Matrix;
use crate::table::{RowFormat, Table};
use crate::{Embedding, Graph, Observer, Precision, Result};

pub(crate) struct Job<'a> {
    pub graph: &'a Graph,
    pub settings: Settings,
    /// The graph's own rows or, with `freeze`, the same with the new nodes first.
    csr: Csr,
    pub row_of_node: Store<u32>,
    pub batches: Batches,
    init: Option<&'a Embedding>,
    /// With `init`: for each row, its node there.
    earlier: Vec<Option<u32>>,
    /// With `init` and whitening: the maps from its frame to that of training, and back.
    frames: Option<(Matrix, Matrix)>,
}

impl<'a> Job<'a> {
    pub fn new(graph: &'a Graph, options: &'a EmbedOptions, observer: &mut dyn Observer) -> Result<Self> {
        let (rows, init) = (graph.node_count(), options.init.as_deref());
        let (mut csr, mut row_of_node, mut earlier) =
            (graph.csr.clone(), graph.row_of_node.clone(), Vec::new());
        let mut moving = rows;
        if let Some(init) = init {
            earlier = match_rows(graph, init, observer)?;
            if options.freeze {
                let (mut order, kept): (Vec<u32>, Vec<u32>) =
                    (0..rows as u32).partition(|&row| earlier[row as usize].is_none());
                moving = order.len();
                order.extend(kept);
                let new_row = inverse(&order);
                csr = csr.reordered(&order)?;
                row_of_node = row_of_node.iter().map(|&row| new_row[row as usize]).collect::<Vec<_>>().into();
                earlier = order.iter().map(|&row| earlier[row as usize]).collect();
            }
        }
        let settings = Settings::new(options, moving)?;
        let batches = Batches::new(moving, settings.batch);
        let frames_of = |init: &Embedding| {
            let vectors: Vec<_> =
                whiten::sample(init.node_count()).map(|node| init.vector(node).into()).collect();
            whiten::frames(&vectors, settings.format(), Level::best())
        };
        let frames = init.filter(|_| settings.whiten).map(frames_of);
        Ok(Self { graph, settings, csr, row_of_node, batches, init, earlier, frames })
    }

    /// The memory that training takes beside the graph, with the table stored in this precision.
    pub fn bytes(&self, precision: Precision) -> u64 {
        /// A row's pull and its entry in the alias table.
        const PER_ROW: usize = 12;
        let (rows, row_bytes) = (self.csr.rows(), RowFormat::aligned(self.settings.dim, precision).bytes());
        let shares = if self.settings.forces.walks.is_some() { size_of_val(&*self.csr.weights) } else { 0 };
        ((rows + self.batches.largest()) * row_bytes + rows * PER_ROW + shares) as u64
    }

    pub fn require_room(&self) -> Result<()> {
        let remedy = match self.settings.precision {
            Precision::F32 => format!(
                "--precision f16 needs {}, and a lower --dim less",
                show_bytes(self.bytes(Precision::F16))
            ),
            Precision::F16 => "lower --dim".into(),
        };
        require_room(self.bytes(self.settings.precision), "the embedding", &remedy)
    }

    pub fn system(&self, forces: Forces) -> System<'_> {
        System::new(&self.csr, forces, self.settings.format(), self.batches, self.settings.seed)
    }

    /// Identifies the graph and the start, for checkpoints.
    pub fn fingerprints(&self) -> (u32, Option<u32>) {
        let of_start = |init: &Embedding| {
            let mut sum = crc32fast::Hasher::new();
            self.earlier
                .iter()
                .flatten()
                .for_each(|&node| sum.update(bytemuck::cast_slice(&init.vector(node as usize))));
            sum.finalize()
        };
        (self.graph.fingerprint(), self.init.map(of_start))
    }

    pub fn start(&self, level: Level) -> Result<Table> {
        let (key, spread) = (Key::new(self.settings.seed, Purpose::Start), self.settings.spread);
        let mut table = Table::from_fn(self.csr.rows(), self.settings.format(), |row, values| {
            match self.init.zip(self.earlier.get(row).copied().flatten()) {
                Some((init, node)) => values.copy_from_slice(&init.vector(node as usize)),
                None => random_row(level, key.at(row as u32), spread, values),
            }
        })?;
        if self.init.is_some() {
            place_new_rows(&self.csr, &self.earlier, &mut table);
        }
        if let Some((to_training, _)) = &self.frames {
            whiten::transform(&mut table, 0..self.csr.rows(), to_training, false, level);
        }
        Ok(table)
    }

    /// Turns the trained table into the result.
    pub fn finish(&self, table: &mut Table, level: Level) -> Result<()> {
        if let Some((forces, epoch)) = self.settings.smoothing_epoch() {
            CpuBackend::new(&self.system(forces), level)?.run(
                table,
                epoch,
                &self.batches.order(self.settings.seed, epoch.index),
            );
        }
        if self.settings.whiten {
            let trained = || whiten::sample(table.rows()).map(|row| table.vector(row)).collect::<Vec<_>>();
            let map = self.frames.as_ref().map_or_else(
                || whiten::whitening(&trained(), table.format, level),
                |frames| frames.1.clone(),
            );
            whiten::transform(table, 0..self.batches.rows, &map, self.settings.rounds(), level);
        }
        for (row, node) in self.earlier.iter().enumerate().skip(self.batches.rows) {
            let kept = self
                .init
                .zip(*node)
                .map(|(init, node)| init.vector(node as usize))
                .expect("a frozen row has an earlier vector");
            self.settings.format().encode(&kept, table.row_mut(row));
        }
        Ok(())
    }
}

/// Moves each new row to the mean of its placed neighbours, in waves out from the old rows.
pub(crate) fn place_new_rows(csr: &Csr, earlier: &[Option<u32>], table: &mut Table) {
    /// Enough of the random start is kept to part rows that have the same neighbours.
    const JITTER: f32 = 0.01;
    let mut placed: Vec<bool> = earlier.iter().map(Option::is_some).collect();
    let mut wave: Vec<u32> = (0..csr.rows() as u32).collect();
    while !wave.is_empty() {
        let place = |&row: &u32| {
            let anchors = csr.neighbors(row).iter().filter(|&&other| placed[other as usize]);
            let count = Some(anchors.clone().count()).filter(|&count| count > 0)?;
            let mut mean: Vec<f32> = table.vector(row as usize).iter().map(|value| JITTER * value).collect();
            for &anchor in anchors {
                mean.iter_mut()
                    .zip(table.vector(anchor as usize))
                    .for_each(|(sum, value)| *sum += value / count as f32);
            }
            Some((row, mean))
        };
        let moves: Vec<_> = wave.par_iter().filter(|&&row| !placed[row as usize]).filter_map(place).collect();
        wave.clear();
        for (row, mean) in moves {
            table.format.encode(&mean, table.row_mut(row as usize));
            placed[row as usize] = true;
            wave.extend(csr.neighbors(row));
        }
        wave.sort_unstable();
        wave.dedup();
    }
}

pub(crate) fn random_row(level: Level, key: Key, spread: f32, values: &mut [f32]) {
    level.compile(
        #[inline(always)]
        || {
            for (column, value) in values.iter_mut().enumerate() {
                *value = spread * key.at(column as u32).signed_unit();
            }
        },
    );
}

/// For each of the graph's rows, the node of the earlier result that has its id.
pub(crate) fn match_rows(
    graph: &Graph,
    init: &Embedding,
    observer: &mut dyn Observer,
) -> Result<Vec<Option<u32>>> {
    let nodes: Vec<_> =
        (0..init.node_count()).into_par_iter().map(|node| graph.node(init.ids.get(node))).collect();
    let mut earlier = vec![None; graph.node_count()];
    for (node, there) in nodes.iter().zip(0..).filter_map(|(node, there)| Some(((*node)?, there))) {
        earlier[graph.row_of_node[node] as usize] = Some(there);
    }
    let matched = nodes.iter().flatten().count();
    if matched == 0 {
        let (theirs, ours) = (quoted(init.ids.get(0)), quoted(graph.ids.get(0)));
        bad_input!(
            "no id of --init is in the graph: its ids look like {theirs}, and the graph's like {ours}"
        );
    }
    let (new, gone) = (graph.node_count() - matched, init.node_count() - matched);
    observer.note(&format!(
        "continuing from {}; {new} new, {gone} no longer in the graph",
        counted(matched, "earlier node")
    ));
    Ok(earlier)
}
