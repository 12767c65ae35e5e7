//! Full disks, unwritable outputs and divergence: each ends in a clear error.

#![cfg(unix)]

use std::process::Command;

use crate::common::*;

#[test]
fn a_full_disk_leaves_the_old_files_whole() {
    let folder = Folder::with_communities();
    folder.write("v.emb", "old");
    folder.ok("embed g.txt -o /dev/null --epochs 3 --checkpoint state");
    let state = folder.bytes("state");
    let script = format!(
        "ulimit -f 20; exec {} embed g.txt -o v.emb --epochs 3 --checkpoint state --resume",
        env!("CARGO_BIN_EXE_forcevec")
    );
    let output = Command::new("sh")
        .args(["-c", &script])
        .current_dir(folder.path(""))
        .finish();
    says(
        &expect(output, 1),
        &["cannot write state", "cannot write v.emb"],
    );
    assert_eq!(folder.text("v.emb"), "old");
    assert!(folder.bytes("state") == state);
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
