//! One embedding across the ranks of an MPI job, with the bytes of a local run.
//!
//! Each rank owns a range of rows. A batch is staged in rounds: before each, ranks swap the rows that
//! it reads, while the one before is computed. The kernels and threads are those of a local run.

mod exchange;
mod share;
mod world;

use std::time::Instant;

pub(crate) use world::World;

use super::checkpoint::{Checkpoints, Position};
use super::job::Job;
use super::train::{check_finite, diverged};
use super::{EmbedOptions, whiten};
use crate::base::error::require;
use crate::base::observer::advance;
use crate::base::option::{DEVICE, EXCLUDE_NEIGHBORS, INIT, PRECISION, PRESET, WALK_LENGTH};
use crate::base::random::{Key, Purpose};
use crate::base::{Error, Observer, Result};
use crate::device::Placement;
use crate::device::{Compute, Device};
use crate::embed::Preset;
use crate::force::rows::CpuBackend;
use crate::graph::Graph;
use crate::graph::Ids;
use crate::io::vectors::{Columns, VectorFile};
use crate::report::Report;
use crate::vectors::Embedding;
use crate::vectors::start::random_row;
use crate::vectors::table::Table;
use exchange::Exchange;
use share::Share;

/// A rank's part of the result.
pub(crate) struct Part {
    pub report: Report,
    table: Table,
    starts: Vec<usize>,
    row_of_node: Vec<u32>,
    /// Only the first rank, which writes, has them.
    ids: Ids,
}

/// Refuses, by name, the settings that need more of the graph or the table than a rank has.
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

/// Takes the graph, to let go of all but this rank's part before the table is allocated.
pub(crate) fn embed(
    world: &World,
    graph: Graph,
    options: &EmbedOptions,
    observer: &mut dyn Observer,
) -> Result<Part> {
    let (start, placement) = (
        Instant::now(),
        Placement::new(&Compute {
            device: Device::Cpu,
            ..options.compute.clone()
        })?,
    );
    let (job, level) = (Job::new(&graph, options, observer)?, placement.level);
    let (settings, batches, mut checkpoints) = (
        job.settings.clone(),
        job.batches,
        Checkpoints::new(&job, options),
    );
    let whole = job.system(settings.forces);
    let share = Share::new(world, &whole);
    let (own, system) = (share.own(), whole.restricted(share.own(), &share.csr));
    let smoothing = settings.smoothing_epoch().map(|(forces, epoch)| {
        (
            job.system(forces).restricted(own.clone(), &share.csr),
            epoch,
        )
    });
    let (mut report, row_of_node) = (
        Report::new(&graph, &placement, &settings, Vec::new(), 0.0, 0.0),
        graph.row_of_node.to_vec(),
    );
    let ids = graph.ids().take_while(|_| world.is_first()).collect();
    drop(job);
    drop(graph);

    let (rows, key) = (
        own.len() + share.most_guests,
        Key::new(settings.seed, Purpose::Start),
    );
    let mut prepare = || {
        crate::base::memory::require_room(
            (rows * settings.format().bytes()) as u64,
            "this rank's part",
            &format!("use more ranks, or {f16}", f16 = PRECISION.set_to("f16")),
        )?;
        let mut table = Table::from_fn(rows, settings.format(), |row, values| {
            random_row(
                level,
                key.at((own.start + row) as u32),
                settings.spread,
                values,
            )
        })?;
        let position = checkpoints.restore(&mut table, own.clone(), observer)?;
        Ok((table, position, CpuBackend::new(&system, level)?))
    };
    let (mut table, mut position, mut cpu): (_, Position, _) = world.agree(prepare())?;
    observer.note(&format!(
        "running on {} ranks, each on {placement}",
        world.size()
    ));
    report.seconds.prepare += start.elapsed().as_secs_f64();

    let (start, first_epoch, mut exchange) = (
        Instant::now(),
        position.epoch(),
        Exchange::new(world, &share),
    );
    while position.epoch() < settings.epochs {
        let epoch = settings.epoch(position.epoch());
        for batch in batches
            .order(settings.seed, epoch.index)
            .into_iter()
            .skip(position.batch)
        {
            let loss = exchange.run(&system, &mut cpu, &mut table, epoch, batch);
            let done = (f64::from(epoch.index)
                + (position.batch + 1) as f64 / batches.count as f64)
                / f64::from(settings.epochs);
            let wishes = [
                advance(observer, done, position.losses.last().copied()).is_err(),
                world.is_first() && checkpoints.is_due(false),
            ];
            let [loss, stop, save] =
                world.sum([loss, u8::from(wishes[0]).into(), u8::from(wishes[1]).into()]);
            position.advance(1, loss, batches);
            let is_last = position.epoch() == settings.epochs;
            if stop + save > 0.0 || is_last || !loss.is_finite() {
                let since = Instant::now();
                world.agree(if loss.is_finite() {
                    check_finite(&table, &settings, position.epoch())
                } else {
                    Err(diverged(&settings, epoch.index))
                })?;
                let bytes = &table.bytes[..own.len() * table.format.bytes()];
                let write = |path| {
                    world.write_joined(bytes, |length, checksum, pieces| {
                        checkpoints.write(path, &position, (length, checksum), pieces)
                    })
                };
                checkpoints.record(
                    checkpoints.path(stop > 0.0).map(write),
                    since,
                    stop > 0.0,
                    observer,
                );
            }
            if stop > 0.0 {
                return world.agree(Err(Error::Cancelled));
            }
        }
    }
    let [sent] = world
        .sum([exchange.bytes_sent as f64
            / f64::from(settings.epochs.saturating_sub(first_epoch).max(1))]);
    observer.note(&format!(
        "the ranks exchanged {} an epoch",
        crate::base::memory::show_bytes(sent as u64)
    ));

    drop(cpu);
    if let Some((system, epoch)) = &smoothing {
        let mut cpu = CpuBackend::new(system, level)?;
        batches
            .order(settings.seed, epoch.index)
            .into_iter()
            .for_each(|batch| _ = exchange.run(system, &mut cpu, &mut table, *epoch, batch));
    }
    if settings.whiten {
        let mine: Vec<f32> = whiten::sample(batches.rows)
            .filter(|row| own.contains(row))
            .flat_map(|row| table.vector(row - own.start))
            .collect();
        let sample: Vec<_> = world
            .joined(&mine)
            .chunks(settings.dim)
            .map(<[_]>::to_vec)
            .collect();
        let map = whiten::whitening(&sample, table.format, level);
        whiten::transform(&mut table, 0..own.len(), &map, settings.rounds(), level);
    }
    (report.loss, report.seconds.train) = (position.losses, start.elapsed().as_secs_f64());
    Ok(Part {
        report,
        table,
        starts: share.starts.clone(),
        row_of_node,
        ids,
    })
}

impl Part {
    /// Every rank calls this. The vectors pass through the first, a few thousand at a time.
    pub fn write(&self, world: &World, file: &VectorFile) -> Result<()> {
        const PIECE_NODES: usize = 1 << 13;
        let (dim, owner) = (self.table.format.dim, |row: u32| {
            self.starts.partition_point(|&start| start <= row as usize) - 1
        });
        let piece = |(piece, rows): (usize, &[u32])| {
            let own = rows
                .iter()
                .filter(|&&row| owner(row) == world.rank())
                .flat_map(|&row| self.table.vector(row as usize - self.starts[world.rank()]));
            let mut by_rank: Vec<_> = world
                .gathered(&own.collect::<Vec<_>>())
                .into_iter()
                .map(Vec::into_iter)
                .collect();
            let mut values = Vec::new();
            rows.iter()
                .filter(|_| world.is_first())
                .for_each(|&row| values.extend(by_rank[owner(row)].by_ref().take(dim)));
            Embedding::from_values(
                (piece * PIECE_NODES..)
                    .take(values.len() / dim)
                    .map(|node| self.ids.get(node))
                    .collect(),
                &values,
            )
        };
        let mut pieces = self.row_of_node.chunks(PIECE_NODES).enumerate().map(piece);
        let written = if world.is_first() {
            file.write_pieces(&self.ids, dim, Columns::Numbered, &mut pieces)
        } else {
            Ok(())
        };
        // The first rank takes part to the end even if its file has failed.
        pieces.for_each(drop);
        world.agree(written)
    }
}
