//! Checks each kind of step of a plan on a small made-up graph, before the plan relies on a GPU.
//! The shaders are those of the plan, since none depends on a graph.

use std::sync::Arc;

use super::{
    Backend, Batches, CrossCheck, GpuBackend, Optimizer, Plan, Role, Rows, Schedule, Stage, Start,
    Step, System,
};
use super::{Centring, Map, Transform, Whitening};
use crate::base::random::Key;
use crate::base::{Error, Observer, Result};
use crate::gpu::Gpu;
use crate::graph::hierarchy::NO_PARENT;
use crate::graph::{Csr, Merge};
use crate::simd::Isa;

/// Enough for a hub, and for several workgroups of which the last is not full.
const ROWS: usize = 161;
/// Where a plan's table is in shards, the probe's is in three, of this size at least.
const LEAST_SHARD_BYTES: usize = 128 << 10;

/// The GPU, once it has matched the CPU: if need be, without its optional features. So many backends
/// of the plan are to run on it.
pub(crate) fn trusted(
    plan: &Plan,
    mut gpu: Gpu,
    backends: usize,
    isa: Isa,
    observer: &mut dyn Observer,
) -> Result<Gpu> {
    let shards = GpuBackend::admit(plan, &gpu, backends)?;
    match probe(plan, &gpu, shards > 1, isa) {
        Err(error @ Error::Device(_))
            if gpu.capabilities.subgroup_size.is_some() && !gpu.has_failed() =>
        {
            gpu.capabilities.subgroup_size = None;
            probe(plan, &gpu, shards > 1, isa)?;
            observer.note(&format!(
                "going on without subgroups, since with them {error}"
            ));
        }
        outcome => outcome?,
    }
    Ok(gpu)
}

fn probe(plan: &Plan, gpu: &Gpu, is_sharded: bool, isa: Isa) -> Result<()> {
    let mut gpu = gpu.clone();
    // Its waits are a part of what a dry run counts, and its results must be real.
    gpu.is_dry = false;
    let mut rows = ROWS;
    if is_sharded {
        // The matrix of a map must not take more buffers than a shader may have.
        let matrix_bytes = size_of::<f32>() * plan.format().dim.pow(2);
        let shard_bytes = matrix_bytes.next_power_of_two().max(LEAST_SHARD_BYTES);
        gpu.capabilities.shard_bytes = gpu.capabilities.shard_bytes.min(shard_bytes as u64);
        rows += 2 * gpu.capabilities.shard_bytes as usize / plan.format().bytes();
    }
    let small_plan = in_small(plan, rows)?;
    let mut backend = GpuBackend::new(&small_plan, gpu.clone(), isa)?;
    let mut cross_check = CrossCheck::new(&mut backend, isa);
    for step in &small_plan.steps {
        match step {
            Step::Train(stage) => {
                cross_check.load(stage, Rows::Fresh)?;
                let of_hub = stage.batches_of(0).filter(|batch| batch.index == 0);
                cross_check.train(&of_hub.collect::<Vec<_>>())?;
            }
            Step::Map(transform) => _ = cross_check.apply(transform)?,
        }
    }
    let (worst, _) = cross_check.checks.worst.expect("the first step trains");
    gpu.require_match(worst.error, worst.tolerance)
}

/// The plan's steps on so many rows, with one level at most.
fn in_small(plan: &Plan, rows: usize) -> Result<Plan> {
    let mut steps = Vec::new();
    for (index, step) in plan.steps.iter().enumerate() {
        match step {
            Step::Train(stage) if index > 0 && matches!(stage.role, Role::Level(_)) => {}
            Step::Train(stage) => steps.push(Step::Train(Arc::new(small_stage(stage, rows)?))),
            // The host maps a table that is in parts.
            Step::Map(_) if plan.is_in_parts() => {}
            Step::Map(transform) => steps.push(Step::Map(Transform {
                map: Map::Whitening {
                    strength: Whitening::Half,
                    centring: Some(Centring::new(&graph(rows, false)?)),
                },
                unit_length: transform.unit_length,
            })),
        }
    }
    Ok(Plan {
        steps,
        row_of_node: Vec::new().into(),
    })
}

fn small_stage(stage: &Stage, rows: usize) -> Result<Stage> {
    /// Low enough for any forces, and high enough for a wrong one to show in `f16`.
    const RATE: f32 = 0.5;
    let System {
        mut forces,
        format,
        seed,
        ..
    } = stage.system;
    let csr = graph(rows, stage.system.csr.is_weighted())?;
    if forces.negatives.all_pairs {
        forces.negatives.count = rows as u32;
    }
    let (batch_rows, rate) = match stage.optimizer {
        Optimizer::Sgd => ((rows / 16).max(ROWS / 2), RATE),
        Optimizer::Adaptive => (rows, stage.schedule.rate),
    };
    let spread = 1.0 / (format.dim as f32).sqrt();
    let start = match stage.start {
        Start::Unchanged => Start::Unchanged,
        Start::Random { .. } | Start::Earlier { .. } => Start::Random { spread },
        Start::Parents { .. } => {
            let parents: Vec<u32> = (0..rows as u32 - 1)
                .map(|row| row / 3)
                .chain([NO_PARENT])
                .collect();
            Start::Parents {
                parents: parents.into(),
                jitter: spread,
                spread,
            }
        }
    };
    Ok(Stage {
        role: stage.role,
        system: System::new(&csr, forces, format, Batches::new(rows, batch_rows), seed),
        start,
        schedule: Schedule {
            epochs: 1,
            rate,
            ..stage.schedule
        },
        optimizer: stage.optimizer,
        parts: None,
    })
}

/// Row 0 is a hub, the last has no edge, and each other has a few at random.
fn graph(rows: usize, is_weighted: bool) -> Result<Csr> {
    let connected = rows as u32 - 1;
    let spokes = (1..ROWS as u32 - 1).map(|row| [0, row]);
    let chords = (0..2 * connected).map(|index| [index / 2, Key(index).at(0).below(connected)]);
    let edges: Vec<[u32; 2]> = spokes.chain(chords).collect();
    let weight_count = if is_weighted { edges.len() } else { 0 };
    let weights: Vec<f32> = (0..weight_count)
        .map(|edge| 1.0 + (edge % 5) as f32)
        .collect();
    let directed = false;
    Csr::from_edges(rows, &edges, &weights, directed, Merge::Sum)
}
