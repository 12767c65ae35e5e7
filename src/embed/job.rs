//! A run's inputs in the engine's terms: the rows, which of them move, and where they start.

use crate::base::option::{DIM, PRECISION};
use crate::vectors::start::{match_rows, place_new_rows, random_row};

use super::settings::Settings;
use super::{EmbedOptions, whiten};
use crate::base::memory::{require_room, show_bytes};
use crate::base::random::{Key, Purpose};
use crate::base::{Observer, Result};
use crate::force::rows::{Batches, CpuBackend, Forces, System};
use crate::graph::Graph;
use crate::graph::{Csr, Store, inverse};
use crate::simd::Level;
use crate::simd::matrix::Matrix;
use crate::vectors::table::{RowFormat, Table};
use crate::vectors::{Embedding, Precision};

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
    pub fn new(
        graph: &'a Graph,
        options: &'a EmbedOptions,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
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
                row_of_node = row_of_node
                    .iter()
                    .map(|&row| new_row[row as usize])
                    .collect::<Vec<_>>()
                    .into();
                earlier = order.iter().map(|&row| earlier[row as usize]).collect();
            }
        }
        let settings = Settings::new(options, moving)?;
        let batches = Batches::new(moving, settings.batch);
        let frames_of = |init: &Embedding| {
            let vectors: Vec<_> = whiten::sample(init.node_count())
                .map(|node| init.vector(node).into())
                .collect();
            whiten::frames(&vectors, settings.format(), Level::best())
        };
        let frames = init.filter(|_| settings.whiten).map(frames_of);
        Ok(Self {
            graph,
            settings,
            csr,
            row_of_node,
            batches,
            init,
            earlier,
            frames,
        })
    }

    /// The memory that training takes beside the graph, with the table stored in this precision.
    pub fn bytes(&self, precision: Precision) -> u64 {
        /// A row's pull and its entry in the alias table.
        const PER_ROW: usize = 12;
        let (rows, row_bytes) = (
            self.csr.rows(),
            RowFormat::aligned(self.settings.dim, precision).bytes(),
        );
        let shares = if self.settings.forces.walks.is_some() {
            size_of_val(&*self.csr.weights)
        } else {
            0
        };
        ((rows + self.batches.largest()) * row_bytes + rows * PER_ROW + shares) as u64
    }

    pub fn require_room(&self) -> Result<()> {
        let remedy = match self.settings.precision {
            Precision::F32 => format!(
                "{} needs {}, and a lower {DIM} less",
                PRECISION.set_to("f16"),
                show_bytes(self.bytes(Precision::F16))
            ),
            Precision::F16 => format!("lower {DIM}"),
        };
        require_room(
            self.bytes(self.settings.precision),
            "the embedding",
            &remedy,
        )
    }

    pub fn system(&self, forces: Forces) -> System<'_> {
        System::new(
            &self.csr,
            forces,
            self.settings.format(),
            self.batches,
            self.settings.seed,
        )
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
        let (key, spread) = (
            Key::new(self.settings.seed, Purpose::Start),
            self.settings.spread,
        );
        let mut table =
            Table::from_fn(
                self.csr.rows(),
                self.settings.format(),
                |row, values| match self.init.zip(self.earlier.get(row).copied().flatten()) {
                    Some((init, node)) => values.copy_from_slice(&init.vector(node as usize)),
                    None => random_row(level, key.at(row as u32), spread, values),
                },
            )?;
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
            let trained = || {
                whiten::sample(table.rows())
                    .map(|row| table.vector(row))
                    .collect::<Vec<_>>()
            };
            let map = self.frames.as_ref().map_or_else(
                || whiten::whitening(&trained(), table.format, level),
                |frames| frames.1.clone(),
            );
            whiten::transform(
                table,
                0..self.batches.rows,
                &map,
                self.settings.rounds(),
                level,
            );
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
