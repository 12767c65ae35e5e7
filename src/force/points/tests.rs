use super::params::Params;
use super::plan::DispatchPlan;
use super::shaders::{Pass, source};
use super::*;
use crate::base::random::Key;
use crate::device::{Compute, Placement};
use crate::force::law::{Model, Variant};
use crate::gpu::faults::{Faults, test_gpu};
use crate::gpu::translation;
use crate::graph::Generator;
use crate::simd::Isa;

/// Enough nodes for a hub, several workgroups and a last leaf that is not full.
const GPU_NODES: usize = 2100;

/// A simulation at its start.
struct Case {
    bodies: Bodies,
    forces: PointForces,
    state: State,
}

impl Case {
    /// Starts from random positions.
    fn new(bodies: Bodies, forces: PointForces) -> Self {
        let position = |row: u32| {
            let mut position = [0.0; 3];
            for (axis, coordinate) in (0..).zip(&mut position[..forces.dim]) {
                *coordinate = 60.0 * Key(3).at(row).at(axis).signed_unit();
            }
            position
        };
        Self {
            state: State::new(&bodies, (0..bodies.rows() as u32).map(position)),
            bodies,
            forces,
        }
    }
}

fn graph_with_hubs(nodes: usize) -> Csr {
    let generator = Generator::rmat(nodes as u64, 12 * nodes, 0).unwrap();
    generator.build().unwrap().csr
}

/// ForceAtlas2's masses, with one node pinned.
fn bodies(nodes: usize) -> Bodies {
    let csr = graph_with_hubs(nodes);
    let mass = |row| 1.0 + csr.degree(row) as f32;
    let masses = (0..nodes as u32).map(mass).collect();
    let mut bodies = Bodies::new(csr, masses);
    bodies.pinned[3] = true;
    bodies
}

fn law(model: Model, variant: Variant) -> Law {
    Law {
        model,
        softening: 1e-3,
        variant,
    }
}

fn force_atlas(dim: usize, theta: f32) -> PointForces {
    PointForces {
        dim,
        attraction: law(Model::Fa, Variant::Plain),
        repulsion: law(Model::Fa, Variant::Plain),
        scaling: 2.0,
        theta,
        gravity: 1.0,
        strong_gravity: false,
        barrier: None,
        stress: None,
        step: StepRule::Adaptive { tolerance: 1.0 },
    }
}

fn energy_case(nodes: usize) -> Case {
    let forces = PointForces {
        repulsion: law(Model::Fa, Variant::Energy),
        strong_gravity: true,
        barrier: Some(Barrier {
            distance: 3.0,
            stiffness: 2.0,
        }),
        step: StepRule::Adam {
            rate: 0.1,
            decay: 0.99,
        },
        ..force_atlas(2, 0.0)
    };
    let bodies = Bodies::new(graph_with_hubs(nodes), vec![1.0; nodes]);
    Case::new(bodies, forces)
}

/// The pivots alone act.
fn stress_case(nodes: usize) -> Case {
    let group = |group| std::array::from_fn(|lane| ((group + 3 * lane) % nodes) as u32);
    let mut bodies = bodies(nodes);
    bodies.pivots = Pivots::new(&bodies.csr, (0..3).map(group).collect());
    bodies.csr.weights = vec![0.0; bodies.csr.arc_count()].into();
    bodies.mobilities = (0..nodes).map(|row| 1.0 / (1 + row % 3) as f32).collect();
    let forces = PointForces {
        scaling: 0.0,
        gravity: 0.0,
        stress: Some(Stress {
            strength: 2.0,
            length: 30.0,
        }),
        ..force_atlas(3, 0.0)
    };
    Case::new(bodies, forces)
}

/// Every kind of simulation.
fn cases(nodes: usize) -> [Case; 7] {
    let points = bodies(nodes);
    let discs = Bodies {
        radii: Some((0..nodes).map(|row| (row % 3) as f32 / 100.0).collect()),
        ..points.clone()
    };
    let short_range = PointForces {
        attraction: law(Model::LinLog, Variant::Plain),
        repulsion: law(Model::T, Variant::Plain),
        ..force_atlas(2, 0.7)
    };
    [
        Case::new(points.clone(), force_atlas(2, 0.0)),
        Case::new(points.clone(), force_atlas(2, 1.2)),
        Case::new(points.clone(), force_atlas(3, 1.2)),
        Case::new(points, short_range),
        Case::new(discs, force_atlas(2, 1.2)),
        energy_case(nodes),
        stress_case(nodes),
    ]
}

#[test]
fn theta_zero_is_the_exact_sum_and_the_tree_comes_near_it() {
    for dim in [2, 3] {
        let [exact, fine, coarse] = [0.0, 0.5, 1.2].map(|theta| {
            let case = Case::new(bodies(3000), force_atlas(dim, theta));
            PointsOnCpu::new(Isa::best()).tree_error(&case.bodies, &case.forces, &case.state)
        });
        let errors = format!("{exact}, {fine}, {coarse} in {dim} dimensions");
        assert!(exact < 1e-5, "{errors}");
        assert!(exact < fine && fine < coarse, "{errors}");
        assert!(coarse < 0.05, "{errors}");
    }
}

#[test]
fn the_energys_force_is_minus_its_finite_difference() {
    const NODES: usize = 40;
    const SHIFT: f32 = 0.02;
    // Crowded, so that the barrier acts, and soft, so that the energy is smooth across a shift.
    let mut case = energy_case(NODES);
    for point in &mut case.state.points {
        point.position = vector::scale(1.0 / 8.0, point.position);
    }
    case.forces.repulsion.softening = 0.5;

    let mut cpu = PointsOnCpu::new(Isa::best());
    cpu.iterate(&case.bodies, &case.forces, &mut case.state.clone());
    let totals = cpu.totals.clone();
    for (row, total) in totals.iter().enumerate() {
        let [ahead, behind] = [SHIFT, -SHIFT].map(|shift| {
            let mut state = case.state.clone();
            state.points[row].position[0] += shift;
            NODES as f64 * cpu.iterate(&case.bodies, &case.forces, &mut state)
        });
        let slope = (ahead - behind) / f64::from(2.0 * SHIFT);
        let force = f64::from(total.force[0]);
        assert!((slope + force).abs() < 0.1, "slope {slope}, force {force}");
    }
}

#[test]
fn the_pivots_force_is_minus_the_finite_difference_of_the_stress() {
    const SHIFT: f64 = 1e-3;
    let Case {
        bodies,
        forces,
        state,
    } = stress_case(100);
    let Stress { strength, length } = forces.stress.unwrap();
    let pivots = &bodies.pivots;
    let stress_of = |row: usize, shift: f64| {
        let mut stress = 0.0;
        for (group, distances) in pivots.groups.iter().zip(pivots.distances_by_group()) {
            for (&pivot, d) in group.iter().zip(distances[row].map(f64::from)) {
                let away = vector::subtract(
                    state.points[row].position,
                    state.points[pivot as usize].position,
                );
                let [x, y, z] = away.map(f64::from);
                let misfit = (x + shift).hypot(y).hypot(z) / f64::from(length) - d;
                if d > 0.0 {
                    stress += misfit * misfit / (d * d + f64::from(pivots::NEAR).powi(2)) / 2.0;
                }
            }
        }
        let factor = strength * length * bodies.masses[row] * bodies.mobilities[row];
        f64::from(factor) * stress / pivots.count() as f64
    };
    let mut cpu = PointsOnCpu::new(Isa::best());
    cpu.iterate(&bodies, &forces, &mut state.clone());
    for (row, total) in cpu.totals.iter().enumerate() {
        let slope = (stress_of(row, SHIFT) - stress_of(row, -SHIFT)) / (2.0 * SHIFT);
        let force = f64::from(total.force[0]);
        assert!((slope + force).abs() < 1e-3, "slope {slope}, force {force}");
    }
}

#[test]
fn every_instruction_set_gives_the_same_bits() {
    for case in cases(500) {
        let run = |isa| {
            let mut cpu = PointsOnCpu::new(isa);
            let mut state = case.state.clone();
            for _ in 0..3 {
                cpu.iterate(&case.bodies, &case.forces, &mut state);
            }
            state.points
        };
        let expected = run(Isa::Scalar);
        for isa in Isa::available() {
            assert!(run(isa) == expected, "{isa:?} in {:?}", case.forces);
        }
    }
}

#[test]
fn gpu_matches_the_cpu_in_every_kind_of_simulation() {
    for (index, case) in cases(GPU_NODES).into_iter().enumerate() {
        let Case {
            bodies,
            forces,
            mut state,
        } = case;
        let faults = Faults {
            baseline: index % 2 == 1,
            ..Faults::default()
        };
        let mut gpu = faults.during(|| PointsOnGpu::new(&bodies, &forces, test_gpu()).unwrap());
        for _ in 0..4 {
            let mut cpu = PointsOnCpu::new(Isa::best());
            let comparison = compare_step(&bodies, &forces, &mut state, &mut cpu, &mut gpu);
            let difference = comparison.unwrap().difference;
            assert!(difference.is_within(), "{difference:?} in {forces:?}");
        }
    }
}

#[test]
fn every_shader_variant_translates_to_spirv_msl_and_hlsl() {
    /// Small, so that some arrays have several shards.
    const SHARD_BYTES: u64 = 1 << 16;
    for (index, Case { bodies, forces, .. }) in cases(GPU_NODES).into_iter().enumerate() {
        let arrays = DispatchPlan::new(&bodies, &forces).arrays;
        for pass in Pass::all(&forces) {
            let source = source(pass, bodies.shape(), &forces);
            translation::check::<Params>(&source, &arrays, SHARD_BYTES, &format!("points-{index}"));
        }
    }
}

#[test]
fn gpu_matches_the_cpu_where_the_sort_and_the_tree_just_fill_a_round_or_begin_another() {
    let gpu = test_gpu();
    for nodes in [17, 128, 129, 512, 513, 4097, 8193] {
        let mut case = Case::new(bodies(nodes), force_atlas(2, 1.2));
        let Case {
            bodies,
            forces,
            state,
        } = &mut case;
        let mut backend = PointsOnGpu::new(bodies, forces, gpu.clone()).unwrap();
        let mut cpu = PointsOnCpu::new(Isa::best());
        let comparison = compare_step(bodies, forces, state, &mut cpu, &mut backend);
        assert!(comparison.unwrap().difference.is_within(), "{nodes}");
    }
}

#[test]
fn gpu_matches_the_cpu_where_a_steady_force_magnifies_rounding_and_a_wrong_shader_does_not() {
    let worst_share_of_tolerance = |iterations: usize| {
        let mut case = Case::new(bodies(10_000), force_atlas(2, 1.2));
        let Case {
            bodies,
            forces,
            state,
        } = &mut case;
        let mut gpu = PointsOnGpu::new(bodies, forces, test_gpu()).unwrap();
        let mut cpu = PointsOnCpu::new(Isa::best());
        let compare = |_| compare_step(bodies, forces, state, &mut cpu, &mut gpu).unwrap();
        let errors = (0..iterations)
            .map(compare)
            .map(|step| step.difference.error / step.difference.tolerance);
        errors.fold(0.0, f64::max)
    };
    assert!(worst_share_of_tolerance(12) < 1.0);
    let wrong = Faults {
        miscompile: Some(("let weight = mass * ", "let weight = 1.01 * mass * ")),
        ..Faults::default()
    };
    assert!(wrong.during(|| worst_share_of_tolerance(1)) > 1.0);
}

#[test]
fn an_iteration_of_forceatlas2_on_100000_nodes_is_at_most_20_dispatches() {
    let plan = DispatchPlan::new(&bodies(100_000), &force_atlas(2, 1.2));
    assert!(plan.dispatches.len() <= 20, "{}", plan.dispatches.len());
}

#[test]
fn gpu_compiles_nothing_for_a_pin_or_for_another_strength() {
    let case = Case::new(bodies(GPU_NODES), force_atlas(2, 1.2));
    let mut simulation = Simulation::new(
        case.bodies,
        case.forces,
        case.state.positions(),
        Isa::best(),
    );
    let mut placement = Placement::new(&Compute::default()).unwrap();
    let gpu = test_gpu();
    simulation.use_gpu(gpu.clone()).unwrap();
    let compiled = gpu.shader_count();

    simulation.set_pinned(7, true);
    let before = simulation.positions();
    let mut notes = Vec::new();
    simulation.run(2, &mut placement, &mut notes).unwrap();
    simulation.forces_mut().gravity = 5.0;
    simulation.forces_mut().theta = 0.8;
    simulation.run(2, &mut placement, &mut notes).unwrap();
    let after = simulation.positions();
    assert!(after[7] == before[7] && after[8] != before[8]);
    assert_eq!(gpu.shader_count(), compiled);
    assert!(notes.is_empty(), "{notes:?}");
}
