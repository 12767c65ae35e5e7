//! Graphs larger than a device: parts, several GPUs, and tables in files.

#![cfg(target_os = "linux")]

use std::process::Command;

use crate::common::mock::*;
use crate::common::*;

/// A folder with `big.fvg`, which has levels and more rows than may stand in for themselves at 128 dimensions.
fn with_big_graph(folder: Folder) -> Folder {
    folder.ok("generate communities --nodes 20000 --edges 60000 --communities 8 -o big.fvg --labels big.labels");
    folder
}

fn micro_f1(folder: &Folder, vectors: &str) -> f64 {
    folder.score(
        &format!("eval classify {vectors} big.labels --train 0.1"),
        "micro_f1",
    )
}

#[test]
fn parts_give_the_quality_of_a_plain_run_and_the_same_bytes_on_any_threads() {
    let folder = with_big_graph(Folder::new());
    folder.ok("embed big.fvg -o plain.npy");
    folder.ok("embed big.fvg -o one.npy --parts 8 --threads 1 --report r.json");
    folder.ok("embed big.fvg -o three.npy --parts 8 --threads 3");
    assert!(folder.bytes("one.npy") == folder.bytes("three.npy"));
    assert!(folder.bytes("one.npy") != folder.bytes("plain.npy"));
    assert!(micro_f1(&folder, "one.npy") > micro_f1(&folder, "plain.npy") - 0.01);
    let report = folder.report("r.json");
    assert_eq!(report["settings"]["parts"], 8);
    assert_eq!(
        report["settings"]["epochs"],
        report["loss"].as_array().unwrap().len()
    );
}

#[test]
fn any_shape_of_graph_can_be_cut_into_any_number_of_parts() {
    let star: String = (1..900)
        .map(|leaf| format!("0 {leaf} {}.0\n", leaf % 7))
        .collect();
    let pairs: String = (0..700).map(|pair| format!("a{pair} b{pair}\n")).collect();
    let no_edges = "%%MatrixMarket matrix coordinate pattern symmetric\n600 600 0\n";
    let folder = Folder::new();
    for (graph, nodes) in [(&*star, 900), (&pairs, 1400), (no_edges, 600), ("a b\n", 2)] {
        for options in [
            "--parts 2",
            "--parts 50 --directed",
            "--parts 4096 --model sigmoid --epochs 2",
        ] {
            folder
                .write("g", graph)
                .ok(&format!("embed g -o v.csv --dim 32 {options}"));
            assert_eq!(folder.embedding("v.csv").node_count(), nodes, "{options}");
        }
    }
}

#[test]
fn parts_are_refused_by_name_where_they_do_not_apply() {
    let folder = Folder::with_communities();
    for (options, name) in [
        ("--preset paper", "--preset paper"),
        ("--walk-length 3", "--walk-length"),
        ("--exclude-neighbors", "--exclude-neighbors"),
    ] {
        folder.fails(
            &format!("embed g.txt -o v.npy --parts 2 {options}"),
            2,
            &["--parts", name],
        );
    }
    folder.fails("embed g.txt -o v.npy --parts 0", 2, &["--parts"]);
}

#[test]
fn gpu_verify_checks_the_parts() {
    let folder = Folder::with_communities();
    let checks = |parts: u32| {
        verified(
            &folder,
            &format!("g.txt --parts {parts} --dim 32 --epochs 6"),
        )
    };
    // Each part is compared when it is loaded, and after its first batch.
    assert!(checks(3) >= checks(2) + 2);
}

#[test]
fn gpu_memory_is_saved_by_f16_then_by_parts_and_last_by_the_cpu() {
    let folder = Folder::new();
    folder.ok("generate grid --width 180 -o g.fvg");
    let job = "embed g.fvg --epochs 1 --negatives 2 --device gpu";
    let run = |options: &str| {
        let said = folder.ok(&format!("{job} -o v.npy --report r.json {options}"));
        (said, folder.report("r.json"))
    };

    let (said, report) = run("--preset fast --gpu-memory 26M --no-fallback");
    says(&said, &["--gpu-memory allows", "--precision f16 repeats"]);
    assert!(report["device"] == "gpu" && report["settings"]["parts"] == 1);

    let (said, report) = run("--gpu-memory 16M --no-fallback");
    let parts = &report["settings"]["parts"];
    let repeating = format!("--precision f16 --parts {parts}");
    says(
        &said,
        &[&format!("f16 and {parts} parts; {repeating} repeats")],
    );
    assert_eq!(report["device"], "gpu");
    folder.ok(&format!("{job} -o again.npy {repeating}"));
    assert!(folder.bytes("again.npy") == folder.bytes("v.npy"));

    for options in [
        "--gpu-memory 8M",
        "--gpu-memory 26M --preset fast --precision f32",
    ] {
        let (said, report) = run(options);
        says(&said, &["falling back to the CPU", "MiB on the GPU"]);
        assert!(report["settings"]["precision"] == "f32" && report["settings"]["parts"] == 1);
        folder.fails(
            &format!("{job} -o v.npy {options} --no-fallback"),
            1,
            &["--gpu-memory"],
        );
    }
}

#[test]
fn a_card_that_runs_out_of_memory_is_given_parts() {
    let Some(folder) = folder_with_mock() else {
        return;
    };
    folder.ok("generate grid --width 180 -o g.fvg");
    let job = "embed g.fvg --epochs 1 --negatives 2 --device gpu --no-fallback -o v.npy";
    let said = expect(on_mock(&folder, "MEMORY_MB=17", job).finish(), 0);
    says(&said, &["ran out of memory", "--parts"]);
}

const ON_CARDS: &str = "embed g.txt --dim 32 --epochs 8 --parts 12";

#[test]
fn two_cards_share_the_parts_and_give_the_result_of_one_even_if_one_is_lost() {
    let Some(folder) = folder_with_mock() else {
        return;
    };
    let run = |settings: &str, device: &str| {
        let job = format!("{ON_CARDS} --device {device} -o v.npy --report r.json");
        let mut command = on_mock(&folder, &format!("GPU_COUNT=2 {settings}"), &job);
        expect(command.finish(), 0)
    };
    run("", "gpu:1");
    let expected = folder.bytes("v.npy");

    run("", "gpu:all");
    assert!(folder.bytes("v.npy") == expected);

    // Whichever card is free takes the next part. Both compute on the same cores, so they get a pace
    // of their own: without it, the shares would be those of the system's scheduler.
    let longer = "embed g.txt --dim 32 --epochs 40 --parts 24 --device gpu:all -o v.npy";
    let paced = "GPU_COUNT=2 SUBMIT_MS=20";
    let said = expect(on_mock(&folder, paced, longer).finish(), 0);
    let [first, second] = [0, 1].map(|card| {
        let (_, summary) = said.split_once(&format!("gpu:{card} trained")).unwrap();
        number_before(" parts", summary)
    });
    assert!(first.min(second) >= (first + second) / 3.0, "{said}");

    for loss in ["LOSE_AT_SUBMIT=2", "LOSE_AT_SUBMIT=45", "LOSE_AT_WAIT=100"] {
        let said = run(&format!("LOSE_ONLY=1 {loss}"), "gpu:0,1 --no-fallback");
        says(&said, &["going on with the GPU"]);
        assert!(folder.bytes("v.npy") == expected, "{loss}");
    }

    says(
        &run("LOSE_AT_SUBMIT=45", "gpu:0,1"),
        &["going on with", "falling back to the CPU"],
    );
    assert_eq!(folder.report("r.json")["device"], "cpu");
    assert!(folder.score("eval classify v.npy labels.txt --train 0.2", "micro_f1") > 0.9);
}

#[test]
fn losing_the_last_card_with_no_fallback_saves_the_work() {
    let Some(folder) = folder_with_mock() else {
        return;
    };
    let job = format!("{ON_CARDS} --device gpu --no-fallback -o v.npy");
    expect(on_mock(&folder, "LOSE_AT_SUBMIT=100", &job).finish(), 1);
    let again = format!("{job} --checkpoint v.checkpoint --resume");
    says(
        &expect(on_mock(&folder, "", &again).finish(), 0),
        &["resuming"],
    );
    assert!(folder.score("eval classify v.npy labels.txt --train 0.2", "micro_f1") > 0.9);
}

#[test]
fn several_cards_get_parts_unasked_or_say_why_not() {
    let Some(folder) = folder_with_mock() else {
        return;
    };
    let run =
        |job: &str| on_mock(&folder, "GPU_COUNT=2", &format!("{job} --device gpu:0,1")).finish();
    says(
        &expect(run("embed g.txt -o v.npy --dim 8 --epochs 2"), 0),
        &["--parts 8 repeats"],
    );
    says(
        &expect(run("embed g.txt -o v.npy --preset paper"), 2),
        &["--preset paper", "--device gpu"],
    );
    says(&expect(run("layout g.txt -o p.csv"), 2), &["several GPUs"]);
}

#[test]
fn a_run_that_is_stopped_on_two_cards_goes_on_on_the_cpu() {
    let Some(folder) = folder_with_mock() else {
        return;
    };
    let job = "embed g.txt --dim 32 --epochs 300 --parts 20 -o v.npy --checkpoint state";
    let on_cards = format!("{job} --device gpu:all --checkpoint-every 0");
    let running = Running::start(on_mock(&folder, "GPU_COUNT=2", &on_cards));
    let is_on_the_graph = |saved: Vec<u8>| String::from_utf8_lossy(&saved).contains("\"graph\",");
    wait_until("the graph itself is trained", || {
        std::fs::read(folder.path("state")).is_ok_and(is_on_the_graph)
    });
    running.signal("-INT");
    says(&running.exits_with(130), &["saved the state"]);
    says(
        &folder.ok(&format!("{job} --resume --device cpu")),
        &["resuming"],
    );
    assert!(folder.score("eval classify v.npy labels.txt --train 0.2", "micro_f1") > 0.9);
}

#[test]
fn a_table_that_does_not_fit_the_memory_goes_through_a_file() {
    let folder = Folder::new();
    folder.ok("generate grid --width 500 -o g.fvg");
    // A table of 244 MiB, in 200 MiB.
    let job =
        "embed g.fvg --dim 256 --precision f32 --epochs 1 --negatives 1 --threads 2 --device cpu";
    let limited = |limits: &str, options: &str| {
        let script = format!(
            "{limits}; exec {} {job} {options}",
            env!("CARGO_BIN_EXE_forcevec")
        );
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &script])
            .current_dir(folder.path(""))
            .finish()
    };
    const MEMORY: &str = "ulimit -d 204800";
    let said = expect(
        limited(MEMORY, "-o v.npy --checkpoint state --report r.json"),
        0,
    );
    says(&said, &["through a file"]);
    let parts = &folder.report("r.json")["settings"]["parts"];
    folder.ok(&format!("{job} -o in_memory.npy --parts {parts}"));
    assert!(folder.bytes("v.npy") == folder.bytes("in_memory.npy"));

    says(
        &expect(limited(MEMORY, "-o v.npz"), 1),
        &["the embedding needs"],
    );
    let saved = folder.bytes("state");
    let with_full_disk = format!("{MEMORY}; ulimit -f 100000");
    let failed = limited(&with_full_disk, "-o v.npy --checkpoint state --resume");
    says(&expect(failed, 1), &["cannot keep", "free some space"]);
    assert!(folder.bytes("state") == saved);
}
