//! The command on a Vulkan driver that poses as a real GPU and fails on demand (`tests/gpu/mock_driver.c`).
//! Unlike a fault that is injected above wgpu, it goes through wgpu's own error paths.

#![cfg(target_os = "linux")]

use std::net::TcpStream;

use crate::common::mock::*;
use crate::common::*;
use serde_json::Value;

const NODES: usize = 600;
const EMBED: &str = "embed g.txt --dim 8 --epochs 2";
const LAYOUT: &str = "layout g.txt --iterations 20";
/// The device is lost at each of its first so many calls in turn.
const CALLS: usize = 30;
const MIB: f64 = (1 << 20) as f64;

/// Runs a job that must end with every node's numbers, and returns what it said.
fn assert_whole_result(folder: &Folder, settings: &str, job: &str) -> String {
    folder.write("out.csv", "");
    let arguments = format!("{job} --device gpu -o out.csv --report r.json");
    let said = expect(on_mock(folder, settings, &arguments).finish(), 0);
    assert!(!said.contains("panicked"), "{settings}: {said}");
    let result = folder.embedding("out.csv");
    let report = folder.report("r.json");
    assert_eq!(report["nodes"], result.node_count(), "{settings}");
    assert!(result.vector(0) != result.vector(1), "{settings}");
    let is_on_cpu = report["device"] == "cpu";
    assert_eq!(
        is_on_cpu,
        said.contains("falling back"),
        "{settings}: {said}"
    );
    said
}

/// Watches the viewer until its status is as wanted. Every frame must be whole. Returns what it said.
fn watch_viewer(folder: &Folder, settings: &str, is_done: impl Fn(&Value) -> bool) -> String {
    let viewer = Running::start(on_mock(
        folder,
        settings,
        "view g.txt --device gpu --port 0",
    ));
    let url = viewer.printed_line();
    let address = url.trim().strip_prefix("http://");
    let (host, query) = address.expect(settings).split_once('/').unwrap();
    let stream = TcpStream::connect(host).unwrap();
    stream.set_read_timeout(Some(DEADLINE)).unwrap();
    let (mut socket, _) = tungstenite::client(format!("ws://{host}/live{query}"), stream).unwrap();
    loop {
        let positions: Vec<f32> = bytemuck::pod_collect_to_vec(&socket.read().unwrap().into_data());
        assert!(positions.len() == 2 * NODES && positions.iter().all(|x| x.is_finite()));
        let status: Value = serde_json::from_slice(&socket.read().unwrap().into_data()).unwrap();
        assert!(
            status["iteration"].as_u64() < Some(2000),
            "{settings}: {status}"
        );
        if is_done(&status) {
            break;
        }
        socket.send("\"next\"".into()).unwrap();
    }
    viewer.signal("-KILL");
    let (_, said) = viewer.end();
    assert!(!said.contains("panicked"), "{settings}: {said}");
    said
}

fn losses() -> impl Iterator<Item = String> {
    (1..=CALLS).flat_map(|call| ["WAIT", "SUBMIT"].map(|kind| format!("LOSE_AT_{kind}={call}")))
}

fn assert_survives_every_loss(job: &str) {
    let Some(folder) = folder_with_mock() else {
        return;
    };
    let unbroken = assert_whole_result(&folder, "REPORT=1", job);
    let submits = number_before(" submits", &unbroken) as usize;
    // The last calls bring the result down.
    let late = (submits.saturating_sub(3)..=submits).map(|call| format!("LOSE_AT_SUBMIT={call}"));
    let expected = folder.bytes("out.csv");
    let mut fallbacks_at_waits = 0;
    for loss in losses().chain(late) {
        let said = assert_whole_result(&folder, &loss, job);
        if said.contains("falling back") {
            fallbacks_at_waits += usize::from(loss.contains("WAIT"));
        } else {
            // The job made fewer calls, or the device was lost while it was being closed.
            assert!(folder.bytes("out.csv") == expected, "{loss}");
            assert!(
                loss.contains("WAIT") || !said.contains("lost at"),
                "{loss}: {said}"
            );
        }
    }
    // Every submission is waited for.
    assert!(
        fallbacks_at_waits >= submits.min(CALLS) / 2,
        "{fallbacks_at_waits} of {submits}"
    );
}

#[test]
fn an_embedding_survives_a_loss_at_any_call() {
    assert_survives_every_loss(EMBED);
}

#[test]
fn a_layout_survives_a_loss_at_any_call() {
    assert_survives_every_loss(LAYOUT);
}

#[test]
fn a_search_for_the_nearest_survives_a_loss_at_any_call_and_a_shortage_of_memory() {
    let Some(folder) = folder_with_mock() else {
        return;
    };
    // On a line whose gaps grow, the nearest of each point is the one before it.
    let line: String = (0..200).map(|at| format!("{at},{},1\n", at * at)).collect();
    folder.write("v.csv", line);
    let search = |settings: &str| {
        folder.write("all.csv", "");
        let job = "similar v.csv --all -k 1 --metric distance --device gpu -o all.csv";
        let said = expect(on_mock(&folder, settings, job).finish(), 0);
        let table = folder.text("all.csv");
        assert_eq!(table.lines().count(), 201, "{settings}");
        for (row, at) in table.lines().skip(2).zip(1..) {
            assert!(
                row.starts_with(&format!("{at},{},", at - 1)),
                "{settings}: {row}"
            );
        }
        said
    };
    let unbroken = search("REPORT=1");
    assert!(!unbroken.contains("falling back"), "{unbroken}");
    let submits = number_before(" submits", &unbroken) as usize;
    for call in 1..=submits {
        says(
            &search(&format!("LOSE_AT_SUBMIT={call}")),
            &["falling back"],
        );
    }
    says(&search("MEMORY_MB=1"), &["falling back", "memory"]);
}

#[test]
fn the_viewer_survives_a_loss_at_any_call() {
    let Some(folder) = folder_with_mock() else {
        return;
    };
    for loss in losses() {
        let is_on_cpu = |status: &Value| status["device"].as_str().unwrap().contains("the CPU");
        says(&watch_viewer(&folder, &loss, is_on_cpu), &["falling back"]);
    }
}

/// Gives a job ever more memory until it stays on the GPU. Before that it must say that memory ran out.
fn assert_survives_every_size(run: impl Fn(&str) -> String) {
    for megabytes in 1..64 {
        let said = run(&format!("MEMORY_MB={megabytes}"));
        if !said.contains("falling back") {
            return assert!(megabytes > 1);
        }
        let reason = said.split_once("falling back").unwrap().1;
        assert!(reason.to_lowercase().contains("memory"), "{said}");
    }
    panic!("the job never fitted");
}

#[test]
fn every_job_survives_any_shortage_of_memory() {
    let Some(folder) = folder_with_mock() else {
        return;
    };
    // This graph has arrays on both sides of the size of a block.
    folder.ok("generate grid --width 200 -o large.txt");
    let large = "embed large.txt --dim 32 --epochs 1 --preset fast";
    for job in [large, EMBED, LAYOUT] {
        assert_survives_every_size(|settings| assert_whole_result(&folder, settings, job));
    }
    let has_moved = |status: &Value| status["iteration"].as_u64() > Some(2);
    assert_survives_every_size(|settings| watch_viewer(&folder, settings, has_moved));
}

#[test]
fn a_job_keeps_to_the_drivers_budget_and_takes_no_more_than_it_says() {
    let Some(folder) = folder_with_mock() else {
        return;
    };
    folder.ok("generate rmat --nodes 30000 -o large.txt");
    let job = "embed large.txt --preset fast --precision f32 --epochs 1 --device gpu -o v.npy";
    let run = |settings| expect(on_mock(&folder, settings, job).finish(), 0);
    let refused = run("BUDGET_MB=16");
    says(&refused, &["falling back", "ran out of memory"]);
    let said = number_before(" MiB on the GPU", &refused);
    let taken = number_before(" MiB at the peak", &run("REPORT=1"));
    // A real card keeps the upload and the readback in blocks of their own, and the mock does not.
    assert!(taken <= said && said <= taken + 12.0, "{said}, {taken}");
}

#[test]
fn the_table_is_never_sent_to_the_card_and_comes_down_once() {
    let Some(folder) = folder_with_mock() else {
        return;
    };
    let bench = |width: u32, options: &str| {
        folder.ok(&format!("generate grid --width {width} -o grid.txt"));
        let job = format!("bench grid.txt --device gpu --epochs 1 --json {options}");
        let output = on_mock(&folder, "", &job).finish();
        serde_json::from_slice::<Value>(&output.stdout).unwrap()["runs"][0].take()
    };
    let run = bench(100, "");
    let megabytes = |key: &str| run[key].as_f64().unwrap() / MIB;
    let table = megabytes("table_bytes");
    assert!(megabytes("uploaded_bytes") < 0.4 * table, "{run}");
    // Whitening measures a sample of at most 8,192 rows on the host: here, every second.
    let sample = table / 2.0;
    assert!(
        megabytes("downloaded_bytes") - sample < 1.6 * table,
        "{run}"
    );
    // A software driver runs the shaders only of a small job.
    let run = bench(25, "--dim 32");
    let passes = run["passes"].as_array().unwrap();
    for name in ["start", "update", "update_by_edges", "sample", "transform"] {
        let is_timed = |pass: &Value| pass["name"] == name && pass["seconds"].as_f64() > Some(0.0);
        assert!(passes.iter().any(is_timed), "{name} in {run}");
    }
}

#[test]
fn a_card_that_begins_to_crawl_is_left_with_its_work_saved() {
    let Some(folder) = folder_with_mock() else {
        return;
    };
    let embed = "embed g.txt --preset fast --dim 8 --batch 600 --epochs 3000";
    for job in ["layout g.txt --method fa2 --iterations 1000", embed] {
        let said = assert_whole_result(&folder, "SLOW_FROM_SUBMIT=40", job);
        says(&said, &["falling back", "paged out"]);
    }
    // The embedding's first losses are the GPU's, which differ from the CPU's in their last digits.
    folder.ok(&format!(
        "{embed} --device cpu -o cpu.csv --report cpu.json"
    ));
    assert!(folder.report("r.json")["loss"][5] != folder.report("cpu.json")["loss"][5]);
}

/// The line in which a job of so many epochs says where it runs. The job is then stopped.
fn choice(folder: &Folder, kind: &str, epochs: u32) -> String {
    let job = format!("embed g.txt -o v.npy --preset fast --epochs {epochs}");
    Running::start(on_mock(folder, &format!("GPU_TYPE={kind}"), &job)).line_with("running on")
}

#[test]
fn auto_takes_a_card_for_a_long_job_and_a_discrete_one_sooner() {
    let Some(folder) = folder_with_mock() else {
        return;
    };
    // Each step is a quarter longer, so the job that comes before the card's is near the threshold.
    let longest_on_cpu = |kind: &str| {
        let mut seconds = 0.0f64;
        for step in 0..50 {
            let line = choice(&folder, kind, (100.0 * 1.25f64.powi(step)) as u32);
            if line.contains(&format!("Mock {kind} GPU")) {
                assert!(step > 0, "{line}");
                return seconds;
            }
            seconds = seconds.max(number_before(" s, the job is too small", &line));
        }
        panic!("the {kind} card was never chosen");
    };
    let discrete = longest_on_cpu("discrete");
    let integrated = longest_on_cpu("integrated");
    assert!(discrete <= 1.3, "{discrete}");
    assert!(discrete < integrated && integrated <= 5.0, "{integrated}");
}

#[test]
fn two_cards_of_one_model_are_both_listed() {
    let Some(folder) = folder_with_mock() else {
        return;
    };
    let output = on_mock(&folder, "GPU_COUNT=2", "devices").finish();
    let listed = String::from_utf8(output.stdout).unwrap();
    assert_eq!(listed.matches("Mock discrete GPU").count(), 2);
}
