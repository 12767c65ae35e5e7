use super::super::gpu::{Kernels, Params, Pass, Sizes};
use super::*;
use crate::gpu::faults::{Faults, test_gpu};
use crate::gpu::{Capabilities, translation};

fn plan_of(stage: &Arc<Stage>) -> Plan {
    Plan {
        steps: vec![Step::Train(Arc::clone(stage))],
        row_of_node: Vec::new().into(),
    }
}

fn assert_gpu_matches(stage: &Arc<Stage>) {
    let System {
        format,
        forces,
        batches,
        ..
    } = stage.system;
    let case = format!("{format:?} {forces:?}");
    let mut gpu = GpuBackend::new(&plan_of(stage), test_gpu(), Isa::best()).unwrap();
    let mut cpu = loaded_cpu(stage, Isa::best());
    for index in 0..batches.count as u32 {
        let before = copy_of_table(stage, &mut cpu);
        gpu.load(stage, Rows::Saved(&before)).unwrap();
        let gpu_loss = gpu.train(&[batch(index)]).unwrap()[0];
        let cpu_loss = cpu.train(&[batch(index)]).unwrap()[0];
        let found = copy_of_table(stage, &mut gpu);
        let difference = compare_batch(stage, batch(index), &before, cpu.table(), &found);
        assert!(difference.is_within(), "{difference:?} in {case}");
        assert!(
            (gpu_loss - cpu_loss).abs() < 1e-3 * cpu_loss.abs().max(1.0),
            "loss {gpu_loss}, not {cpu_loss}, in {case}"
        );
    }
}

fn copy_of_table(stage: &Stage, backend: &mut dyn Backend) -> Table {
    let mut table = Table::zeroed(stage.table_rows(), stage.system.format).unwrap();
    download(backend, &mut table).unwrap();
    table
}

#[test]
fn gpu_matches_the_cpu_for_every_model_and_dimension() {
    println!("adapter: {}", test_gpu().adapter);
    let csr = skewed(Edges::Weighted);
    for &model in Model::ALL {
        for dim in [2, 3, 37, 128] {
            assert_gpu_matches(&stage(&csr, forces(model), dim, Precision::F32));
        }
    }
    for dim in [1, 1024] {
        assert_gpu_matches(&stage(&csr, forces(Model::T), dim, Precision::F32));
    }
}

#[test]
fn gpu_matches_the_cpu_for_every_variant_with_and_without_optional_features() {
    for (case, forces) in variants()
        .into_iter()
        .chain([forces(Model::LinLog)])
        .enumerate()
    {
        let csr = skewed(edges_of_case(case));
        let dim = [37, 3, 128, 64][case % 4];
        let check = |faults: Faults, precision| {
            faults.during(|| assert_gpu_matches(&stage(&csr, forces, dim, precision)))
        };
        check(Faults::default(), Precision::F32);
        check(
            Faults {
                baseline: true,
                ..Faults::default()
            },
            Precision::F32,
        );
        check(
            Faults {
                baseline: case % 2 == 0,
                ..Faults::default()
            },
            Precision::F16,
        );
    }
}

#[test]
fn gpu_sums_the_force_on_a_hub_of_100000_leaves() {
    let spokes: Vec<_> = (1..=100_000).map(|leaf| [0, leaf]).collect();
    let star = undirected(100_001, &spokes, &[]);
    for &model in Model::ALL {
        assert_gpu_matches(&stage(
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
        // SwiftShader binds only 10 buffers, which leaves room to shard only the largest array.
        limits.shard_bytes = if limits.buffers_per_shader >= 16 {
            1 << 14
        } else {
            1 << 17
        };
        limits.workgroups_per_dispatch = 3;
        limits.submission_time = Default::default();
    };
    let csr = skewed(Edges::Weighted);
    // Rows of 192 bytes straddle the edges of the shards.
    for (forces, precision) in [
        (forces(Model::T), Precision::F32),
        (biased_walks(), Precision::F16),
    ] {
        Faults {
            tighten: Some(tighten),
            ..Faults::default()
        }
        .during(|| assert_gpu_matches(&stage(&csr, forces, 37, precision)));
    }
}

#[test]
fn gpu_reaches_the_last_rows_past_65535_workgroups() {
    // A workgroup has 32 rows of one number.
    const ROWS: usize = 32 * 66_000;
    let path: Vec<_> = (1..ROWS as u32).map(|row| [row - 1, row]).collect();
    let batches = Batches::new(ROWS, ROWS);
    let mut forces = forces(Model::T);
    forces.negatives.count = 0;
    let format = RowFormat::aligned(1, Precision::F32);
    assert_gpu_matches(&stage_of(System::new(
        &undirected(ROWS, &path, &[]),
        forces,
        format,
        batches,
        0,
    )));
}

#[test]
fn gpu_finds_one_number_that_is_too_large() {
    for &precision in Precision::ALL {
        let stage = stage(&skewed(Edges::Plain), forces(Model::T), 37, precision);
        let mut gpu = GpuBackend::new(&plan_of(&stage), test_gpu(), Isa::best()).unwrap();
        for (value, is_below) in [(-999.0, true), (-1000.0, false), (f32::NAN, false)] {
            let mut table = loaded_cpu(&stage, Isa::best()).take_table().unwrap();
            let mut row = table.vector(499);
            row[36] = value;
            table.set(499, &row);
            gpu.load(&stage, Rows::Saved(&table)).unwrap();
            assert_eq!(gpu.is_below(1000.0).unwrap(), is_below, "{value}");
        }
    }
}

/// Checks the shaders of a stage whose table is in so many shards.
fn check_shaders(stage: &Arc<Stage>, subgroup_size: Option<usize>, shards: usize, case: &str) {
    let System { format, forces, .. } = stage.system;
    let capabilities = Capabilities {
        subgroup_size,
        ..Capabilities::new(&Default::default())
    };
    let mut sizes = Sizes::of(&plan_of(stage));
    sizes.table_rows = shards * capabilities.shard_bytes as usize / format.bytes();
    let kernels = Kernels::new(format, sizes.table_rows, &capabilities);
    let team = subgroup_size.map_or("workgroup".into(), |size| format!("subgroup{size}"));
    let case = format!(
        "{case}-d{}-{}-{team}-shards{shards}",
        format.dim, format.precision
    );
    for pass in Pass::all(&forces, stage.optimizer) {
        let source = kernels.source(pass, &forces);
        let arrays = sizes.arrays(format);
        translation::check::<Params>(&source, &arrays, capabilities.shard_bytes, &case);
    }
}

#[test]
fn every_shader_variant_translates_to_spirv_msl_and_hlsl() {
    let csr = skewed(Edges::Weighted);
    for &precision in Precision::ALL {
        for subgroup_size in [None, Some(32)] {
            for (case, forces) in every_model_and_variant().enumerate() {
                for dim in [[3, 37, 128][case % 3], 1024] {
                    let stage = stage(&csr, forces, dim, precision);
                    check_shaders(&stage, subgroup_size, 1, &format!("forces{case}"));
                }
            }
            for dim in [128, 1024] {
                let mut stage = stage(&csr, sampled_neighbors(), dim, precision);
                for shards in [1, 20] {
                    check_shaders(&stage, subgroup_size, shards, "default");
                }
                Arc::get_mut(&mut stage).unwrap().optimizer = Optimizer::Adaptive;
                check_shaders(&stage, subgroup_size, 1, "adaptive");
            }
        }
    }
}
