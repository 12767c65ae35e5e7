//! Measures each backend on one job, beside what the machine could do at best.

mod limit;
mod whole_run;

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::EmbedOptions;
use super::job::Job;
use crate::base::error::require;
use crate::base::option::{CHECKPOINT, PARTS};
use crate::base::{Observer, Result};
use crate::device::{Compute, Device};
use crate::force::rows::{
    Backend, Batch, CpuBackend, GpuBackend, Plan, Rows, Stage, compare_batch,
};
use crate::gpu::{Gpu, adapters};
use crate::graph::Graph;
use crate::simd::{InstructionSet, Isa};
use crate::vectors::table::Table;
use limit::Limit;
pub(crate) use whole_run::{Cost, GpuRun, WholeRun};

/// Each measurement runs for at least this long: whole epochs, or on a slow device a part of one.
const LEAST_TIME: Duration = Duration::from_millis(500);

#[derive(serde::Serialize)]
pub(crate) struct Benchmark {
    pub nodes: usize,
    pub edges: usize,
    pub pairs_per_epoch: u64,
    pub limit: Limit,
    pub devices: Vec<Measurement>,
    pub runs: Vec<WholeRun>,
}

#[derive(serde::Serialize)]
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
    require!(
        options.checkpoint.is_none(),
        "bench keeps no result, so {CHECKPOINT} does not apply"
    );
    require!(
        options.parts.is_none(),
        "bench times one device on a whole graph, so {PARTS} does not apply"
    );
    let compute = &options.compute;
    let isa = Isa::new(compute.simd)?;
    let job = Job::new(graph, options, None, observer)?;
    job.require_room()?;
    let began = Instant::now();
    let plan = job.plan(isa, observer)?;
    let subject = whole_run::Subject {
        plan: &plan,
        planning: began.elapsed(),
        isa,
    };
    let trial = Trial::new(&plan)?;

    let mut devices = Vec::new();
    let mut runs = Vec::new();
    for isa in instruction_sets(compute) {
        let name = format!("cpu {}", isa.name());
        let measurement = trial.measure(name, &mut CpuBackend::new(isa))?;
        // All instruction sets must give the same bytes.
        devices.push(Measurement {
            matches: measurement.error == 0.0,
            ..measurement
        });
    }
    if !devices.is_empty() {
        runs.push(subject.on_cpu()?);
    }
    for gpu in gpus(compute) {
        let measured = gpu.and_then(|gpu| {
            devices.push(trial.measure_gpu(&plan, &gpu, isa)?);
            runs.push(subject.on_gpu(&gpu)?);
            Ok(())
        });
        match measured {
            Err(error) if compute.device == Device::Auto => {
                observer.note(&format!("skipped a GPU: {error}"))
            }
            other => other?,
        }
    }
    let system = &trial.stage.system;
    Ok(Benchmark {
        nodes: graph.node_count(),
        edges: graph.edge_count(),
        pairs_per_epoch: system.pairs_per_epoch(),
        limit: Limit::measure(system, &trial.start, isa)?,
        devices,
        runs,
    })
}

fn instruction_sets(compute: &Compute) -> Vec<Isa> {
    if compute.device.is_gpu() {
        return Vec::new();
    }
    Isa::available()
        .filter(|isa| compute.simd == InstructionSet::Auto || compute.simd == isa.name())
        .collect()
}

pub(crate) fn gpus(compute: &Compute) -> Vec<Result<Gpu>> {
    match compute.device {
        Device::Cpu => Vec::new(),
        Device::Gpu(_) | Device::Gpus(_) => vec![compute.open_gpu()],
        Device::Auto => adapters()
            .into_iter()
            .map(|adapter| Gpu::open(adapter, compute.gpu_memory))
            .collect(),
    }
}

/// The first epoch on the graph itself, which every backend runs from the same start.
struct Trial<'a> {
    stage: &'a Arc<Stage>,
    epoch: Vec<Batch>,
    start: Table,
    /// The widest instruction set, after the first batch.
    expected: CpuBackend,
}

impl<'a> Trial<'a> {
    fn new(plan: &'a Plan) -> Result<Self> {
        let stage = plan.main_stage();
        let epoch: Vec<Batch> = stage.batches_of(0).collect();
        let mut expected = CpuBackend::new(Isa::best());
        for earlier in plan.stages().take_while(|other| !Arc::ptr_eq(other, stage)) {
            expected.load(earlier, Rows::Fresh)?;
        }
        expected.load(stage, Rows::Fresh)?;
        let start = expected.take_table()?;
        expected.load(stage, Rows::Saved(&start))?;
        expected.train(&epoch[..1])?;
        Ok(Self {
            stage,
            epoch,
            start,
            expected,
        })
    }

    fn measure(&self, device: String, backend: &mut dyn Backend) -> Result<Measurement> {
        backend.load(self.stage, Rows::Saved(&self.start))?;
        let first = &self.epoch[..1];
        backend.train(first)?;
        let found = backend.take_table()?;
        let difference = compare_batch(
            self.stage,
            first[0],
            &self.start,
            self.expected.table(),
            &found,
        );
        backend.load(self.stage, Rows::Saved(&found))?;
        drop(found);
        backend.train(first)?;
        let began = Instant::now();
        backend.train(first)?;
        let affordable = LEAST_TIME.div_duration_f64(began.elapsed()) as usize;
        let batches = &self.epoch[..affordable.clamp(1, self.epoch.len())];
        // The first round warms the caches, and lets a GPU find the size of a submission.
        backend.train(batches)?;
        let seconds = best_time(|| backend.train(batches).map(drop))? * self.epoch.len() as f64
            / batches.len() as f64;
        let system = &self.stage.system;
        Ok(Measurement {
            device,
            seconds_per_epoch: seconds,
            pairs_per_second: system.pairs_per_epoch() as f64 / seconds,
            gigabytes_per_second: system.needed_bytes() as f64 / seconds / 1e9,
            error: difference.error,
            matches: difference.is_within(),
            gpu: None,
        })
    }

    fn measure_gpu(&self, plan: &Plan, gpu: &Gpu, isa: Isa) -> Result<Measurement> {
        let system = &self.stage.system;
        let adapter = &gpu.adapter;
        let name = adapter.label();
        let measurement = self.measure(name, &mut GpuBackend::new(plan, gpu.clone(), isa)?)?;
        let mut dry = GpuBackend::new(plan, gpu.dry(), isa)?;
        dry.load(self.stage, Rows::Fresh)?;
        dry.train(&self.epoch)?;
        gpu.take_counts();
        dry.train(&self.epoch)?;
        let of_epoch = gpu.take_counts();
        let pairs = system.pairs_per_epoch() as f64;
        let counts = GpuCounts {
            software: adapter.software,
            dispatches_per_epoch: of_epoch.dispatches,
            submissions_per_epoch: of_epoch.submissions,
            bytes_per_pair: of_epoch.cost / pairs,
            needed_bytes_per_pair: system.needed_bytes() as f64 / pairs,
        };
        Ok(Measurement {
            gpu: Some(counts),
            ..measurement
        })
    }
}

/// The seconds of the quickest of several runs.
fn best_time(mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    let began = Instant::now();
    let mut best = f64::INFINITY;
    while began.elapsed() < LEAST_TIME || best.is_infinite() {
        let this_run = Instant::now();
        work()?;
        best = best.min(this_run.elapsed().as_secs_f64());
    }
    Ok(best)
}
