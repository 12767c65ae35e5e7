//! One embedding across the ranks of an MPI job.

mod result;

use std::time::Instant;

pub(crate) use result::RankVectors;

use super::checkpoint::{self, Checkpoints};
use super::fit::{IfFull, OnGpu};
use super::job::Job;
use super::train::{self, Learnt, Trained};
use super::{EmbedOptions, Preset};
use crate::base::error::require;
use crate::base::memory::show_bytes;
use crate::base::option::{EXCLUDE_NEIGHBORS, INIT, PARTS, PRESET, WALK_LENGTH};
use crate::base::{Error, Observer, Result};
use crate::device::{Device, Placement, World};
use crate::force::rows::{ClusterBackend, GpuWorkers, PartsBackend, Plan, time_cpu};
use crate::graph::Graph;
use crate::report::Report;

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
    compute.device = compute.device.spread(world.rank_on_host());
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
    let checkpoints = Checkpoints::of_rank(&job, world.is_first());
    let on_gpu = world.agree(open_gpus(&plan, &mut placement, observer))?;
    observer.note(&format!(
        "running on {} ranks, each on {placement}",
        world.size()
    ));

    let prepared = Instant::now();
    let mut backend = ClusterBackend::new(world, placement.isa);
    let trained = match on_gpu {
        OnGpu::Parts(cards) => {
            let mut workers = GpuWorkers::new(cards, &mut placement);
            let mut in_parts = PartsBackend::new(&mut backend, &mut workers);
            train::run(&plan, &mut in_parts, resumed, Some(checkpoints), observer)
        }
        // `check` has refused GPUs for such a plan.
        OnGpu::Whole(_) => train::run(&plan, &mut backend, resumed, Some(checkpoints), observer),
    };
    let Trained::Finished(Learnt { table, losses, .. }) = world.agree(trained)? else {
        return world.agree(Err(Error::Cancelled));
    };
    let bytes_sent = world.sum(&[backend.bytes_sent() as f64])[0];
    observer.note(&format!(
        "the ranks exchanged {} in all",
        show_bytes(bytes_sent as u64)
    ));
    let vectors = RankVectors::new(&job, &plan, table, world);
    Ok((vectors, job.report(&placement, losses, began, prepared)))
}

/// This rank's GPUs, if any are asked for. The plan is the same on all ranks, so one whose GPU is too small takes its CPU.
fn open_gpus(plan: &Plan, placement: &mut Placement, observer: &mut dyn Observer) -> Result<OnGpu> {
    let isa = placement.isa;
    placement.choose(&mut (), || time_cpu(plan, isa))?;
    OnGpu::allocate(plan, IfFull::GiveItUp, placement, observer)
}
