//! Checks a GPU against the CPU.
//!
//! The simulation is chaotic: two correct runs drift apart, and a wrong one can still look
//! plausible. So single batches are compared from the same state, all along a run on the CPU.
//! A free run on the GPU must then reach the same loss.

use super::EmbedOptions;
use super::gforce::AdaptiveStep;
use super::job::Job;
use crate::base::error::require;
use crate::base::observer::advance;
use crate::base::option::CHECKPOINT;
use crate::base::{Observer, Result};
use crate::embed::Preset;
use crate::force::rows::{CpuBackend, Difference, GpuBackend};
use crate::graph::Graph;
use crate::report::Verification;
use crate::simd::Level;

/// Each check moves the whole table twice. So many open the run, and as many are spread over the rest.
pub(crate) const CHECKS: usize = 16;

/// Runs an embedding on the CPU and on a GPU, which may be a software adapter, and compares them.
pub fn verify(
    graph: &Graph,
    options: &EmbedOptions,
    observer: &mut dyn Observer,
) -> Result<Verification> {
    Verification::check_device(&options.compute)?;
    require!(
        options.checkpoint.is_none(),
        "verify keeps no result, so {CHECKPOINT} does not apply"
    );
    let (job, level) = (
        Job::new(graph, options, observer)?,
        Level::new(options.compute.simd)?,
    );
    require!(
        job.batches.count > 0,
        "every node is frozen, so there is nothing to verify"
    );
    job.require_room()?;
    let (settings, system) = (&job.settings, job.system(job.settings.forces));
    let (mut cpu, mut gpu) = (
        CpuBackend::new(&system, level)?,
        GpuBackend::new(&system, options.compute.open_gpu()?)?,
    );
    let adapter = gpu.session.gpu.adapter.to_string();
    observer.note(&format!(
        "comparing {adapter} with the CPU ({})",
        level.name()
    ));

    let schedule = (0..settings.epochs).map(|index| {
        (
            settings.epoch(index),
            job.batches.order(settings.seed, index),
        )
    });
    let spacing = (job.batches.count * settings.epochs as usize).div_ceil(CHECKS);
    let (mut table, mut losses) = (job.start(level)?, Vec::new());
    let adaptive_step =
        |table: &_| (settings.preset == Preset::GForce).then(|| AdaptiveStep::new(table));
    let mut adaptive = adaptive_step(&table);
    let (mut worst, mut worst_at, mut checks) = (Difference::default(), (0, 0), 0);
    for (epoch, order) in schedule.clone() {
        let mut loss = 0.0;
        for (at, batch) in order.chunks(1).enumerate() {
            let done = epoch.index as usize * order.len() + at;
            let is_checked = done < CHECKS || done.is_multiple_of(spacing);
            if is_checked {
                gpu.upload(&table)?;
                gpu.run(epoch, batch)?;
            }
            loss += cpu.run(&mut table, epoch, batch);
            if is_checked {
                let difference = gpu.compare(&table)?;
                checks += 1;
                if difference.error > worst.error {
                    (worst, worst_at) = (difference, (epoch.index, at));
                }
            }
            advance(
                observer,
                0.2 * done as f64 / (spacing * CHECKS) as f64,
                losses.last().copied(),
            )?;
        }
        adaptive.as_mut().map(|adaptive| adaptive.apply(&mut table));
        losses.push(loss / job.batches.rows_with_loss() as f64);
    }

    drop(table);
    let mut table = job.start(level)?;
    let mut adaptive = adaptive_step(&table);
    gpu.upload(&table)?;
    let mut gpu_loss = 0.0;
    for (epoch, order) in schedule {
        gpu_loss = 0.0;
        for batches in order.chunks(order.len().div_ceil(CHECKS)) {
            gpu_loss += gpu.run(epoch, batches)? / job.batches.rows_with_loss() as f64;
            advance(
                observer,
                0.2 + 0.8 * f64::from(epoch.index) / f64::from(settings.epochs),
                None,
            )?;
        }
        if let Some(adaptive) = &mut adaptive {
            gpu.download(&mut table)?;
            adaptive.apply(&mut table);
            gpu.upload(&table)?;
        }
    }
    let node = job
        .row_of_node
        .iter()
        .position(|&row| row as usize == worst.row)
        .unwrap_or(0);
    Ok(Verification {
        adapter,
        checks,
        error: worst.error,
        tolerance: Difference::tolerance(settings.precision),
        place: format!(
            "node {}, epoch {}, batch {}",
            graph.ids.get(node),
            worst_at.0 + 1,
            worst_at.1 + 1
        ),
        cpu_loss: losses[losses.len() - 1],
        gpu_loss,
        loss_tolerance: Verification::loss_tolerance(
            &losses[losses.len() - (losses.len() / 4).clamp(1, 8)..],
            0.02,
        ),
    })
}
