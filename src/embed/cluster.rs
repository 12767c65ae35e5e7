//! One embedding across the ranks of an MPI job, and the writing of its result.

use std::time::Instant;

use super::checkpoint::{self, Checkpoints};
use super::job::Job;
use super::train::{self, Trained};
use super::{EmbedOptions, Preset};
use crate::base::error::require;
use crate::base::memory::show_bytes;
use crate::base::option::{DEVICE, EXCLUDE_NEIGHBORS, INIT, PRESET, WALK_LENGTH};
use crate::base::{Error, Observer, Result};
use crate::device::{Compute, Device, Placement, World};
use crate::force::rows::{ClusterBackend, Ownership};
use crate::graph::Graph;
use crate::io::vectors::{Columns, VectorFile};
use crate::report::Report;
use crate::vectors::Embedding;
use crate::vectors::table::{Table, round_to_five_decimals};

/// The vectors that one rank has of the result.
pub(crate) struct RankVectors<'a> {
    graph: &'a Graph,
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
        (
            DEVICE.set_to("gpu"),
            matches!(options.compute.device, Device::Gpu(_)),
        ),
    ];
    for (option, is_set) in refused {
        require!(
            !is_set,
            "{option} cannot be distributed; drop it, or run in one process"
        );
    }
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
    let placement = world.agree(Placement::new(&Compute {
        device: Device::Cpu,
        ..options.compute.clone()
    }))?;
    let saved = world.agree(checkpoint::to_resume(options, observer))?;
    let job = world.agree(Job::new(graph, options, saved.as_ref(), observer))?;
    // A checkpoint may have brought its own preset.
    world.agree(check(&EmbedOptions {
        preset: Some(job.settings.preset),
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
    let mut backend = ClusterBackend::new(world, placement.isa);
    observer.note(&format!(
        "running on {} ranks, each on {placement}",
        world.size()
    ));

    let prepared = Instant::now();
    let trained = world.agree(train::run(
        &plan,
        &mut backend,
        resumed,
        checkpoints,
        observer,
    ))?;
    let Trained::Finished { table, losses } = trained else {
        return world.agree(Err(Error::Cancelled));
    };
    let bytes_sent = world.sum(&[backend.bytes_sent() as f64])[0];
    observer.note(&format!(
        "the ranks exchanged {} in all",
        show_bytes(bytes_sent as u64)
    ));
    let ownership = backend.ownership(&plan.stages[plan.stages.len() - 1]);
    Ok((
        RankVectors {
            graph,
            ownership,
            table,
            five_decimals: job.settings.rounds_f16(),
        },
        job.report(&placement, losses, began, prepared),
    ))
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
        let rows = &self.graph.row_of_node[nodes.clone()];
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
