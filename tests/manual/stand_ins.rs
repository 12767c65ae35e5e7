//! Small files under the names that the examples use for the reader's own.

use std::io::Write;
use std::path::Path;
use std::sync::LazyLock;

use flate2::write::GzEncoder;

use super::checkout;
use crate::common::Folder;

const NODES: usize = 60;
const TEAM_SIZE: usize = 20;

/// A new folder with the stand-ins, and a copy of `examples`.
pub fn folder() -> Folder {
    // The bytes are kept and not the folder, which a static would never delete.
    static FILES: LazyLock<Vec<(String, Vec<u8>)>> = LazyLock::new(|| files_in(&make().path("")));

    let folder = Folder::new();
    for (name, bytes) in &*FILES {
        folder.write(name, bytes);
    }
    std::fs::create_dir(folder.path("examples")).unwrap();
    for (name, bytes) in files_in(&checkout().join("examples")) {
        folder.write(&format!("examples/{name}"), bytes);
    }
    folder
}

fn files_in(folder: &Path) -> Vec<(String, Vec<u8>)> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        let entry = entry.unwrap();
        if entry.path().is_file() {
            let name = entry.file_name().into_string().unwrap();
            files.push((name, std::fs::read(entry.path()).unwrap()));
        }
    }
    files
}

fn make() -> Folder {
    let folder = Folder::new();
    let edges = table("source,target", |node| {
        let (source, next, second) = (id(node), id(node + 1), id(node + 2));
        format!("{source},{next}\n{source},{second}")
    });
    let nodes = table("id,team,age", |node| {
        format!("{},{},{}", id(node), team(node), 20 + node)
    });
    let features = table("id,age,height", |node| {
        format!("{},{},{}", id(node), 20 + node, 160 + node % 7)
    });
    let labels = table("# id label", |node| format!("{} {}", id(node), team(node)));
    let ratings = table("user,film,stars", |row| {
        format!("u{},f{},{}", row / 3, row % 11, 1 + row % 5)
    });
    folder
        .write("edges.csv", &edges)
        .write("edges.txt.gz", gzipped(&edges))
        .write("more-edges.csv", edges + "alice,newcomer\n")
        .write("nodes.csv", nodes)
        .write("features.csv", features)
        .write("labels.txt", labels)
        .write("ratings.csv", ratings)
        .write("loans.csv", "from,to,amount\nzoe,ann,50\nann,max,20\n")
        .write("years.txt", "a b 2011\nb c 2014\nc a 2019\n");
    folder.ok("convert edges.csv -o graph.fvg");
    folder.ok("embed edges.csv -o vectors.npz --report report.json");
    folder.ok("layout edges.csv -o positions.csv");
    folder
}

/// The header, and a row for each node.
fn table(header: &str, row: impl Fn(usize) -> String) -> String {
    let rows: Vec<String> = (0..NODES).map(row).collect();
    format!("{header}\n{}\n", rows.join("\n"))
}

/// The nodes lie on a ring.
fn id(node: usize) -> String {
    match node % NODES {
        0 => "alice".to_owned(),
        1 => "bob".to_owned(),
        number => format!("n{number}"),
    }
}

fn team(node: usize) -> &'static str {
    ["red", "green", "blue"][node / TEAM_SIZE]
}

fn gzipped(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}
