use super::plan::{Pass, Plan};
use super::*;
use crate::base::random::Key;
use crate::force::Model;
use crate::force::law::Variant;
use crate::gpu::faults::{Faults, test_gpu};
use crate::gpu::{Capabilities, translation};
use crate::graph::{Generator, Merge};
use crate::simd::Level;
use crate::vectors::Precision;
use crate::vectors::table::Table;

const EPOCH: Epoch = Epoch {
    index: 3,
    rate: 0.1,
};

fn forces(model: Model) -> Forces {
    let (sharing, sampling) = (Sharing::Group, Sampling::Degree);
    let negatives = Negatives {
        count: 5,
        sharing,
        sampling,
        exclude_neighbors: false,
        all_pairs: false,
        repulsion: 0.7,
    };
    Forces {
        law: Law {
            model,
            softening: 0.05,
            variant: Variant::Plain,
        },
        damping: 0.5,
        walks: None,
        negatives,
        gravity: 0.1,
        max_force: None,
    }
}

/// Every other choice of the engine, a few at a time.
fn variants() -> Vec<Forces> {
    let (plain, negatives) = (forces(Model::T), forces(Model::T).negatives);
    vec![
        Forces {
            negatives: Negatives {
                sharing: Sharing::Node,
                count: 9,
                ..negatives
            },
            max_force: Some(0.5),
            ..plain
        },
        Forces {
            negatives: Negatives {
                sharing: Sharing::Batch,
                sampling: Sampling::Uniform,
                exclude_neighbors: true,
                ..negatives
            },
            ..plain
        },
        Forces {
            walks: Some(Walks::USUAL),
            negatives: Negatives {
                count: 0,
                ..negatives
            },
            ..plain
        },
        Forces {
            walks: Some(Walks {
                length: 7,
                p: 0.5,
                q: 3.0,
            }),
            ..forces(Model::Sigmoid)
        },
        Forces {
            law: Law {
                variant: Variant::GForce,
                ..forces(Model::Fa).law
            },
            negatives: Negatives {
                all_pairs: true,
                count: 100,
                repulsion: 0.02,
                ..negatives
            },
            ..plain
        },
    ]
}

/// 500 rows with hubs, and the last few isolated.
fn skewed(weighted: bool, directed: bool) -> Csr {
    let generator = Generator::rmat(495, 6000, 1).unwrap();
    let edges: Vec<_> = (0..generator.edges)
        .map(|index| generator.edge(index))
        .collect();
    let weights: Vec<_> = (0..edges.len() as u32)
        .filter(|_| weighted)
        .map(|edge| 1.5 + Key(9).at(edge).signed_unit())
        .collect();
    Csr::from_edges(500, &edges, &weights, directed, Merge::Sum).unwrap()
}

fn system(csr: &Csr, forces: Forces, dim: usize, precision: Precision) -> System<'_> {
    System::new(
        csr,
        forces,
        RowFormat::aligned(dim, precision),
        Batches::new(csr.rows(), csr.rows().div_ceil(3)),
        7,
    )
}

fn start(system: &System) -> Table {
    let spread = 1.0 / (system.format.dim as f32).sqrt();
    let fill = |row: usize, values: &mut [f32]| {
        crate::vectors::start::random_row(Level::Scalar, Key(5).at(row as u32), spread, values)
    };
    Table::from_fn(system.csr.rows(), system.format, fill).unwrap()
}

fn widened(table: &Table) -> reference::Rows {
    (0..table.rows())
        .map(|row| table.vector(row).into_iter().map(f64::from).collect())
        .collect()
}

fn on_cpu(system: &System, level: Level, batches: &[u32]) -> (Table, f64) {
    let mut table = start(system);
    let loss = CpuBackend::new(system, level)
        .unwrap()
        .run(&mut table, EPOCH, batches);
    (table, loss)
}

fn assert_gpu_matches(system: &System) {
    let (mut gpu, case) = (
        GpuBackend::new(system, test_gpu()).unwrap(),
        format!("{:?} {:?}", system.format, system.forces),
    );
    let mut table = start(system);
    for batch in 0..system.batches.count as u32 {
        gpu.upload(&table).unwrap();
        let gpu_loss = gpu.run(EPOCH, &[batch]).unwrap();
        let cpu_loss =
            CpuBackend::new(system, Level::best())
                .unwrap()
                .run(&mut table, EPOCH, &[batch]);
        let difference = gpu.compare(&table).unwrap();
        assert!(
            difference.error <= Difference::tolerance(system.format.precision),
            "{difference:?} in {case}"
        );
        assert!(
            (gpu_loss - cpu_loss).abs() < 1e-3 * cpu_loss.abs().max(1.0),
            "loss {gpu_loss}, not {cpu_loss}, in {case}"
        );
    }
}

#[test]
fn forces_are_minus_the_finite_differences_of_the_loss() {
    let csr = skewed(true, false);
    for &model in Model::ALL {
        let system = system(
            &csr,
            Forces {
                gravity: 0.0,
                ..forces(model)
            },
            5,
            Precision::F32,
        );
        let (before, after) = (
            widened(&start(&system)),
            widened(&on_cpu(&system, Level::best(), &[0]).0),
        );
        for row in system.batches.all_groups(0).flatten() {
            let partners = reference::partners(&system, EPOCH.index, row as u32);
            for column in 0..5 {
                let loss = |shift: f64| {
                    let mut u = before[row].clone();
                    u[column] += shift;
                    partners
                        .iter()
                        .map(|&(other, weight)| {
                            reference::pair_loss(system.forces.law, &u, &before[other], weight)
                        })
                        .sum::<f64>()
                };
                let (force, slope) = (
                    (after[row][column] - before[row][column]) / f64::from(EPOCH.rate),
                    (loss(1e-5) - loss(-1e-5)) / 2e-5,
                );
                assert!(
                    (force + slope).abs() < 1e-4,
                    "{model}: force {force}, slope {slope}"
                );
            }
        }
    }
}

#[test]
fn every_instruction_set_matches_the_reference_with_the_same_bits() {
    println!(
        "instruction sets that ran: {:?}",
        Level::available().map(Level::name).collect::<Vec<_>>()
    );
    let dims = [1, 2, 3, 15, 16, 17, 37, 64, 65, 127, 128, 129, 1024];
    for (case, forces) in Model::ALL
        .iter()
        .map(|&model| forces(model))
        .chain(variants())
        .enumerate()
    {
        let csr = skewed(case % 2 == 0, case % 4 == 3);
        for dim in dims
            .into_iter()
            .filter(|&dim| case == 0 || [3, 64, 128].contains(&dim))
        {
            let system = system(&csr, forces, dim, Precision::F32);
            let ((table, loss), mut expected) = (
                on_cpu(&system, Level::Scalar, &[2, 0]),
                widened(&start(&system)),
            );
            let expected_loss: f64 = [2, 0]
                .into_iter()
                .map(|batch| reference::run(&system, &mut expected, EPOCH, batch))
                .sum();
            let error = widened(&table)
                .concat()
                .iter()
                .zip(expected.concat())
                .map(|(a, b)| (a - b).abs())
                .fold(0.0, f64::max);
            assert!(
                error < 2e-5 && (loss / expected_loss - 1.0).abs() < 1e-4,
                "error {error} at {dim} in {forces:?}"
            );

            for system in [system, self::system(&csr, forces, dim, Precision::F16)] {
                let scalar = on_cpu(&system, Level::Scalar, &[1]).0;
                Level::available().for_each(|level| {
                    assert!(
                        *on_cpu(&system, level, &[1]).0.bytes == *scalar.bytes,
                        "{level:?} at {dim}"
                    )
                });
            }
        }
    }
}

#[test]
fn batches_hold_every_row_once() {
    for (rows, size) in (0..200).map(|case| {
        (
            1 + Key(case).at(0).below(1 << (1 + case % 18)) as usize,
            1 + Key(case).at(1).below(5000) as usize,
        )
    }) {
        let batches = Batches::new(rows, size);
        let mut all: Vec<_> = batches
            .order(1, 2)
            .into_iter()
            .flat_map(|batch| batches.all_groups(batch).flatten())
            .collect();
        all.sort_unstable();
        assert!(all.into_iter().eq(0..rows), "{batches:?}");
    }
}

#[test]
fn negatives_follow_the_degrees() {
    let csr = skewed(false, false);
    let (sampler, mut counts) = (
        NegativeSampler::new(&csr, forces(Model::T).negatives, 0),
        vec![0.0; 500],
    );
    (0..400_000).for_each(|sharer| counts[sampler.draw(0, sharer, 0) as usize] += 1.0);
    for (row, count) in (0..).zip(counts) {
        let expected = 400_000.0 * csr.degree(row) as f64 / csr.arc_count() as f64;
        assert!(
            (count - expected).abs() <= 5.0 * expected.sqrt(),
            "row {row}: {count}, not {expected}"
        );
    }
}

#[test]
fn second_steps_follow_node2vec_and_the_weights() {
    // After 0 → 1: back to 0, sideways to 2, or outward to 3 over an edge of weight 3.
    let csr = Csr::from_edges(
        4,
        &[[0, 1], [0, 2], [1, 2], [1, 3]],
        &[1.0, 1.0, 1.0, 3.0],
        false,
        Merge::Sum,
    )
    .unwrap();
    let (walker, mut counts) = (
        Walker::new(
            &csr,
            Walks {
                length: 2,
                p: 0.5,
                q: 2.0,
            },
            0,
        ),
        [0.0; 4],
    );
    for walk in (0..100_000)
        .map(|epoch| walker.walk(epoch, 0).collect::<Vec<_>>())
        .filter(|walk| walk[0] == 1)
    {
        counts[walk[1] as usize] += 1.0;
    }
    let total: f64 = counts.iter().sum();
    counts
        .iter()
        .zip([2.0, 0.0, 1.0, 1.5])
        .for_each(|(count, weight)| {
            assert!((count / total - weight / 4.5).abs() < 0.01, "{counts:?}")
        });
}

#[test]
fn a_directed_walk_stops_at_a_sink() {
    let chain = Csr::from_edges(3, &[[0, 1], [1, 2]], &[], true, Merge::Sum).unwrap();
    assert_eq!(
        Walker::new(&chain, Walks::USUAL, 0)
            .walk(0, 0)
            .collect::<Vec<_>>(),
        [1, 2]
    );
}

#[test]
fn gpu_matches_the_cpu_for_every_model_and_dimension() {
    println!("adapter: {}", test_gpu().adapter);
    let csr = skewed(true, false);
    for (&model, dim) in Model::ALL
        .iter()
        .flat_map(|model| [2, 3, 37, 128].map(|dim| (model, dim)))
        .chain([(&Model::T, 1), (&Model::T, 1024)])
    {
        assert_gpu_matches(&system(&csr, forces(model), dim, Precision::F32));
    }
}

#[test]
fn gpu_matches_the_cpu_for_every_variant_with_and_without_optional_features() {
    for (case, forces) in variants()
        .into_iter()
        .chain([forces(Model::LinLog)])
        .enumerate()
    {
        for (baseline, precision) in [
            (false, Precision::F32),
            (true, Precision::F32),
            (case % 2 == 0, Precision::F16),
        ] {
            let csr = skewed(case % 2 == 1, case == 2);
            Faults {
                baseline,
                ..Faults::default()
            }
            .during(|| {
                assert_gpu_matches(&system(&csr, forces, [37, 3, 128][case % 3], precision))
            });
        }
    }
}

#[test]
fn gpu_sums_the_force_on_a_hub_of_100000_leaves() {
    let star = Csr::from_edges(
        100_001,
        &(1..=100_000).map(|leaf| [0, leaf]).collect::<Vec<_>>(),
        &[],
        false,
        Merge::Sum,
    )
    .unwrap();
    for &model in Model::ALL {
        assert_gpu_matches(&system(
            &star,
            Forces {
                damping: 0.0,
                ..forces(model)
            },
            8,
            Precision::F32,
        ));
    }
}

#[test]
fn gpu_matches_the_cpu_across_shards_and_cut_dispatches() {
    let tighten = |limits: &mut Capabilities| {
        // SwiftShader binds only 10 buffers, which leaves room to shard the table alone.
        limits.shard_bytes = if limits.buffers_per_shader >= 16 {
            1 << 14
        } else {
            1 << 16
        };
        (limits.workgroups_per_dispatch, limits.submission_time) = (3, Default::default());
    };
    // Rows of 192 bytes straddle the edges of the shards.
    for (forces, precision) in [
        (forces(Model::T), Precision::F32),
        (variants()[3], Precision::F16),
    ] {
        let csr = skewed(true, false);
        Faults {
            tighten: Some(tighten),
            ..Faults::default()
        }
        .during(|| assert_gpu_matches(&system(&csr, forces, 37, precision)));
    }
}

#[test]
fn gpu_reaches_the_last_rows_past_65535_workgroups() {
    // With 1 row to a group there is 1 row to a workgroup.
    let csr = Generator::grid(260, 260).unwrap().build(false).unwrap().csr;
    let batches = Batches {
        rows: csr.rows(),
        group_rows: 1,
        run_rows: 1,
        count: 1,
        ..Batches::new(csr.rows(), 1)
    };
    assert_gpu_matches(&System::new(
        &csr,
        Forces {
            negatives: Negatives {
                count: 0,
                ..forces(Model::T).negatives
            },
            ..forces(Model::T)
        },
        RowFormat::aligned(1, Precision::F32),
        batches,
        0,
    ));
}

#[test]
fn every_shader_variant_translates_to_spirv_msl_and_hlsl() {
    let csr = skewed(true, false);
    for (case, forces) in Model::ALL
        .iter()
        .map(|&model| forces(model))
        .chain(variants())
        .enumerate()
    {
        for (precision, subgroup_size) in Precision::ALL
            .iter()
            .flat_map(|&precision| [(precision, None), (precision, Some(32))])
        {
            let system = system(&csr, forces, [128, 3, 1024][case % 3], precision);
            let plan = Plan::new(
                &system,
                &Capabilities {
                    subgroup_size,
                    ..Capabilities::new(&Default::default())
                },
            );
            for source in Pass::ALL.into_iter().filter_map(|pass| plan.source(pass)) {
                translation::check::<super::plan::Params>(
                    &source.wgsl(&plan.arrays(precision), 1 << 18),
                );
            }
        }
    }
}
