//! The command and the files of release 0.1.0 keep working. The fixtures were recorded from that release.

use std::collections::BTreeMap;
use std::path::Path;

use crate::common::*;
use serde_json::Value;

#[derive(serde::Deserialize)]
struct Record {
    /// For each subcommand, the flags and values that its help listed.
    flags: BTreeMap<String, Vec<String>>,
    commands: Vec<RecordedCommand>,
    /// For each checkpoint, the options that made it.
    checkpoints: BTreeMap<String, String>,
}

#[derive(serde::Deserialize)]
struct RecordedCommand {
    arguments: String,
    code: i32,
    /// JSON pointers into what `--json` or `--report` wrote.
    keys: Vec<String>,
}

fn record() -> Record {
    serde_json::from_slice(&fixture("release-0.1.0/record.json")).unwrap()
}

fn folder_of_fixtures() -> Folder {
    let folder = Folder::new();
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/release-0.1.0");
    for entry in std::fs::read_dir(fixtures).unwrap() {
        let entry = entry.unwrap();
        std::fs::copy(entry.path(), folder.path("").join(entry.file_name())).unwrap();
    }
    folder
}

#[test]
fn every_flag_and_value_is_still_offered() {
    let folder = Folder::new();
    for (subcommand, terms) in record().flags {
        let output = folder
            .command(&format!("{subcommand} --help"))
            .output()
            .unwrap();
        let help = String::from_utf8(output.stdout).unwrap();
        for term in terms {
            let is_listed = help.lines().any(|line| {
                let rest = line.trim_start().strip_prefix(&term);
                rest.is_some_and(|rest| rest.is_empty() || rest.starts_with([' ', '[']))
            });
            assert!(is_listed, "`{subcommand}` has lost `{term}`");
        }
    }
}

#[test]
fn commands_keep_their_exit_codes_and_json_keys() {
    let folder = folder_of_fixtures();
    for RecordedCommand {
        arguments,
        code,
        keys,
    } in record().commands
    {
        let output = folder.command(&arguments).output().unwrap();
        let messages = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(code), "{arguments}: {messages}");
        if keys.is_empty() {
            continue;
        }
        let written: Value = if arguments.contains("--report") {
            folder.report("r.json")
        } else {
            serde_json::from_slice(&output.stdout).unwrap()
        };
        for key in keys {
            assert!(
                written.pointer(&key).is_some(),
                "`{arguments}` has lost {key}"
            );
        }
    }
}

#[test]
fn a_checkpoint_from_mid_run_ends_in_the_bytes_of_the_release() {
    let folder = folder_of_fixtures();
    for (name, options) in record().checkpoints {
        let command =
            format!("embed g.fvg {options} -o v.bin --checkpoint {name}.checkpoint --resume");
        let notes = folder.ok(&command);
        says(&notes, &["resuming after"]);
        assert!(!notes.contains("after 0 of"), "{notes}");
        assert!(
            folder.bytes("v.bin") == folder.bytes(&format!("{name}.bin")),
            "{name}"
        );

        // The checkpoint has been written again, in today's format.
        says(&folder.ok(&command), &["resuming after"]);
        assert!(
            folder.bytes("v.bin") == folder.bytes(&format!("{name}.bin")),
            "{name}"
        );
    }
}

#[test]
fn the_presets_of_the_release_give_its_bytes() {
    let folder = folder_of_fixtures();
    for (name, options) in record().checkpoints {
        let preset = if options.contains("--preset") {
            ""
        } else {
            "--preset fast"
        };
        folder.ok(&format!(
            "embed g.txt {preset} {options} -o v.bin --device cpu"
        ));
        assert!(
            folder.bytes("v.bin") == folder.bytes(&format!("{name}.bin")),
            "{name}"
        );
    }
}

#[test]
fn a_prepared_graph_holds_what_its_text_holds() {
    let folder = folder_of_fixtures();
    folder.ok("convert g.fvg -o prepared.json");
    folder.ok("convert g.txt -o text.json");
    let [prepared, text] =
        ["prepared.json", "text.json"].map(|name| nodes_and_sorted_edges(&folder.bytes(name)));
    assert_eq!(prepared, text);
}
