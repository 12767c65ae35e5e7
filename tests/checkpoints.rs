//! Runs that are killed or interrupted, and checkpoints that are damaged: nothing is lost.

#![cfg(unix)]

use crate::common::*;

const LONG: &str = "embed g.txt --dim 32 --epochs 1500 --device cpu";

fn unbroken(folder: &Folder, command: &str) -> Vec<u8> {
    folder.ok(&format!("{command} -o unbroken.npy"));
    folder.bytes("unbroken.npy")
}

/// Signals a command as soon as it has started its work, and returns what it says then.
fn interrupt(folder: &Folder, command: &str, signal: &str) -> String {
    let running = Running::at_work(folder.command(command));
    running.signal(signal);
    running.exits_with(130)
}

/// How many epochs on the graph itself the checkpoint has behind it.
fn saved_epochs(folder: &Folder) -> u32 {
    let saved = std::fs::read(folder.path("state")).unwrap_or_default();
    let text = String::from_utf8_lossy(&saved);
    let position = text.split_once(r#""stage":"graph","epoch":"#);
    position.map_or(0, |(_, rest)| {
        rest.split(',').next().unwrap().parse().unwrap()
    })
}

#[test]
fn a_run_that_is_killed_again_and_again_ends_in_the_same_bytes() {
    let folder = Folder::with_communities();
    let job = "embed g.txt --dim 32 --epochs 6000 --device cpu";
    let command = format!("{job} -o v.npy --checkpoint state --checkpoint-every 0 --resume");
    let mut done = 0;
    for _ in 0..6 {
        let running = Running::start(folder.command(&command));
        if done > 0 {
            running.line_with(&format!("resuming after {done} of"));
        }
        wait_until("the run gets further", || saved_epochs(&folder) > done);
        running.signal("-KILL");
        assert_eq!(running.end().0, None, "the run ended before it was killed");
        done = saved_epochs(&folder);
    }
    says(&folder.ok(&command), &["resuming"]);
    assert!(folder.bytes("v.npy") == unbroken(&folder, job));
}

#[test]
fn a_signal_saves_the_state_even_without_a_checkpoint_and_keeps_the_old_output() {
    for (signal, command) in [
        ("-INT", LONG),
        ("-TERM", LONG),
        ("-INT", "embed g.txt --preset gforce --dim 16"),
    ] {
        let folder = Folder::with_communities();
        folder.write("v.npy", "old");
        let said = interrupt(&folder, &format!("{command} -o v.npy"), signal);
        says(&said, &["--checkpoint v.checkpoint --resume"]);
        assert_eq!(folder.text("v.npy"), "old");
        says(
            &folder.ok(&format!(
                "{command} -o v.npy --checkpoint v.checkpoint --resume"
            )),
            &["resuming"],
        );
        assert!(
            folder.bytes("v.npy") == unbroken(&folder, command),
            "{command}"
        );
    }
}

#[test]
fn a_rescue_replaces_neither_another_runs_checkpoint_nor_a_later_state_of_its_own() {
    let folder = Folder::with_communities();
    folder.ok(&format!("{LONG} -o v.npy --checkpoint v.checkpoint"));
    let finished = folder.bytes("v.checkpoint");
    says(
        &interrupt(&folder, &format!("{LONG} -o v.npy"), "-INT"),
        &["--checkpoint v.checkpoint --resume"],
    );
    let other = format!("{LONG} -o v.npy --seed 1");
    says(
        &interrupt(&folder, &other, "-INT"),
        &["--checkpoint v.2.checkpoint --resume"],
    );
    assert!(folder.bytes("v.checkpoint") == finished);
    says(
        &folder.ok(&format!("{other} --checkpoint v.2.checkpoint --resume")),
        &["resuming"],
    );
}

#[test]
fn an_interrupted_layout_saves_its_positions_under_a_free_name() {
    let folder = Folder::with_communities();
    for (method, name) in [
        ("force2vec", "p.unfinished.csv"),
        ("fa2", "p.unfinished.2.csv"),
    ] {
        let command = format!("layout g.txt -o p.csv --method {method}");
        says(
            &interrupt(&folder, &format!("{command} --iterations 1000000"), "-INT"),
            &[&format!("--init {name}")],
        );
        assert_eq!(folder.embedding(name).node_count(), 600);
        folder.ok(&format!("{command} --iterations 2 --init {name}"));
    }
}

#[test]
fn a_checkpoint_that_is_damaged_or_of_another_run_is_refused_and_kept() {
    let folder = Folder::with_communities();
    let command = "embed g.txt -o v.emb --epochs 3 --checkpoint state --resume";
    folder.ok(command);
    let saved = folder.bytes("state");
    folder.fails(
        &format!("{command} --dim 8"),
        1,
        &["state", "dim 128, not 8"],
    );
    folder.fails(
        &format!("{command} --preset paper"),
        1,
        &["preset", "not \"paper\""],
    );
    folder.fails(&command.replace("--epochs 3", ""), 1, &["epochs 3, not"]);
    folder.write("other.txt", "1 2\n");
    folder.fails(
        &command.replace("g.txt", "other.txt"),
        1,
        &["another graph"],
    );
    assert!(folder.bytes("state") == saved);
    for place in [3, 8, 13, 20, 25, 100, saved.len() / 2, saved.len() - 1] {
        folder
            .write("state", &saved[..place])
            .fails(command, 1, &["state", "checkpoint"]);
        let mut changed = saved.clone();
        changed[place] ^= 2;
        folder
            .write("state", changed)
            .fails(command, 1, &["state", "checkpoint"]);
    }
}

#[test]
fn a_checkpoint_outlives_a_change_of_the_defaults_and_keeps_its_own() {
    const HEADER: usize = 32;
    const ITS_CHECKSUM: std::ops::Range<usize> = 12..16;
    const ITS_LENGTH: std::ops::Range<usize> = 16..24;
    let folder = Folder::with_communities();
    let command =
        "embed g.txt -o v.emb --preset fast --dim 4 --checkpoint state --resume --report r.json";
    folder.ok(command);
    // As if it came from a release whose preset had another gravity.
    let mut saved = folder.bytes("state");
    let length = u64::from_le_bytes(saved[ITS_LENGTH].try_into().unwrap()) as usize;
    let header = std::str::from_utf8(&saved[HEADER..][..length])
        .unwrap()
        .replace("\"gravity\":0.4", "\"gravity\":0.3");
    saved[HEADER..][..length].copy_from_slice(header.as_bytes());
    saved[ITS_CHECKSUM].copy_from_slice(&crc32fast::hash(header.as_bytes()).to_le_bytes());
    says(&folder.write("state", saved).ok(command), &["resuming"]);
    assert_eq!(folder.report("r.json")["settings"]["gravity"], 0.3);
}
