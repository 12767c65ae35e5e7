//! Checks a GPU's layout against the CPU's, in the manner of [`crate::verify`].

use super::{LayoutOptions, Method, as_embedding, energy, forceatlas2, multilevel};
use crate::base::observer::advance;
use crate::base::{Observer, Result};
use crate::embed::verify;
const CHECKS: usize = 16;
use crate::device::Difference;
use crate::force::points::{CpuBackend, GpuBackend, TOLERANCE, compare_step};
use crate::graph::Graph;
use crate::report::Verification;
use crate::simd::Level;

/// Runs a layout's iterations (200, unless the options say) on the CPU and on a GPU, and compares them.
pub fn verify_layout(
    graph: &Graph,
    options: &LayoutOptions,
    observer: &mut dyn Observer,
) -> Result<Verification> {
    Verification::check_device(&options.compute)?;
    let ((method, dim), nodes, iterations) = (
        options.check()?,
        graph.node_count(),
        options.iterations.unwrap_or(200).max(1) as usize,
    );
    let options = &LayoutOptions {
        iterations: options.iterations.or(Some(200)),
        ..options.clone()
    };
    let simulation = match method {
        Method::Force2Vec => return verify(graph, &as_embedding(graph, options, dim), observer),
        Method::Fa2 => {
            forceatlas2::simulation(graph, options, &options.fa2.resolved(nodes)?, dim, observer)?
        }
        Method::Energy => energy::simulation(
            graph,
            options,
            &options.energy.resolved(nodes)?,
            dim,
            observer,
        )?,
        Method::Auto => multilevel::simulation(graph, options, dim, observer)?,
    };
    let bodies = simulation.bodies();
    let forces = simulation.forces();
    let start = simulation.state();
    let level = Level::new(options.compute.simd)?;
    let (mut cpu, mut gpu) = (
        CpuBackend::new(level),
        GpuBackend::new(bodies, forces, options.compute.open_gpu()?)?,
    );
    let adapter = gpu.session.gpu.adapter.to_string();
    observer.note(&format!(
        "comparing {adapter} with the CPU ({})",
        level.name()
    ));

    let (mut state, mut losses) = (start.clone(), Vec::new());
    let (mut worst, mut worst_at, mut checks) = (Difference::default(), 0, 0);
    for iteration in 0..iterations {
        if iteration < CHECKS || iteration.is_multiple_of(iterations.div_ceil(CHECKS)) {
            let comparison = compare_step(bodies, forces, &mut state, &mut cpu, &mut gpu)?;
            let difference = comparison.difference;
            (worst, worst_at) = if difference.error > worst.error {
                (difference, iteration)
            } else {
                (worst, worst_at)
            };
            losses.push(comparison.cpu_loss);
            checks += 1;
        } else {
            losses.push(cpu.iterate(bodies, forces, &mut state));
        }
        advance(
            observer,
            0.5 * iteration as f64 / iterations as f64,
            losses.last().copied(),
        )?;
    }
    let (mut state, mut gpu_losses) = (start.clone(), Vec::new());
    gpu.upload(&state)?;
    while gpu_losses.len() < iterations {
        gpu_losses.extend(gpu.run(&mut state, 10.min(iterations - gpu_losses.len()))?);
        advance(
            observer,
            0.5 + 0.5 * gpu_losses.len() as f64 / iterations as f64,
            None,
        )?;
    }
    // The adaptive speed makes a layout's loss swing from one iteration to the next, and two correct
    // runs end in different arrangements. So the last quarters are compared, within their spread.
    let tail = iterations - iterations.div_ceil(4);
    let mean = |losses: &[f64]| losses[tail..].iter().sum::<f64>() / (iterations - tail) as f64;
    Ok(Verification {
        adapter,
        checks,
        error: worst.error,
        tolerance: TOLERANCE,
        place: format!(
            "node {}, iteration {}",
            graph.ids.get(graph.node_of_row[worst.row] as usize),
            worst_at + 1
        ),
        cpu_loss: mean(&losses),
        gpu_loss: mean(&gpu_losses),
        loss_tolerance: Verification::loss_tolerance(&losses[tail..], 0.25),
    })
}
