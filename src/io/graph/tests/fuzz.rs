//! Mutates files of every format, and reads them.
//!
//! `FORCEVEC_FUZZ_ROUNDS` sets how many files are tried, and `FORCEVEC_FUZZ_SEED` which.

use std::panic::catch_unwind;
use std::path::Path;
use std::time::{Duration, Instant};

use rand::{Rng, RngExt};

use super::parse;
use super::samples::samples;
use crate::base::random::generator;
use crate::io::input::Input;
use crate::io::{ReadOptions, vectors};
use crate::vectors::Embedding;

/// A small file that takes longer than this has hung, even on a busy machine.
const PATIENCE: Duration = Duration::from_secs(60);

/// Text that means something to some reader.
const TOKENS: &[&str] = &[
    "\"",
    "\n",
    "\r",
    ",",
    ";",
    " ",
    "\t",
    "{",
    "}",
    "[",
    "]",
    "<",
    ">",
    "&",
    "#",
    "%",
    "*Matrix\n",
    "-",
    "0",
    "1e400",
    "nan",
    "é",
    "\\",
    "18446744073709551615",
    "4294967296",
    "->",
    "subgraph",
    ":",
];

#[derive(Clone, Copy)]
enum Content {
    Graph,
    Vectors,
}

struct File {
    name: String,
    content: Content,
    bytes: Vec<u8>,
}

/// What neither the samples nor the fixtures have.
const FURTHER_FORMATS: [(&str, &str); 3] = [
    (
        "g.ttl",
        "@prefix : <a:> .\n:x :p :y, [ :p (:z 1) ] ; :q \"text\"@en .\n",
    ),
    (
        "g.dl",
        "dl n=3 format=lowerhalf\nlabels embedded\ndata:\na b c\na 0\nb 2 0\nc 0 1 0\n",
    ),
    (
        "g.json",
        r#"{"adjacency": [[{"id": "b"}], []], "nodes": [{"id": "a"}, {"id": "b"}]}"#,
    ),
];

/// The files of a folder in `tests/fixtures`, in the order of their names.
fn fixtures(folder: &str) -> Vec<File> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/fixtures")
        .join(folder);
    let mut files = Vec::new();
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.is_file() {
            let name: String = path.file_name().unwrap().to_string_lossy().into();
            let content = if name.contains("index.parquet") || name.starts_with("index") {
                Content::Vectors
            } else {
                Content::Graph
            };
            let bytes = std::fs::read(path).unwrap();
            files.push(File {
                name,
                content,
                bytes,
            });
        }
    }
    files.sort_by(|a, b| a.name.cmp(&b.name));
    files
}

fn valid_files() -> Vec<File> {
    let mut files = Vec::new();
    for sample in (0..2).flat_map(samples) {
        files.push(File {
            name: sample.name.into(),
            content: Content::Graph,
            bytes: sample.bytes,
        });
    }
    files.extend(fixtures("inputs"));
    files.extend(fixtures("exports"));
    for (name, text) in FURTHER_FORMATS {
        files.push(File {
            name: name.into(),
            content: Content::Graph,
            bytes: text.into(),
        });
    }
    let folder = tempfile::tempdir().unwrap();
    let embedding = Embedding::new(["a", "b"], &[1.0, 2.5, -3.0, 4e-9]).unwrap();
    for name in ["v.emb", "v.bin", "v.csv", "v.npy", "v.npz"] {
        let path = folder.path().join(name);
        embedding.save(&path).unwrap();
        files.push(File {
            name: name.into(),
            content: Content::Vectors,
            bytes: std::fs::read(path).unwrap(),
        });
    }
    files
}

/// Cuts the file short, or deletes, scrambles or replaces a few of its bytes.
fn mutate(bytes: &mut Vec<u8>, original: &[u8], random: &mut impl Rng) {
    // The lesser of two places favours the start, where headers are.
    let anywhere = random.random_range(0..=bytes.len());
    let start = anywhere.min(random.random_range(0..=2 * bytes.len()));
    let end = bytes.len().min(start + random.random_range(0..12));
    let first_byte = start..end.min(start + 1);
    match random.random_range(0..10) {
        0 => bytes.truncate(start),
        1 | 2 => {
            bytes.drain(start..end);
        }
        3 => bytes[first_byte].fill(random.random()),
        4 => {
            let elsewhere = &original[random.random_range(0..original.len())..];
            bytes.splice(start..end, elsewhere.iter().take(30).copied());
        }
        _ => {
            let token = TOKENS[random.random_range(0..TOKENS.len())];
            bytes.splice(first_byte, token.bytes());
        }
    }
}

fn setting(variable: &str, default: u64) -> u64 {
    std::env::var(variable).map_or(default, |value| value.parse().unwrap())
}

#[test]
fn mutated_files_never_panic_or_hang() {
    let rounds = setting("FORCEVEC_FUZZ_ROUNDS", 8000) as usize;
    let mut random = generator(setting("FORCEVEC_FUZZ_SEED", 0));
    for file in valid_files().iter().cycle().take(rounds) {
        let mut bytes = file.bytes.clone();
        for _ in 0..random.random_range(1..5) {
            mutate(&mut bytes, &file.bytes, &mut random);
        }
        let options = ReadOptions {
            directed: random.random_ratio(1, 8),
            bipartite: random.random_ratio(1, 16),
            ..ReadOptions::default()
        };
        let start = Instant::now();
        let outcome = catch_unwind(|| match file.content {
            Content::Graph => parse(&file.name, &bytes, &options).is_ok(),
            Content::Vectors => Input::from_bytes(&file.name, &bytes)
                .and_then(|input| vectors::read::read(input, None))
                .is_ok(),
        });
        let shown = bytes.escape_ascii();
        assert!(outcome.is_ok(), "{} panics: {shown}", file.name);
        assert!(start.elapsed() < PATIENCE, "{} hangs: {shown}", file.name);
    }
}
