//! Reads a graph through the library, and keeps what the reader says.

use std::path::{Path, PathBuf};

use forcevec::{Graph, Observer, ReadOptions, read_graph};

use crate::common::{Finish, Folder, expect, says};

#[derive(Debug, Default)]
pub struct Said {
    pub notes: String,
    pub warnings: String,
}

impl Observer for Said {
    fn note(&mut self, line: &str) {
        self.notes.extend([line, "\n"]);
    }

    fn warning(&mut self, line: &str) {
        self.warnings.extend([line, "\n"]);
    }
}

pub fn fixture_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/fixtures")
        .join(name)
}

/// Options from the JSON of their fields, such as `"directed": true`.
pub fn options(fields: &str) -> ReadOptions {
    serde_json::from_str(&format!("{{{fields}}}")).unwrap()
}

pub fn read_path(path: &Path, fields: &str) -> forcevec::Result<(Graph, Said)> {
    let mut said = Said::default();
    let graph = read_graph(path, &options(fields), &mut said)?;
    Ok((graph, said))
}

/// Reads a file that has no telling name.
pub fn read_text(contents: impl AsRef<[u8]>, fields: &str) -> forcevec::Result<(Graph, Said)> {
    let folder = Folder::new();
    read_path(&folder.write("graph", contents).path("graph"), fields)
}

/// The edges as `a-b` or `a-b:weight`.
pub fn listed(graph: &Graph) -> String {
    let ids: Vec<_> = graph.ids().collect();
    let show = |(source, target, weight): (usize, usize, f32)| {
        let ends = format!("{}-{}", ids[source], ids[target]);
        if weight == 1.0 {
            ends
        } else {
            format!("{ends}:{weight}")
        }
    };
    graph.edges().map(show).collect::<Vec<_>>().join(" ")
}

/// The edges of a file that must be read with no warning.
pub fn sure_edges(contents: &str, fields: &str) -> String {
    let (graph, said) =
        read_text(contents, fields).unwrap_or_else(|error| panic!("{error} in {contents}"));
    assert_eq!(said.warnings, "", "{contents}");
    listed(&graph)
}

pub fn refusal(contents: impl AsRef<[u8]>, fields: &str) -> String {
    read_text(contents, fields).unwrap_err().to_string()
}

/// A zip archive of these files.
pub fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, contents) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        std::io::Write::write_all(&mut zip, contents).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// The graph that the command reads with these arguments, which must raise no warning.
pub fn graph_of(folder: &Folder, arguments: &str) -> Graph {
    let said = folder.ok(&format!("convert {arguments} --lossy -o read.fvg"));
    assert!(!said.contains("warning"), "{arguments}: {said}");
    // A copy, since the next call replaces the file.
    read_text(folder.bytes("read.fvg"), "").unwrap().0
}

/// Runs a command that must ask about this cause, and returns the options that it offers. Each of
/// them must settle the question, though it may lead to another.
pub fn answers(folder: &Folder, command: &str, cause: &str) -> Vec<String> {
    let question = expect(folder.command(command).finish(), 1);
    says(&question, &[cause]);
    let offers = question.lines().filter(|line| line.starts_with("  --"));
    let options = offers.map(|line| line.trim().split_once(": ").unwrap().0.to_string());
    let run = |options: &String| {
        let answered = format!("{command} {options}");
        let output = folder.command(&answered).finish();
        if !output.status.success() {
            assert_ne!(String::from_utf8_lossy(&output.stderr), question);
            assert!(!answers(folder, &answered, "The table begins").is_empty());
        }
    };
    options.inspect(run).collect()
}
