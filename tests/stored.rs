//! What earlier releases stored still opens, whole. Those releases wrote the fixtures, which are never rewritten.

use crate::common::*;

/// Each was stopped in mid-run by 0.1.0, and lies beside the result of an unbroken run.
#[test]
fn a_checkpoint_from_mid_run_ends_in_the_bytes_of_the_release() {
    let of_release = |name: &str| fixture(&format!("release-0.1.0/{name}"));
    let folder = Folder::new();
    folder.write("g.fvg", of_release("g.fvg"));
    folder.write("earlier.csv", of_release("earlier.csv"));
    for (name, options) in [
        ("no-preset", "--dim 16"),
        (
            "fast",
            "--preset fast --dim 5 --model linlog --lr 0.2 --batch 7 --seed 3 --precision f16",
        ),
        ("paper", "--preset paper --dim 4 --epochs 300"),
        ("walk", "--preset walk --dim 4 --q 2"),
        ("frozen", "--init earlier.csv --freeze"),
    ] {
        folder.write("state", of_release(&format!("{name}.checkpoint")));
        let expected = of_release(&format!("{name}.bin"));
        let command = format!("embed g.fvg {options} -o v.bin --checkpoint state --resume");
        let notes = folder.ok(&command);
        says(&notes, &["resuming after"]);
        assert!(!notes.contains("after 0 of"), "{notes}");
        assert!(folder.bytes("v.bin") == expected, "{name}");

        // The checkpoint has been written again, in today's format.
        says(&folder.ok(&command), &["resuming after"]);
        assert!(folder.bytes("v.bin") == expected, "{name}");
    }
}

#[test]
fn a_prepared_graph_holds_what_its_text_holds() {
    let folder = Folder::new();
    let [prepared, text] = ["g.fvg", "g.txt"].map(|name| {
        folder.write(name, fixture(&format!("release-0.1.0/{name}")));
        folder.ok(&format!("convert {name} -o g.json"));
        nodes_and_sorted_edges(&folder.bytes("g.json"))
    });
    assert_eq!(prepared, text);
}

/// Each fixture was stopped in mid-stage, and lies beside the result of an unbroken run.
#[test]
fn version_2_checkpoints_resume_on_a_level_and_in_a_round_of_parts() {
    let folder = Folder::new();
    folder.write("g.fvg", fixture("checkpoint-v2/g.fvg"));
    for (name, options) in [("level", ""), ("parts", "--parts 3")] {
        folder.write(
            "state",
            fixture(&format!("checkpoint-v2/{name}.checkpoint")),
        );
        let command = format!("embed g.fvg --dim 4 -o v.bin --checkpoint state --resume {options}");
        says(&folder.ok(&command), &["resuming"]);
        assert!(folder.bytes("v.bin") == fixture(&format!("checkpoint-v2/{name}.bin")));
    }
}

/// The fixture is an embedding of the version 1 graph, stopped in its first epoch.
#[test]
fn version_1_files_open_whole_and_resume_on_the_cpu_or_a_gpu() {
    let folder = Folder::new();
    folder
        .write("g.fvg", fixture("graph-v1.fvg"))
        .ok("convert g.fvg -o g.json");
    assert_eq!(
        nodes_and_sorted_edges(&folder.bytes("g.json")),
        nodes_and_sorted_edges(&fixture("graph-v1.json"))
    );
    let command = "embed g.fvg --dim 4 --epochs 20 -o v.csv";
    folder.ok(&format!("{command} --preset fast"));
    let expected = folder.embedding("v.csv").to_vec();
    for (device, tolerance) in [("cpu", 0.0), ("gpu", 0.01)] {
        folder.write("state", fixture("checkpoint-v1"));
        let notes = folder.ok(&format!(
            "{command} --checkpoint state --resume --device {device}"
        ));
        says(&notes, &["resuming after 0 of 20"]);
        for (value, expected) in folder.embedding("v.csv").to_vec().iter().zip(&expected) {
            assert!((value - expected).abs() <= tolerance);
        }
    }
}

#[test]
fn a_version_2_graph_opens_whole() {
    let folder = Folder::new();
    folder.write("g.fvg", fixture("graph-v2.fvg"));
    folder.ok("convert g.fvg -o g.json -o g.dot");
    assert_eq!(
        folder.report("g.json"),
        serde_json::from_slice::<serde_json::Value>(&fixture("graph-v2.json")).unwrap()
    );
    says(&folder.text("g.dot"), &[r#""label"="one\ntwo""#]);
}

/// The fixtures were written by 0.2.0, stopped in mid-run, with the results of unbroken runs beside them.
#[test]
fn a_checkpoint_resumes_by_the_rules_that_it_was_begun_under() {
    let folder = Folder::new();
    for name in ["g.fvg", "arcs.txt", "few.csv"] {
        folder.write(name, fixture(&format!("checkpoint-v2/{name}")));
    }
    for (name, options) in [
        ("gforce", "arcs.txt --preset gforce --dim 4 --epochs 200"),
        ("sinks", "arcs.txt --directed --dim 4 --epochs 20000"),
        ("few", "g.fvg --init few.csv --epochs 2000"),
    ] {
        folder.write(
            "state",
            fixture(&format!("checkpoint-v2/{name}.checkpoint")),
        );
        let said = folder.ok(&format!(
            "embed {options} --device cpu -o v.bin --checkpoint state --resume"
        ));
        says(&said, &["resuming after"]);
        assert!(
            folder.bytes("v.bin") == fixture(&format!("checkpoint-v2/{name}.bin")),
            "{name}"
        );
    }
}
