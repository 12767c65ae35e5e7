//! The files that subcommands read: a graph, and an earlier result.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use crate::base::error::require;
use crate::base::{Error, Result};
use crate::cli::Console;
use crate::graph::Graph;
use crate::io::export::GraphFile;
use crate::io::{ReadOptions, extension, read_embedding, read_graph};
use crate::layout::start::stored_positions;
use crate::vectors::Embedding;

#[derive(clap::Args)]
pub(in crate::cli) struct GraphInput {
    /// An edge list or another graph file, compressed or not; - is standard input
    #[arg(help_heading = None)]
    pub graph: PathBuf,
    #[command(flatten)]
    pub options: ReadOptions,
}

impl GraphInput {
    pub fn read(&self, console: &mut Console) -> Result<Graph> {
        read_graph(&self.graph, &self.options, console)
    }

    /// The size of the file, or 0 if that cannot be known, as for a pipe.
    pub fn bytes(&self) -> u64 {
        self.graph.metadata().map_or(0, |metadata| metadata.len())
    }

    /// Refuses outputs that would replace an input, or each other.
    pub fn protect<'a>(&self, outputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
        refuse_overwriting(
            std::iter::once(&self.graph).chain(&self.options.nodes),
            outputs,
        )
    }
}

/// Refuses outputs that would replace one of these inputs, or each other.
pub(in crate::cli) fn refuse_overwriting<'a, 'b>(
    inputs: impl Iterator<Item = &'a PathBuf>,
    outputs: impl IntoIterator<Item = &'b PathBuf>,
) -> Result<()> {
    let mut taken: Vec<_> = inputs.filter_map(|path| replaceable_file(path)).collect();
    for output in outputs {
        if output == Path::new("-") {
            continue;
        }
        let Some(file) = replaceable_file(output) else {
            continue;
        };
        require!(
            !taken.contains(&file),
            "{} is given twice, and would be overwritten; choose another name",
            output.display()
        );
        taken.push(file);
    }
    Ok(())
}

/// The absolute path of the file that writing to `path` would make or replace.
/// A device or a pipe, such as `/dev/null`, has none.
fn replaceable_file(path: &Path) -> Option<PathBuf> {
    let absolute = path
        .canonicalize()
        .or_else(|_| std::path::absolute(path))
        .ok()?;
    (absolute.is_file() || !absolute.exists()).then_some(absolute)
}

/// The graph, and the seconds that reading it took. Ordering its rows counts as preparation.
pub(in crate::cli) fn timed_read(file: &GraphInput, console: &mut Console) -> Result<(Graph, f64)> {
    let start = Instant::now();
    let graph = file.read(console)?;
    let reading_time = start.elapsed().saturating_sub(graph.ordering_time);
    Ok((graph, reading_time.as_secs_f64()))
}

#[derive(clap::Args)]
pub(in crate::cli) struct Init {
    /// Start from an earlier result, matching nodes by id
    #[arg(long, value_name = "FILE", help_heading = "Continuing")]
    init: Option<PathBuf>,
}

impl Init {
    pub fn read(&self) -> Result<Option<Arc<Embedding>>> {
        match &self.init {
            Some(path) => Ok(Some(Arc::new(read_vectors(path)?))),
            None => Ok(None),
        }
    }
}

/// Whether the extension names a format of graphs that can hold positions.
pub(in crate::cli) fn is_drawing(path: &Path) -> bool {
    const ONLY_READ: [&str; 2] = ["gml", "net"];
    let extension = extension(path);
    GraphFile::DRAWINGS.contains(&&*extension) || ONLY_READ.contains(&&*extension)
}

/// Reads a file of vectors, or the positions in a graph's file.
pub(in crate::cli) fn read_vectors(path: &Path) -> Result<Embedding> {
    if !is_drawing(path) {
        return read_embedding(path);
    }
    let graph = read_graph(path, &ReadOptions::default(), &mut ())?;
    if let Some(positions) = stored_positions(&graph, 3)
        && has_depth(&positions)
    {
        return Ok(positions);
    }
    stored_positions(&graph, 2).ok_or_else(|| {
        Error::input("not every node has an x and a y; make them with `forcevec layout`")
            .in_file(path)
    })
}

/// Whether any z differs from zero, which Gephi gives to every node of a flat layout.
fn has_depth(positions: &Embedding) -> bool {
    (0..positions.node_count()).any(|node| matches!(*positions.vector(node), [_, _, z] if z != 0.0))
}
