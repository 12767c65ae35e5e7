use super::plan::{Params, Plan};
use super::*;
use crate::base::random::Key;
use crate::force::law::{Model, Variant};
use crate::gpu::faults::{Faults, test_gpu};
use crate::graph::Generator;
use crate::simd::Level;

fn law(model: Model, variant: Variant) -> Law {
    Law {
        model,
        softening: 1e-3,
        variant,
    }
}

fn plain(dim: usize, theta: f32) -> Forces {
    let (fa, step) = (
        law(Model::Fa, Variant::Plain),
        Step::Adaptive { tolerance: 1.0 },
    );
    Forces {
        dim,
        attraction: fa,
        repulsion: fa,
        scaling: 2.0,
        theta,
        gravity: 1.0,
        strong_gravity: false,
        barrier: None,
        step,
    }
}

fn energy() -> Forces {
    let (barrier, step) = (
        Some(Barrier {
            distance: 3.0,
            stiffness: 2.0,
        }),
        Step::Adam {
            rate: 0.1,
            decay: 0.99,
        },
    );
    Forces {
        repulsion: law(Model::Fa, Variant::Energy),
        strong_gravity: true,
        barrier,
        step,
        ..plain(2, 0.0)
    }
}

/// A graph with hubs, in every kind of simulation.
fn cases(nodes: u64) -> Vec<(Bodies, Forces, State)> {
    let csr = Generator::rmat(nodes, 12 * nodes as usize, 0)
        .unwrap()
        .build(false)
        .unwrap()
        .csr;
    let mut bodies = Bodies::new(
        csr.clone(),
        (0..nodes as u32)
            .map(|row| 1.0 + csr.degree(row) as f32)
            .collect(),
    );
    bodies.pinned[3] = true;
    let discs = Bodies {
        radii: Some((0..nodes).map(|row| (row % 3) as f32 / 100.0).collect()),
        ..bodies.clone()
    };
    let short_range = Forces {
        attraction: law(Model::LinLog, Variant::Plain),
        repulsion: law(Model::T, Variant::Plain),
        ..plain(2, 0.7)
    };
    let all = [plain(2, 0.0), plain(2, 1.2), plain(3, 1.2), short_range]
        .map(|forces| (bodies.clone(), forces));
    let all = all.into_iter().chain([
        (discs, plain(2, 1.2)),
        (Bodies::new(csr, vec![1.0; nodes as usize]), energy()),
    ]);
    let position = |row: u32, dim: usize| {
        [0, 1, 2].map(|axis| {
            if axis < dim {
                60.0 * Key(3).at(row).at(axis as u32).signed_unit()
            } else {
                0.0
            }
        })
    };
    all.map(|(bodies, forces)| {
        (
            State::new(
                &bodies,
                (0..nodes as u32).map(|row| position(row, forces.dim)),
            ),
            bodies,
            forces,
        )
    })
    .map(|(state, bodies, forces)| (bodies, forces, state))
    .collect()
}

#[test]
fn theta_zero_is_the_exact_sum_and_the_tree_comes_near_it() {
    for (case, (bodies, forces, state)) in cases(3000).into_iter().take(3).enumerate() {
        let error = |theta: f32| {
            CpuBackend::new(Level::best()).tree_error(
                &bodies,
                &Forces { theta, ..forces },
                &state.points,
            )
        };
        assert!(
            error(0.0) < 1e-5
                && error(0.0) < error(0.5)
                && error(0.5) < error(1.2)
                && error(1.2) < 0.05,
            "case {case}: {}",
            error(1.2)
        );
    }
}

#[test]
fn the_energys_force_is_minus_its_finite_difference() {
    let (bodies, forces, mut state) = cases(40).pop().unwrap();
    state
        .points
        .iter_mut()
        .for_each(|point| *point = [point[0] / 8.0, point[1] / 8.0, 0.0, 1.0]);
    let (mut cpu, forces) = (
        CpuBackend::new(Level::best()),
        Forces {
            repulsion: Law {
                softening: 0.5,
                ..forces.repulsion
            },
            ..forces
        },
    );
    let mut energy = |row: usize, shift: f32| {
        let mut moved = state.clone();
        moved.points[row][0] += shift;
        (
            40.0 * cpu.iterate(&bodies, &forces, &mut moved),
            f64::from(cpu.totals[row][0]),
        )
    };
    for row in 0..40 {
        let (slope, force) = (
            (energy(row, 0.02).0 - energy(row, -0.02).0) / 0.04,
            energy(row, 0.0).1,
        );
        assert!((slope + force).abs() < 0.1, "slope {slope}, force {force}");
    }
}

#[test]
fn every_instruction_set_gives_the_same_bits() {
    for (bodies, forces, state) in cases(500) {
        let run = |level| {
            let (mut cpu, mut state) = (CpuBackend::new(level), state.clone());
            (0..3).for_each(|_| _ = cpu.iterate(&bodies, &forces, &mut state));
            state.points
        };
        Level::available()
            .for_each(|level| assert!(run(level) == run(Level::Scalar), "{level:?} in {forces:?}"));
    }
}

#[test]
fn gpu_matches_the_cpu_in_every_kind_of_simulation() {
    for (case, (bodies, forces, mut state)) in cases(2100).into_iter().enumerate() {
        let mut gpu = Faults {
            baseline: case % 2 == 1,
            ..Faults::default()
        }
        .during(|| GpuBackend::new(&bodies, &forces, test_gpu()).unwrap());
        for _ in 0..4 {
            let (difference, _) = compare_step(
                &bodies,
                &forces,
                &mut state,
                &mut CpuBackend::new(Level::best()),
                &mut gpu,
            )
            .unwrap();
            assert!(difference.error < TOLERANCE, "{difference:?} in {forces:?}");
        }
    }
}

#[test]
fn every_shader_variant_translates_to_spirv_msl_and_hlsl() {
    for (bodies, forces, _) in cases(2100) {
        let plan = Plan::new(&bodies, &forces);
        plan.sources(&bodies, &forces)
            .iter()
            .for_each(|(_, source)| {
                crate::gpu::translation::check::<Params>(&source.wgsl(&plan.arrays, 1 << 16))
            });
    }
}
