//! Checks a GPU's layout against the CPU's, on single iterations all along a run.

use super::options::POINT_DIMS;
use super::{LayoutOptions, Method, energy, force2vec, forceatlas2, multilevel};
use crate::base::error::require;
use crate::base::observer::advance;
use crate::base::option::DIM;
use crate::base::{Observer, Result};
use crate::device::Checks;
use crate::embed::verify;
use crate::force::points::{PointsOnCpu, PointsOnGpu, Simulation, compare_step};
use crate::graph::Graph;
use crate::report::Verification;
use crate::simd::Isa;

const DEFAULT_ITERATIONS: u32 = 200;

/// Runs a layout's iterations (200, unless the options say) on a GPU, and compares some with the CPU's.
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
    let mut on_gpu = PointsOnGpu::new(simulation.bodies(), simulation.forces(), gpu)?;
    observer.note(&format!(
        "comparing {adapter} with the CPU ({})",
        isa.name()
    ));
    let mut on_cpu = PointsOnCpu::new(isa);
    let checks = checked_run(
        &simulation,
        iterations.max(1) as usize,
        &mut on_cpu,
        &mut on_gpu,
        observer,
    )?;
    Ok(Verification::new(adapter, checks, |worst, iteration| {
        let id = graph.ids.get(graph.node_of_row[worst.row] as usize);
        format!("node {id}, iteration {}", iteration + 1)
    }))
}

/// The place of a check is its iteration.
fn checked_run(
    simulation: &Simulation,
    iterations: usize,
    cpu: &mut PointsOnCpu,
    gpu: &mut PointsOnGpu,
    observer: &mut dyn Observer,
) -> Result<Checks<usize>> {
    let mut checks = Checks::default();
    let mut state = simulation.state().clone();
    let mut done = 0;
    for iteration in (0..iterations).filter(|&iteration| Checks::is_due(iteration, iterations)) {
        if done < iteration {
            gpu.run(done as u32, iteration - done)?;
            gpu.download(&mut state, iteration - done)?;
        }
        let step = compare_step(
            simulation.bodies(),
            simulation.forces(),
            &mut state,
            cpu,
            gpu,
        )?;
        checks.record(step.difference, iteration);
        checks.losses.add(step.cpu_loss, step.gpu_loss, 1);
        done = iteration + 1;
        advance(
            observer,
            done as f64 / iterations as f64,
            Some(step.gpu_loss),
        )?;
        if !step.difference.is_within() {
            break;
        }
    }
    Ok(checks)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::Device;
    use crate::gpu::faults::Faults;
    use crate::graph::Generator;
    use crate::layout::layout;

    /// A coefficient off by 1%, a dropped neighbour, a stale row and a skipped last workgroup.
    const WRONG_SHADERS: [(&str, &str); 4] = [
        (
            "var coefficient = weight *",
            "var coefficient = 1.01 * weight *",
        ),
        (
            "var arc = first_arc;",
            "var arc = first_arc + u32(row == 7u);",
        ),
        (
            "if row >= dispatch.params.points ||",
            "if row == 7u || row >= dispatch.params.points ||",
        ),
        (
            "if row >= dispatch.params.points ||",
            "if row >= (dispatch.params.points - 1u) / THREADS * THREADS ||",
        ),
    ];

    fn communities(nodes: u32) -> Graph {
        let generator = Generator::communities(nodes.into(), 5 * nodes as usize, 3, 0.1, 0);
        generator.unwrap().build().unwrap()
    }

    fn on_gpu(method: Method) -> LayoutOptions {
        let mut options = LayoutOptions {
            method: Some(method),
            iterations: Some(4),
            ..LayoutOptions::default()
        };
        options.compute.device = Device::Gpu(0);
        options
    }

    #[test]
    fn gpu_verify_catches_each_wrong_shader() {
        let graph = communities(600);
        for method in [Method::Auto, Method::Fa2, Method::Energy] {
            let check = || verify_layout(&graph, &on_gpu(method), &mut ()).unwrap();
            assert!(check().passed());
            for wrong in WRONG_SHADERS {
                let faults = Faults {
                    miscompile: Some(wrong),
                    ..Faults::default()
                };
                let found = faults.during(check);
                assert!(
                    found.error > found.tolerance,
                    "{wrong:?} in {method:?}: {found:?}"
                );
            }
        }
    }

    #[test]
    fn gpu_gives_a_layout_in_shards_the_bytes_of_a_whole_one() {
        let graph = communities(5000);
        let options = on_gpu(Method::Fa2);
        let sharding = Faults {
            // SwiftShader binds only 10 buffers, which leaves room to shard only the largest array.
            tighten: Some(|limits| {
                limits.shard_bytes = if limits.buffers_per_shader >= 16 {
                    1 << 16
                } else {
                    3 << 16
                };
            }),
            ..Faults::default()
        };
        let run = || layout(&graph, &options, &mut ()).unwrap();
        let sharded = sharding.clone().during(run);
        assert_eq!(sharded.report.device, "gpu");
        assert!(sharded.embedding.to_vec() == run().embedding.to_vec());
        assert!(
            sharding
                .during(|| verify_layout(&graph, &options, &mut ()))
                .unwrap()
                .passed()
        );
    }
}
