//! The files that subcommands read: a graph, and an earlier result.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use crate::base::{Error, Result};
use crate::cli::Console;
use crate::cli::flags::Flags;
use crate::graph::{Graph, Keep};
use crate::io::export::GraphFile;
use crate::io::vectors::read_encoded_embedding;
use crate::io::{ReadOptions, TextEncoding, extension, read_graph};
use crate::layout::start::stored_positions;
use crate::vectors::Embedding;

#[derive(clap::Args)]
pub(in crate::cli) struct GraphInput {
    /// An edge list or another graph file, compressed or not; - is standard input
    #[arg(help_heading = None)]
    pub graph: PathBuf,
    #[command(flatten)]
    pub options: Flags<ReadOptions>,
}

impl GraphInput {
    pub fn read(&self, keep: Keep, console: &mut Console) -> Result<Graph> {
        let options = ReadOptions {
            keep,
            ..self.options.clone()
        };
        read_graph(&self.graph, &options, console)
    }

    /// The size of the file, or 0 if that cannot be known, as for a pipe.
    pub fn bytes(&self) -> u64 {
        self.graph.metadata().map_or(0, |metadata| metadata.len())
    }
}

/// The graph, and the seconds that reading it took. Ordering its rows counts as preparation.
pub(in crate::cli) fn timed_read(
    file: &GraphInput,
    keep: Keep,
    console: &mut Console,
) -> Result<(Graph, f64)> {
    let start = Instant::now();
    let graph = file.read(keep, console)?;
    let reading_time = start.elapsed().saturating_sub(graph.ordering_time);
    Ok((graph, reading_time.as_secs_f64()))
}

#[derive(clap::Args)]
pub(in crate::cli) struct Init {
    /// Start from an earlier result, matching nodes by id
    #[arg(long, value_name = "FILE", help_heading = "Continuing")]
    pub init: Option<PathBuf>,
}

impl Init {
    pub fn read(&self, graph: &GraphInput) -> Result<Option<Arc<Embedding>>> {
        match &self.init {
            Some(path) => Ok(Some(Arc::new(read_vectors(path, graph.options.encoding)?))),
            None => Ok(None),
        }
    }
}

/// `--encoding`, for a command that reads no graph.
#[derive(clap::Args)]
pub(in crate::cli) struct Encoding {
    /// The encoding of text that is not UTF-8, such as shift_jis or windows-1251 [default: detected]
    #[arg(long, value_name = "LABEL")]
    pub encoding: Option<TextEncoding>,
}

/// Whether the extension names a format of graphs that can hold positions.
pub(in crate::cli) fn is_drawing(path: &Path) -> bool {
    const ONLY_READ: [&str; 2] = ["gml", "net"];
    let extension = extension(path);
    GraphFile::DRAWINGS.contains(&&*extension) || ONLY_READ.contains(&&*extension)
}

/// Reads a file of vectors, or the positions in a graph's file.
pub(in crate::cli) fn read_vectors(
    path: &Path,
    encoding: Option<TextEncoding>,
) -> Result<Embedding> {
    if !is_drawing(path) {
        return read_encoded_embedding(path, encoding);
    }
    let options = ReadOptions {
        encoding,
        keep: Keep::Structure,
        ..ReadOptions::default()
    };
    let graph = read_graph(path, &options, &mut ())?;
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
