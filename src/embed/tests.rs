//! What happens when a GPU fails. The rest is tested through the command, in `tests/`.

use super::*;
use crate::base::Error;
use crate::device::Device;
use crate::gpu::faults::Faults;
use crate::graph::Generator;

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
    Faults {
        miscompile: Some(("2.0 / (1.0 + s)", "2.01 / (1.0 + s)")),
        ..Faults::default()
    }
}

#[test]
fn gpu_verify_passes_with_the_right_shader_and_fails_with_a_wrong_one() {
    let check = || verify(&graph(), &options(Device::Auto), &mut ()).unwrap();
    assert!(check().passed());
    let wrong = wrong_driver().during(check);
    assert!(!wrong.passed() && wrong.error > wrong.tolerance);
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
    let run = (10..)
        .map(|submissions| {
            let lost = Faults {
                destroy_after: Some(submissions),
                ..Faults::default()
            };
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
