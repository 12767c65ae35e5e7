//! Checks a GPU's layout against the CPU's: single iterations all along a run on the CPU, and then
//! a free run on the GPU, which must reach the same loss.

use super::options::POINT_DIMS;
use super::{LayoutOptions, Method, energy, force2vec, forceatlas2, multilevel};
use crate::base::error::require;
use crate::base::observer::{Portion, advance};
use crate::base::option::DIM;
use crate::base::{Observer, Result};
use crate::device::{Checks, TOLERANCE};
use crate::embed::verify;
use crate::force::points::{PointsOnCpu, PointsOnGpu, Simulation, compare_step};
use crate::graph::Graph;
use crate::report::Verification;
use crate::simd::Isa;

const DEFAULT_ITERATIONS: u32 = 200;

/// Runs a layout's iterations (200, unless the options say) on the CPU and on a GPU, and compares them.
pub fn verify_layout(
    graph: &Graph,
    options: &LayoutOptions,
    observer: &mut dyn Observer,
) -> Result<Verification> {
    Verification::check_device(&options.compute)?;
    let (method, dim) = options.check()?;
    require!(
        POINT_DIMS.contains(&dim),
        "a GPU runs a layout only with a {DIM} of 2 or 3"
    );
    let iterations = options.iterations.unwrap_or(DEFAULT_ITERATIONS);
    let options = &LayoutOptions {
        iterations: Some(iterations),
        ..options.clone()
    };
    let nodes = graph.node_count();
    let simulation = match method {
        Method::Force2Vec => {
            let options = force2vec::as_embedding(graph, options, dim);
            return verify(&force2vec::as_springs(graph)?, &options, observer);
        }
        Method::Fa2 => {
            let settings = options.fa2.resolved(nodes)?;
            forceatlas2::simulation(graph, options, &settings, dim, observer)?
        }
        Method::Energy => {
            let settings = options.energy.resolved(nodes)?;
            energy::simulation(graph, options, &settings, dim, observer)?
        }
        Method::Auto => multilevel::simulation(graph, options, dim, observer)?,
    };
    let isa = Isa::new(options.compute.simd)?;
    let gpu = options.compute.open_gpu()?;
    let adapter = gpu.adapter.to_string();
    let mut trial = Trial {
        cpu: PointsOnCpu::new(isa),
        gpu: PointsOnGpu::new(simulation.bodies(), simulation.forces(), gpu)?,
        simulation,
        iterations: iterations.max(1) as usize,
        checks: Checks::default(),
    };
    observer.note(&format!(
        "comparing {adapter} with the CPU ({})",
        isa.name()
    ));
    let cpu_losses = trial.checked_run_on_cpu(&mut Portion::new(observer, 0.0..0.5))?;
    let gpu_losses = trial.free_run_on_gpu(&mut Portion::new(observer, 0.5..1.0))?;

    let (worst, iteration) = trial.checks.worst.expect("the first iteration is checked");
    let id = graph.ids.get(graph.node_of_row[worst.row] as usize);
    // The adaptive speed makes a layout's loss swing from one iteration to the next, and two correct
    // runs end in different arrangements. So the last quarters are compared, within their spread.
    Ok(Verification {
        adapter,
        checks: trial.checks.count,
        error: worst.error,
        tolerance: TOLERANCE,
        place: format!("node {id}, iteration {}", iteration + 1),
        cpu_loss: mean(last_quarter(&cpu_losses)),
        gpu_loss: mean(last_quarter(&gpu_losses)),
        loss_tolerance: Verification::loss_tolerance(last_quarter(&cpu_losses), 0.25),
    })
}

/// Two runs from the simulation's start. Each returns the loss of every iteration.
struct Trial {
    simulation: Simulation,
    cpu: PointsOnCpu,
    gpu: PointsOnGpu,
    iterations: usize,
    /// Their place is the iteration.
    checks: Checks<usize>,
}

impl Trial {
    fn checked_run_on_cpu(&mut self, observer: &mut dyn Observer) -> Result<Vec<f64>> {
        let bodies = self.simulation.bodies();
        let forces = self.simulation.forces();
        let mut state = self.simulation.state().clone();
        let mut losses = Vec::new();
        for iteration in 0..self.iterations {
            let loss = if Checks::is_due(iteration, self.iterations) {
                let step = compare_step(bodies, forces, &mut state, &mut self.cpu, &mut self.gpu)?;
                self.checks.record(step.difference, iteration);
                step.cpu_loss
            } else {
                self.cpu.iterate(bodies, forces, &mut state)
            };
            losses.push(loss);
            advance(
                observer,
                iteration as f64 / self.iterations as f64,
                Some(loss),
            )?;
        }
        Ok(losses)
    }

    fn free_run_on_gpu(&mut self, observer: &mut dyn Observer) -> Result<Vec<f64>> {
        const ITERATIONS_PER_REPORT: usize = 10;
        let mut state = self.simulation.state().clone();
        let mut losses = Vec::new();
        self.gpu.upload(&state)?;
        while losses.len() < self.iterations {
            let count = ITERATIONS_PER_REPORT.min(self.iterations - losses.len());
            losses.extend(self.gpu.run(&mut state, count)?);
            advance(observer, losses.len() as f64 / self.iterations as f64, None)?;
        }
        Ok(losses)
    }
}

fn last_quarter(losses: &[f64]) -> &[f64] {
    &losses[losses.len() - losses.len().div_ceil(4)..]
}

fn mean(losses: &[f64]) -> f64 {
    losses.iter().sum::<f64>() / losses.len() as f64
}
