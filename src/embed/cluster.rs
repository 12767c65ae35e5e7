//! One embedding across the ranks of an MPI job, and the writing of its result.

use std::time::Instant;

use super::checkpoint::{self, Checkpoints};
use super::job::Job;
use super::train::{self, Trained};
use super::{EmbedOptions, Preset};
use crate::base::error::require;
use crate::base::memory::show_bytes;
use crate::base::option::{EXCLUDE_NEIGHBORS, INIT, PARTS, PRESET, WALK_LENGTH};
use crate::base::{Error, Observer, Result};
use crate::device::{Device, Placement, World};
use crate::force::rows::{Card, Cards, ClusterBackend, Ownership, PartsBackend, Plan, time_cpu};
use crate::graph::{Graph, Store};
use crate::io::vectors::{Columns, VectorFile};
use crate::report::Report;
use crate::vectors::Embedding;
use crate::vectors::table::{Table, round_to_five_decimals};

/// The vectors that one rank has of the result.
pub(crate) struct RankVectors<'a> {
    graph: &'a Graph,
    row_of_node: Store<u32>,
    ownership: Ownership,
    /// It begins with the rank's own rows.
    table: Table,
    five_decimals: bool,
}

/// Refuses, by name, the options that need more of the graph or the table than a rank has.
pub(crate) fn check(options: &EmbedOptions) -> Result<()> {
    let refused = [
        (PRESET.set_to("walk"), options.preset == Some(Preset::Walk)),
        (
            PRESET.set_to("gforce"),
            options.preset == Some(Preset::GForce),
        ),
        (WALK_LENGTH.to_string(), options.walk_length.is_some()),
        (EXCLUDE_NEIGHBORS.to_string(), options.exclude_neighbors),
        (INIT.to_string(), options.init.is_some()),
    ];
    for (option, is_set) in refused {
        require!(
            !is_set,
            "{option} cannot be distributed; drop it, or run in one process"
        );
    }
    require!(
        !options.compute.device.is_gpu() || options.parts > Some(1) || options.resume,
        "ranks can use GPUs only in parts; add {}, with at least one for each rank",
        PARTS.set_to("N")
    );
    Ok(())
}

/// Every rank calls this, with the same graph and options.
pub(crate) fn embed<'a>(
    world: &World,
    graph: &'a Graph,
    options: &'a EmbedOptions,
    observer: &mut dyn Observer,
) -> Result<(RankVectors<'a>, Report)> {
    let began = Instant::now();
    let mut compute = options.compute.clone();
    // Ranks that each chose for themselves might all take one card.
    if compute.device == Device::Auto {
        compute.device = Device::Cpu;
    }
    let mut placement = world.agree(Placement::new(&compute))?;
    let saved = world.agree(checkpoint::to_resume(options, observer))?;
    let job = world.agree(Job::new(graph, options, saved.as_ref(), observer))?;
    // A checkpoint may have brought its own preset and parts.
    world.agree(check(&EmbedOptions {
        preset: Some(job.settings.preset),
        parts: Some(job.settings.parts),
        resume: false,
        ..options.clone()
    }))?;
    let plan = world.agree(job.plan(placement.isa, observer))?;
    let resumed = world.agree(
        saved
            .map(|saved| saved.into_state(&plan, observer))
            .transpose(),
    )?;
    let checkpoints = if world.is_first() {
        Checkpoints::new(&job)
    } else {
        Checkpoints::written_elsewhere(&job)
    };
    let cards = world.agree(open_cards(&plan, &mut placement, observer))?;
    observer.note(&format!(
        "running on {} ranks, each on {placement}",
        world.size()
    ));

    let prepared = Instant::now();
    let mut backend = ClusterBackend::new(world, placement.isa);
    let trained = world.agree(if plan.is_in_parts() {
        let mut workers = Cards::new(cards, &mut placement);
        let mut in_parts = PartsBackend::new(&mut backend, &mut workers);
        train::run(&plan, &mut in_parts, resumed, checkpoints, observer)
    } else {
        train::run(&plan, &mut backend, resumed, checkpoints, observer)
    })?;
    let Trained::Finished { table, losses } = trained else {
        return world.agree(Err(Error::Cancelled));
    };
    let bytes_sent = world.sum(&[backend.bytes_sent() as f64])[0];
    observer.note(&format!(
        "the ranks exchanged {} in all",
        show_bytes(bytes_sent as u64)
    ));
    let ownership = Ownership::of(&plan.stages[plan.stages.len() - 1], world);
    Ok((
        RankVectors {
            graph,
            row_of_node: plan.row_of_node.clone(),
            ownership,
            table,
            five_decimals: job.settings.rounds_f16(),
        },
        job.report(&placement, losses, began, prepared),
    ))
}

/// This rank's GPUs, if any are asked for. The plan is the same on all ranks, so one whose GPU is too small takes its CPU.
fn open_cards(
    plan: &Plan,
    placement: &mut Placement,
    observer: &mut dyn Observer,
) -> Result<Vec<Card>> {
    let isa = placement.isa;
    placement.choose(&mut (), || time_cpu(plan, isa))?;
    let mut cards = Vec::new();
    for gpu in placement.gpus.clone() {
        match Card::new(plan, gpu.clone(), isa) {
            Ok(card) => cards.push(card),
            Err(error) => placement.give_up(&gpu, error, observer)?,
        }
    }
    Ok(cards)
}

impl RankVectors<'_> {
    /// Every rank calls this. The vectors pass through the first, a few thousand at a time.
    pub fn write(&self, world: &World, file: &VectorFile) -> Result<()> {
        const PIECE_NODES: usize = 1 << 13;
        let nodes = self.graph.node_count();
        let ranges = (0..nodes)
            .step_by(PIECE_NODES)
            .map(|first| first..nodes.min(first + PIECE_NODES));
        let mut pieces = ranges.filter_map(|nodes| self.gather(world, nodes));
        let mut written = Ok(());
        if world.is_first() {
            written = file.write_pieces(
                &self.graph.ids,
                self.table.format.dim,
                Columns::Numbered,
                &mut pieces,
            );
        }
        // The other ranks do all their gathering here, and the first what is left if its file has failed.
        pieces.for_each(drop);
        world.agree(written)
    }

    /// The vectors of some nodes, on the first rank.
    fn gather(&self, world: &World, nodes: std::ops::Range<usize>) -> Option<Result<Embedding>> {
        let rows = &self.row_of_node[nodes.clone()];
        let own = self.ownership.own();
        let own_rows = rows
            .iter()
            .map(|&row| row as usize)
            .filter(|row| own.contains(row));
        let own_values: Vec<f32> = own_rows
            .flat_map(|row| self.table.vector(row - own.start))
            .collect();
        let mut by_rank: Vec<_> = world
            .gather(&own_values)
            .into_iter()
            .map(Vec::into_iter)
            .collect();
        if !world.is_first() {
            return None;
        }
        let mut values = Vec::new();
        for &row in rows {
            values.extend(
                by_rank[self.ownership.owner_of(row)]
                    .by_ref()
                    .take(self.table.format.dim),
            );
        }
        if self.five_decimals {
            round_to_five_decimals(&mut values);
        }
        Some(Embedding::from_values(
            nodes.map(|node| self.graph.ids.get(node)).collect(),
            &values,
        ))
    }
}
