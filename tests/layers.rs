//! Imports run one way, and only the command knows flags.

use std::path::{Path, PathBuf};

/// The folders of `src`, as in docs/architecture.md. Each may import only those after it.
const LAYERS: [&str; 17] = [
    "cli", "view", "draw", "eval", "setse", "layout", "query", "embed", "report", "io", "force",
    "device", "vectors", "graph", "gpu", "simd", "base",
];

fn source_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(files_in(&path));
        } else {
            files.push(path);
        }
    }
    files
}

/// What is wrong with a line of code in a folder. `depth` is how many modules lie between its file and the crate's root.
fn faults(line: &str, folder: &str, depth: usize) -> Vec<String> {
    let mut faults = Vec::new();
    if line.trim_start().starts_with("//") {
        return faults;
    }
    let allowed = &LAYERS[LAYERS.iter().position(|&layer| layer == folder).unwrap()..];
    for path in line.split("crate::").skip(1) {
        // What the root exports must be named by its folder too, or it could hide an upward import.
        let first: String = path
            .chars()
            .take_while(|&c| c.is_alphanumeric() || c == '_')
            .collect();
        if !allowed.contains(&first.as_str()) {
            faults.push(format!("crate::{first} is no folder at or below {folder}"));
        }
    }
    if line.starts_with("use ") && line.contains(&"super::".repeat(depth)) {
        faults.push("super leaves the folder".into());
    }
    let names_flag = line
        .split("--")
        .skip(1)
        .any(|after| after.starts_with(char::is_lowercase));
    if folder != "cli" && (line.contains("clap::") || names_flag) {
        faults.push("only cli may know flags; name an option by base::option".into());
    }
    faults
}

#[test]
fn no_folder_imports_upward_or_names_a_flag() {
    let mut found = Vec::new();
    for folder in LAYERS {
        for file in files_in(&source_folder().join(folder)) {
            let name = file.strip_prefix(source_folder()).unwrap();
            let depth = name.iter().count() - usize::from(name.ends_with("mod.rs"));
            for (index, line) in std::fs::read_to_string(&file).unwrap().lines().enumerate() {
                for fault in faults(line, folder, depth) {
                    found.push(format!("{}:{}: {fault}", name.display(), index + 1));
                }
            }
        }
    }
    assert!(found.is_empty(), "{}", found.join("\n"));
}

#[test]
fn every_module_lies_in_a_layer() {
    for entry in std::fs::read_dir(source_folder()).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert!(
            LAYERS.contains(&name.as_str()) || name == "lib.rs" || name == "main.rs",
            "{name}"
        );
    }
}

#[test]
fn each_kind_of_fault_is_noticed() {
    for line in [
        "use crate::embed::Preset;",
        "use crate::{Preset};",
        "use super::super::embed;",
        "\"try --dim\"",
    ] {
        assert_eq!(faults(line, "graph", 2).len(), 1, "{line}");
    }
    assert!(faults("use crate::base::Result;", "graph", 2).is_empty());
}
