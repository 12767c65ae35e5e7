//! Measures each backend on one job, beside what the machine could do at best.

use std::hint::black_box;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::EmbedOptions;
use super::job::Job;
use crate::base::random::Key;
use crate::base::{Observer, Result};
use crate::device::Device;
use crate::force::rows::{CpuBackend, Difference, GpuBackend, System};
use crate::gpu::{Gpu, adapters};
use crate::graph::Graph;
use crate::simd::InstructionSet;
use crate::simd::{Block, Kernel, LANES, Lanes, Level, Real, Simd, prefetch};
use crate::vectors::table::Table;

/// Each measurement runs whole epochs for at least this long.
const LEAST_TIME: Duration = Duration::from_millis(500);

#[derive(serde::Serialize)]
pub(crate) struct Benchmark {
    pub nodes: usize,
    pub edges: usize,
    pub pairs_per_epoch: u64,
    pub limit: Limit,
    pub devices: Vec<Measurement>,
}

/// What the CPU can do with no law and no bookkeeping.
#[derive(serde::Serialize)]
pub(crate) struct Limit {
    /// Random rows of this table, summed.
    pub gathers_per_second: f64,
    /// Single-precision multiply-adds.
    pub fma_per_second: f64,
    /// The longer of the two times: for an epoch's rows, and for its multiply-adds.
    pub seconds_per_epoch: f64,
}

#[derive(Default, serde::Serialize)]
pub(crate) struct Measurement {
    pub device: String,
    pub seconds_per_epoch: f64,
    pub pairs_per_second: f64,
    /// The bytes that the method needs, not those that were moved.
    pub gigabytes_per_second: f64,
    /// The first batch against the widest instruction set.
    pub error: f64,
    pub matches: bool,
    #[serde(flatten)]
    pub gpu: Option<GpuCounts>,
}

#[derive(serde::Serialize)]
pub(crate) struct GpuCounts {
    pub software: bool,
    pub dispatches_per_epoch: u64,
    pub submissions_per_epoch: u64,
    pub bytes_per_pair: f64,
    pub needed_bytes_per_pair: f64,
}

pub(crate) fn bench(
    graph: &Graph,
    options: &EmbedOptions,
    observer: &mut dyn Observer,
) -> Result<Benchmark> {
    let (job, compute) = (Job::new(graph, options, observer)?, &options.compute);
    job.require_room()?;
    let (system, level) = (job.system(job.settings.forces), Level::new(compute.simd)?);
    let (epoch, order) = (
        job.settings.epoch(0),
        job.batches.order(job.settings.seed, 0),
    );
    let mut expected = job.start(level)?;
    CpuBackend::new(&system, Level::best())?.run(&mut expected, epoch, &order[..1]);
    let (pairs, needed) = (
        system.pairs_per_epoch() as f64,
        system.needed_bytes() as f64,
    );
    let measured = |device: String, seconds: f64, error: f64, tolerance: f64| Measurement {
        device,
        seconds_per_epoch: seconds,
        pairs_per_second: pairs / seconds,
        gigabytes_per_second: needed / seconds / 1e9,
        error,
        matches: error <= tolerance,
        gpu: None,
    };

    let mut devices = Vec::new();
    let is_wanted = |other: &Level| {
        !matches!(compute.device, Device::Gpu(_))
            && [InstructionSet::Auto, other.name()].contains(&compute.simd)
    };
    for level in Level::available().filter(is_wanted) {
        let (mut cpu, mut table) = (CpuBackend::new(&system, level)?, job.start(level)?);
        cpu.run(&mut table, epoch, &order[..1]);
        let error = Difference::between(&expected, 0.0, 0, &table.bytes).error;
        let seconds = best_time(|| Ok(_ = cpu.run(&mut table, epoch, &order)))?;
        devices.push(measured(
            format!("cpu {}", level.name()),
            seconds,
            error,
            0.0,
        ));
    }
    let gpus = match compute.device {
        Device::Cpu => Vec::new(),
        Device::Gpu(_) => vec![compute.open_gpu()],
        _ => adapters()
            .into_iter()
            .map(|adapter| Gpu::open(adapter, compute.gpu_memory))
            .collect(),
    };
    for gpu in gpus {
        let measure = |mut gpu: GpuBackend| {
            gpu.upload(&job.start(level)?)?;
            gpu.run(epoch, &order[..1])?;
            let (error, mut counts) = (gpu.compare(&expected)?.error, (0, 0));
            // The first epoch also finds the size of a submission.
            gpu.run(epoch, &order)?;
            let seconds = best_time(|| {
                let before = gpu.session.counts;
                gpu.run(epoch, &order)?;
                counts = (
                    gpu.session.counts.dispatches - before.dispatches,
                    gpu.session.counts.submissions - before.submissions,
                );
                Ok(())
            })?;
            let adapter = &gpu.session.gpu.adapter;
            let counts = GpuCounts {
                software: adapter.software,
                dispatches_per_epoch: counts.0,
                submissions_per_epoch: counts.1,
                bytes_per_pair: gpu.plan.moved_bytes() as f64 / pairs,
                needed_bytes_per_pair: needed / pairs,
            };
            let (name, tolerance) = (
                format!("gpu:{} {adapter}", adapter.index),
                Difference::tolerance(job.settings.precision),
            );
            Ok(Measurement {
                gpu: Some(counts),
                ..measured(name, seconds, error, tolerance)
            })
        };
        match gpu
            .and_then(|gpu| GpuBackend::new(&system, gpu))
            .and_then(measure)
        {
            Err(error) if compute.device == Device::Auto => {
                observer.note(&format!("skipped a GPU: {error}"))
            }
            measurement => devices.push(measurement?),
        }
    }
    let limit = limit(&system, &expected, level)?;
    Ok(Benchmark {
        nodes: graph.node_count(),
        edges: graph.edge_count(),
        pairs_per_epoch: pairs as u64,
        limit,
        devices,
    })
}

fn best_time(mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    let (start, mut best) = (Instant::now(), f64::INFINITY);
    while start.elapsed() < LEAST_TIME || best.is_infinite() {
        let once = Instant::now();
        work()?;
        best = best.min(once.elapsed().as_secs_f64());
    }
    Ok(best)
}

fn limit(system: &System, table: &Table, level: Level) -> Result<Limit> {
    const ROUNDS: u32 = 1 << 20;
    let threads = rayon::current_num_threads() as u32;
    let per_second = |work: &(dyn Fn(u32) -> f32 + Sync)| {
        best_time(|| Ok(_ = black_box((0..threads).into_par_iter().map(work).sum::<f32>())))
            .map(|seconds| f64::from(threads * ROUNDS) / seconds)
    };
    let gathers_per_second = per_second(&|thread| {
        level.run(Gather {
            table,
            key: Key(thread).at(0),
            rounds: ROUNDS,
        })
    })?;
    let fma_per_second = per_second(&|_| level.run(MultiplyAdd { rounds: ROUNDS }))?
        * (MultiplyAdd::VECTORS * LANES) as f64;
    let rows =
        system.needed_bytes() as f64 / (system.format.dim * system.format.precision.bytes()) as f64;
    let multiply_adds = 2.0 * system.pairs_per_epoch() as f64 * system.format.dim as f64;
    Ok(Limit {
        gathers_per_second,
        fma_per_second,
        seconds_per_epoch: (rows / gathers_per_second).max(multiply_adds / fma_per_second),
    })
}

struct Gather<'a> {
    table: &'a Table,
    key: Key,
    rounds: u32,
}

impl Kernel for Gather<'_> {
    type Output = f32;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> f32 {
        const LOOK_AHEAD: usize = 16;
        let (rows, row_bytes) = (self.table.rows() as u32, self.table.format.bytes());
        let lines: &[Block] =
            bytemuck::cast_slice(&self.table.bytes[..self.table.bytes.len() / 64 * 64]);
        let (mut queue, mut bits) = ([0; LOOK_AHEAD], simd.splat(0.0));
        for round in 0..self.rounds {
            let soon = self.key.at(round).below(rows) as usize * row_bytes / 64;
            let now = std::mem::replace(&mut queue[round as usize % LOOK_AHEAD], soon);
            for (at, line) in lines[now..].iter().take(row_bytes.div_ceil(64)).enumerate() {
                prefetch(lines.as_ptr().wrapping_add(soon + at));
                bits = bits.or_bits(simd.load(line));
            }
        }
        bits.sum()
    }
}

struct MultiplyAdd {
    rounds: u32,
}

impl MultiplyAdd {
    const VECTORS: usize = 48;
}

impl Kernel for MultiplyAdd {
    type Output = f32;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> f32 {
        // Twelve registers of independent sums cover the latency of two or three pipes.
        let (chains, half) = (
            (3 * S::REGISTERS / 4).clamp(1, 12),
            simd.splat(black_box(0.5)),
        );
        let mut sums = [half; 12];
        for (sum, start) in sums.iter_mut().zip(0u8..) {
            *sum = simd.splat(start.into());
        }
        for _ in 0..self.rounds as usize * Self::VECTORS / chains {
            for sum in &mut sums[..chains] {
                *sum = sum.mul_add(half, half);
            }
        }
        black_box(sums)[0].sum()
    }
}
