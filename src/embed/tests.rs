//! What happens when a GPU fails, or a run is stopped at a chosen moment. The rest is tested through the command, in `tests/`.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::*;
use crate::base::Error;
use crate::device::Device;
use crate::force::rows::{Backend, Batch, Decision, RowMap, Rows, Stage, Transform, transform};
use crate::gpu::faults::{Faults, test_gpu};
use crate::graph::Generator;
use crate::simd::matrix::Matrix;
use crate::simd::{Isa, LANES};
use crate::vectors::table::{Precision, RowFormat, Table};

fn graph() -> Graph {
    Generator::communities(300, 1500, 3, 0.1, 0)
        .unwrap()
        .build()
        .unwrap()
}

fn options(device: Device) -> EmbedOptions {
    let mut options = EmbedOptions {
        preset: Some(Preset::Fast),
        dim: Some(8),
        epochs: Some(12),
        ..EmbedOptions::default()
    };
    options.compute.device = device;
    options
}

fn wrong_driver() -> Faults {
    miscompiling(("2.0 / (1.0 + s)", "2.01 / (1.0 + s)"))
}

#[test]
fn gpu_verify_passes_with_the_right_shader_and_fails_with_a_wrong_one() {
    let check = || verify(&graph(), &options(Device::Auto), &mut ()).unwrap();
    assert!(check().passed());
    let wrong = wrong_driver().during(check);
    assert!(!wrong.passed() && wrong.error > wrong.tolerance);
}

/// A coefficient off by 1%, a dropped neighbour, a stale row, a skipped last workgroup, and then one
/// fault each in the smoothing, the sum for a hub, and the whitening.
const WRONG_SHADERS: [(&str, &str); 7] = [
    (
        "coefficient = partner.weight *",
        "coefficient = 1.01 * partner.weight *",
    ),
    (
        "is_left = done + crew < count",
        "is_left = done + crew < count && (own_row != 7u || done + crew > 0u)",
    ),
    (
        "if slot < dispatch.params.slots {",
        "if slot < dispatch.params.slots && row_of_slot(slot) != 7u {",
    ),
    (
        "has_row = team < params.slots",
        "has_row = team < (params.slots - 1u) / TEAMS * TEAMS",
    ),
    ("select(about.degree, 0u,", "select(about.degree & ~1u, 0u,"),
    ("    add_chunks();", ""),
    ("factors.y * product[1]", "factors.y * product[1].yxzw"),
];

fn miscompiling(replacement: (&'static str, &'static str)) -> Faults {
    Faults {
        miscompile: Some(replacement),
        ..Faults::default()
    }
}

fn graph_with_hubs() -> Graph {
    Generator::rmat(1000, 20_000, 0).unwrap().build().unwrap()
}

fn default_on_gpu(precision: Precision) -> EmbedOptions {
    EmbedOptions {
        preset: None,
        dim: Some(16),
        epochs: Some(2),
        precision: Some(precision),
        ..options(Device::Gpu(0))
    }
}

#[test]
fn gpu_verify_catches_each_wrong_shader() {
    let graph = graph_with_hubs();
    for &precision in Precision::ALL {
        let check = || verify(&graph, &default_on_gpu(precision), &mut ()).unwrap();
        assert!(check().passed());
        for wrong in WRONG_SHADERS {
            let found = miscompiling(wrong).during(check);
            assert!(
                found.error > found.tolerance,
                "{wrong:?} in {precision}: {found:?}"
            );
        }
    }
}

#[test]
fn gpu_with_a_fault_in_any_kind_of_step_is_left_before_the_run() {
    let graph = graph_with_hubs();
    for wrong in WRONG_SHADERS {
        let mut notes = Vec::new();
        let run = miscompiling(wrong)
            .during(|| embed(&graph, &default_on_gpu(Precision::F32), &mut notes))
            .unwrap();
        assert_eq!(run.report.device, "cpu", "{wrong:?}");
        assert!(
            notes.iter().any(|note| note.contains("wrong result")),
            "{notes:?}"
        );
    }
}

#[test]
fn gpu_whose_subgroups_go_wrong_or_do_not_compile_goes_on_without_them() {
    let options = default_on_gpu(Precision::F32);
    let plain = Faults {
        tighten: Some(|limits| limits.subgroup_size = None),
        ..Faults::default()
    };
    let expected = plain.during(|| embed(&graph(), &options, &mut ())).unwrap();
    // SwiftShader's subgroups are not used in the first place.
    let has_subgroups = test_gpu().capabilities.subgroup_size.is_some();
    for wrong in ["sum += 0.5 * subgroupShuffleXor", "sum += noSuchFunction"] {
        let mut notes = Vec::new();
        let run = miscompiling(("sum += subgroupShuffleXor", wrong))
            .during(|| embed(&graph(), &options, &mut notes))
            .unwrap();
        assert_eq!(run.report.device, "gpu", "{notes:?}");
        assert_eq!(run.embedding.to_vec(), expected.embedding.to_vec());
        let says_so = notes.iter().any(|note| note.contains("without subgroups"));
        assert_eq!(says_so, has_subgroups, "{notes:?}");
    }
}

#[test]
fn gpu_gives_a_table_in_shards_the_bytes_of_a_whole_one() {
    let graph = Generator::communities(5000, 15_000, 3, 0.1, 0)
        .unwrap()
        .build()
        .unwrap();
    let options = EmbedOptions {
        dim: Some(64),
        ..default_on_gpu(Precision::F32)
    };
    let sharding = Faults {
        tighten: Some(|limits| limits.shard_bytes = 1 << 20),
        ..Faults::default()
    };
    let mut notes = Vec::new();
    let sharded = sharding
        .clone()
        .during(|| embed(&graph, &options, &mut notes))
        .unwrap();
    assert_eq!(sharded.report.device, "gpu");
    // SwiftShader binds only 10 buffers. That leaves none for a second shard, so the run must save memory.
    if test_gpu().capabilities.buffers_per_shader < 16 {
        let says_so = |note: &String| note.contains("buffers") && note.contains("parts");
        return assert!(notes.iter().any(says_so), "{notes:?}");
    }
    let whole = embed(&graph, &options, &mut ()).unwrap();
    assert!(sharded.embedding.to_vec() == whole.embedding.to_vec());
    assert!(
        sharding
            .during(|| verify(&graph, &options, &mut ()))
            .unwrap()
            .passed()
    );
}

/// Stops a run after so many slices of training.
struct StopAfter(usize);

impl Observer for StopAfter {
    fn progress(&mut self, progress: crate::base::Progress) -> ControlFlow<()> {
        if progress.done > 0.0 {
            self.0 -= 1;
        }
        match self.0 {
            0 => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }
    }
}

#[test]
fn a_checkpoint_at_any_level_resumes_to_the_bytes_of_an_unbroken_run() {
    assert_resumes_everywhere(None);
}

#[test]
fn a_checkpoint_between_any_parts_resumes_to_the_bytes_of_an_unbroken_run() {
    assert_resumes_everywhere(Some(5));
}

fn assert_resumes_everywhere(parts: Option<u32>) {
    let dense = Generator::communities(3000, 30_000, 3, 0.1, 0).unwrap();
    let graph = dense.build().unwrap();
    let mut options = EmbedOptions {
        dim: Some(32),
        epochs: Some(2),
        parts,
        ..EmbedOptions::default()
    };
    let expected = embed(&graph, &options, &mut ()).unwrap().embedding.to_vec();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state");
    options.checkpoint = Some(path.clone());
    options.resume = true;
    // Each round gets a little further than the last.
    let mut stages = BTreeSet::new();
    let began = Instant::now();
    let finished = loop {
        assert!(began.elapsed().as_secs() < 300, "the run gets no further");
        match embed(&graph, &options, &mut StopAfter(2)) {
            Ok(run) => break run,
            Err(error) => assert!(matches!(error, Error::Cancelled), "{error}"),
        }
        let saved = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
        let (_, stage) = saved.split_once("\"stage\":").unwrap();
        stages.insert(stage.split(',').next().unwrap().to_string());
    };
    assert!(stages.len() >= 3, "{stages:?}");
    assert!(finished.embedding.to_vec() == expected);
}

#[test]
fn the_map_that_a_run_returns_takes_its_trained_rows_to_its_result() {
    let graph = graph();
    let isa = Isa::best();
    let learn = |whiten: bool| {
        let options = EmbedOptions {
            whiten: Some(whiten),
            ..options(Device::Cpu)
        };
        let job = Job::new(&graph, &options, None, &mut ()).unwrap();
        let plan = job.plan(isa, &mut ()).unwrap();
        match train::run(&plan, &mut CpuBackend::new(isa), None, None, &mut ()).unwrap() {
            Trained::Finished(learnt) => learnt,
            Trained::Interrupted(_) => unreachable!(),
        }
    };
    let (mut trained, result) = (learn(false), learn(true));
    assert!(trained.maps.is_empty() && *trained.table.bytes != *result.table.bytes);
    for map in &result.maps {
        transform(&mut trained.table, graph.node_count(), map, isa);
    }
    assert!(*trained.table.bytes == *result.table.bytes);
}

#[test]
fn gpu_compiles_one_set_of_shaders_for_all_levels_and_all_graphs() {
    let gpu = test_gpu();
    let options = EmbedOptions {
        dim: Some(8),
        epochs: Some(1),
        ..EmbedOptions::default()
    };
    let shaders_after = |width: u32| {
        let graph = Generator::grid(width, 30).unwrap().build().unwrap();
        let job = Job::new(&graph, &options, None, &mut ()).unwrap();
        let plan = job.plan(Isa::best(), &mut ()).unwrap();
        let mut backend = GpuBackend::new(&plan, gpu.clone(), Isa::best()).unwrap();
        train::run(&plan, &mut backend, None, None, &mut ()).unwrap();
        gpu.shader_count()
    };
    assert_eq!(shaders_after(20), shaders_after(150));
}

#[test]
fn gpu_repeats_itself_exactly() {
    let run = || embed(&graph(), &options(Device::Gpu(0)), &mut ()).unwrap();
    assert_eq!(run().report.device, "gpu");
    assert_eq!(run().embedding.to_vec(), run().embedding.to_vec());
}

#[test]
fn gpu_failures_end_in_the_cpus_own_result_or_with_no_fallback_in_an_error() {
    let expected = embed(&graph(), &options(Device::Cpu), &mut ())
        .unwrap()
        .embedding
        .to_vec();
    let mut failures = vec![
        (wrong_driver(), "wrong result"),
        (
            Faults {
                miscompile: Some(("fn main", "fn")),
                ..Faults::default()
            },
            "failed",
        ),
        (
            Faults {
                tighten: Some(|limits| limits.buffers_per_shader = 4),
                ..Faults::default()
            },
            "buffers",
        ),
        (
            Faults {
                cut_short_after: Some(8),
                ..Faults::default()
            },
            "did not finish",
        ),
    ];
    for submissions in [0, 1, 4, 5, 6, 8] {
        failures.push((
            Faults {
                destroy_after: Some(submissions),
                ..Faults::default()
            },
            "failed",
        ));
    }
    for (faults, cause) in failures {
        let mut options = options(Device::Gpu(0));
        let mut notes = Vec::new();
        let run = faults
            .clone()
            .during(|| embed(&graph(), &options, &mut notes))
            .unwrap();
        assert!(
            notes
                .iter()
                .any(|note| note.starts_with("falling back") && note.contains(cause)),
            "{notes:?}"
        );
        assert_eq!(run.report.device, "cpu");
        assert_eq!(run.embedding.to_vec(), expected);

        options.compute.no_fallback = true;
        let refused = faults.during(|| embed(&graph(), &options, &mut ()));
        assert!(matches!(refused, Err(Error::Device(_) | Error::Memory(_))));
    }
}

#[test]
fn gpu_lost_in_mid_run_is_continued_from_the_last_state_on_the_host() {
    let folder = tempfile::tempdir().unwrap();
    let mut options = options(Device::Gpu(0));
    options.epochs = Some(40);
    let unbroken = embed(&graph(), &options, &mut ()).unwrap();
    options.checkpoint = Some(folder.path().join("state"));
    options.checkpoint_every = Some(0.0);
    // The first submissions only load the graph, so a loss among them must be followed by later ones.
    let run = (10..200)
        .map(|submissions| {
            let lost = Faults {
                destroy_after: Some(submissions),
                ..Faults::default()
            };
            _ = std::fs::remove_file(folder.path().join("state"));
            lost.during(|| embed(&graph(), &options, &mut ())).unwrap()
        })
        .find(|run| run.report.loss[..2] == unbroken.report.loss[..2])
        .unwrap();
    assert_eq!(
        run.report.device, "cpu",
        "the early epochs are the GPU's own, and the rest the CPU's"
    );
    assert_eq!(run.report.loss.len(), 40);
    for (value, expected) in run
        .embedding
        .to_vec()
        .iter()
        .zip(unbroken.embedding.to_vec())
    {
        assert!((value - expected).abs() < 0.01);
    }
}

/// Stands for a GPU that works. It holds no table, and has the loop copy it after every slice.
struct AlwaysCopied;

impl Backend for AlwaysCopied {
    fn load(&mut self, _: &Arc<Stage>, _: Rows) -> Result<()> {
        Ok(())
    }

    fn train(&mut self, batches: &[Batch]) -> Result<Vec<f64>> {
        Ok(vec![1.0; batches.len()])
    }

    fn apply(&mut self, _: &Transform) -> Result<RowMap> {
        Ok(RowMap::linear(Matrix::zeroed(0, LANES)))
    }

    fn is_below(&mut self, _: f32) -> Result<bool> {
        Ok(true)
    }

    fn read(&mut self, _: &mut dyn FnMut(&[u8])) -> Result<()> {
        Ok(())
    }

    fn take_table(&mut self) -> Result<Table> {
        Table::zeroed(1, RowFormat::packed(1))
    }

    fn agree(&mut self, wish: Decision) -> Decision {
        Decision { save: true, ..wish }
    }

    fn can_recover(&self) -> bool {
        true
    }
}

#[test]
fn a_host_with_no_room_for_a_copy_says_so_once_and_keeps_its_gpu() {
    let graph = graph();
    let options = options(Device::Cpu);
    let mut job = Job::new(&graph, &options, None, &mut ()).unwrap();
    // No machine can map such a table.
    job.settings.dim = 1 << 50;
    let plan = job.plan(Isa::best(), &mut ()).unwrap();
    let mut notes = Vec::new();
    let trained = train::run(&plan, &mut AlwaysCopied, None, None, &mut notes);
    assert!(matches!(trained, Ok(Trained::Finished(_))));
    assert_eq!(notes.len(), 1, "{notes:?}");
    assert!(notes[0].starts_with("the host has no room"), "{notes:?}");
}
