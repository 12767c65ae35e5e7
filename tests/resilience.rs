//! Kills, signals, full disks and damaged files: each ends in the right result or a clear error.

#![cfg(unix)]

mod common;

use std::process::{Command, Stdio};
use std::time::Duration;

use common::*;

const LONG: &str = "embed g.txt --dim 32 --epochs 1500 --device cpu";

fn unbroken(folder: &Folder) -> Vec<u8> {
    folder.ok(&format!("{LONG} -o unbroken.npy"));
    folder.bytes("unbroken.npy")
}

#[test]
fn a_run_that_is_killed_again_and_again_ends_in_the_same_bytes() {
    let folder = Folder::with_communities();
    let command = format!("{LONG} -o v.npy --checkpoint state --checkpoint-every 0.01 --resume");
    for round in 0..8 {
        let mut child = folder
            .command(&command)
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        while !folder.path("state").exists() {
            std::thread::yield_now();
        }
        std::thread::sleep(Duration::from_millis(7 * round));
        child.kill().unwrap();
        assert!(child.wait().unwrap().code().is_none_or(|code| code == 0));
    }
    says(&folder.ok(&command), &["resuming"]);
    assert!(folder.bytes("v.npy") == unbroken(&folder));
}

#[test]
fn a_signal_saves_the_state_even_without_a_checkpoint_and_keeps_the_old_output() {
    use std::io::{BufRead, BufReader};
    let folder = Folder::with_communities();
    for signal in ["-INT", "-TERM"] {
        let mut child = folder
            .write("v.npy", "old")
            .command(&format!("{LONG} -o v.npy"))
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap())
            .lines()
            .map(Result::unwrap);
        lines.find(|line| line.starts_with("running on")).unwrap();
        Command::new("kill")
            .args([signal, &child.id().to_string()])
            .status()
            .unwrap();
        says(
            &lines.collect::<String>(),
            &["--checkpoint v.checkpoint --resume"],
        );
        assert_eq!(
            (child.wait().unwrap().code(), folder.text("v.npy")),
            (Some(130), "old".into())
        );
        folder.ok(&format!(
            "{LONG} -o v.npy --checkpoint v.checkpoint --resume"
        ));
        assert!(folder.bytes("v.npy") == unbroken(&folder));
    }
}

#[test]
fn a_checkpoint_that_is_damaged_or_of_another_run_is_refused_and_kept() {
    let (folder, command) = (
        Folder::with_communities(),
        "embed g.txt -o v.emb --epochs 3 --checkpoint state --resume",
    );
    folder.ok(command);
    let saved = folder.bytes("state");
    folder.fails(
        &format!("{command} --dim 8"),
        1,
        &["state", "dim 128, not 8"],
    );
    folder.write("other.txt", "1 2\n").fails(
        &command.replace("g.txt", "other.txt"),
        1,
        &["another graph"],
    );
    assert!(folder.bytes("state") == saved);
    for at in [3, 8, 20, 100, saved.len() / 2, saved.len() - 1] {
        folder
            .write("state", &saved[..at])
            .fails(command, 1, &["state", "checkpoint"]);
        let mut changed = saved.clone();
        changed[at] ^= 2;
        folder
            .write("state", changed)
            .fails(command, 1, &["state", "checkpoint"]);
    }
}

#[test]
fn a_full_disk_leaves_the_old_files_whole() {
    let folder = Folder::with_communities();
    folder.write("v.emb", "old").write("state", "older");
    let script = format!(
        "ulimit -f 20; exec {} embed g.txt -o v.emb --epochs 3 --checkpoint state",
        env!("CARGO_BIN_EXE_forcevec")
    );
    let output = Command::new("sh")
        .args(["-c", &script])
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    says(
        &expect(output, 1),
        &["cannot write state", "cannot write v.emb"],
    );
    assert_eq!(
        (folder.text("v.emb"), folder.text("state")),
        ("old".into(), "older".into())
    );
    assert_eq!(
        std::fs::read_dir(folder.path("")).unwrap().count(),
        4,
        "no draft is left behind"
    );
    if cfg!(target_os = "linux") {
        folder.fails("embed g.txt -o /dev/full --epochs 3", 1, &["No space left"]);
    }
}

#[test]
fn an_output_that_cannot_be_written_is_refused_before_the_graph_is_read() {
    Folder::new().fails(
        "embed missing.txt -o nowhere/v.emb",
        1,
        &["cannot write", "no folder nowhere"],
    );
}

#[test]
fn divergence_names_the_remedy_and_writes_nothing() {
    let folder = Folder::with_communities();
    for options in [
        "",
        "--precision f16",
        "--device gpu --dim 4",
        "--device gpu --dim 4 --precision f16",
    ] {
        folder.fails(
            &format!("embed g.txt -o v.emb --lr 1000 {options}"),
            1,
            &["diverged", "lower --lr"],
        );
        assert!(!folder.path("v.emb").exists());
    }
}

/// The fixture is an embedding of the version 1 graph, stopped in its first epoch.
#[test]
fn version_1_files_open_whole_and_resume_on_either_device() {
    let folder = Folder::new();
    folder
        .write("g.fvg", fixture("graph-v1.fvg"))
        .ok("convert g.fvg -o g.json");
    assert_eq!(folder.bytes("g.json"), fixture("graph-v1.json"));
    let command = "embed g.fvg --dim 4 --epochs 20 -o v.csv";
    folder.ok(command);
    let expected = folder.embedding("v.csv").to_vec();
    for (device, tolerance) in [("cpu", 0.0), ("gpu", 0.01)] {
        folder.write("state", fixture("checkpoint-v1"));
        says(
            &folder.ok(&format!(
                "{command} --checkpoint state --resume --device {device}"
            )),
            &["resuming after 0 of 20"],
        );
        assert!(
            folder
                .embedding("v.csv")
                .to_vec()
                .iter()
                .zip(&expected)
                .all(|(a, b)| (a - b).abs() <= tolerance)
        );
    }
}
