//! Times a whole layout on each device, and counts what it costs on a GPU.

use std::time::Instant;

use super::{LayoutOptions, layout};
use crate::base::Result;
use crate::device::{Compute, Device};
use crate::embed::bench::{Cost, gpus};
use crate::gpu::{Gpu, copy_bandwidth};
use crate::graph::Graph;

#[derive(serde::Serialize)]
pub(crate) struct LayoutBenchmark {
    pub nodes: usize,
    pub edges: usize,
    pub runs: Vec<LayoutRun>,
}

#[derive(serde::Serialize)]
pub(crate) struct LayoutRun {
    pub device: String,
    /// From the graph in memory to the positions in memory.
    pub seconds: f64,
    pub iterations: usize,
    #[serde(flatten)]
    pub cost: Option<Cost>,
}

pub(crate) fn bench(graph: &Graph, options: &LayoutOptions) -> Result<LayoutBenchmark> {
    let run = |device: String, compute: Compute| -> Result<LayoutRun> {
        let began = Instant::now();
        let report = layout(
            graph,
            &LayoutOptions {
                compute,
                ..options.clone()
            },
            &mut (),
        )?
        .report;
        Ok(LayoutRun {
            device,
            seconds: began.elapsed().as_secs_f64(),
            iterations: report.loss.len(),
            cost: None,
        })
    };
    let counted_run = |gpu: &Gpu| -> Result<(LayoutRun, Cost)> {
        gpu.take_counts();
        let name = gpu.adapter.label();
        let timed: LayoutRun = run(name, options.compute.on(gpu.clone()))?;
        let cost = Cost::of(gpu, timed.seconds);
        Ok((timed, cost))
    };

    let mut runs = Vec::new();
    if !options.compute.device.is_gpu() {
        let on_cpu = Compute {
            device: Device::Cpu,
            simd: options.compute.simd,
            ..Compute::default()
        };
        runs.push(run("cpu".into(), on_cpu)?);
    }
    for gpu in gpus(&options.compute) {
        let mut gpu = gpu?;
        // This run also compiles the shaders, as the command does while it reads its file.
        let (_, dry_cost) = counted_run(&gpu.dry())?;
        gpu.is_dry = !dry_cost.is_affordable(copy_bandwidth(&gpu)?);
        let (timed, cost) = counted_run(&gpu)?;
        runs.push(LayoutRun {
            cost: Some(cost),
            ..timed
        });
    }
    Ok(LayoutBenchmark {
        nodes: graph.node_count(),
        edges: graph.edge_count(),
        runs,
    })
}
