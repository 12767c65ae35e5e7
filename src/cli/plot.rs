//! `forcevec plot`

use std::path::{Path, PathBuf};

use super::Console;
use super::flags::{Flags, choice};
use super::picture::PictureOptions;
use super::shared::{Files, check_each, is_drawing, read_vectors};
use crate::base::Result;
use crate::base::error::require;
use crate::device::Compute;
use crate::draw::chart::{self, AxisNames};
use crate::draw::{Canvas, PictureFile, draw_network, flat_positions};
use crate::graph::{Graph, GraphBuilder, Keep};
use crate::io::graph::with_node_table;
use crate::io::{ReadOptions, extension, read_graph};
use crate::layout::reduce::{Reduction, reduce};
use crate::vectors::Embedding;

/// Vectors of more dimensions than this are an embedding, and are reduced to two.
const LARGEST_LAYOUT_DIM: usize = 3;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// Positions, a graph file with positions, an embedding, or the JSON of --report
    file: PathBuf,
    /// The picture: .png or .svg; may be repeated
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    /// The graph, for its edges and attributes
    #[arg(long, value_name = "FILE")]
    graph: Option<PathBuf>,
    /// How an embedding is reduced to two dimensions [default: map]
    #[arg(long, value_parser = choice::<Reduction>())]
    reduce: Option<Reduction>,
    #[command(flatten)]
    picture: PictureOptions,
    #[command(flatten)]
    reading: Flags<ReadOptions>,
}

impl Arguments {
    /// The file that holds the edges, if any does.
    fn graph_file(&self) -> Option<&Path> {
        match &self.graph {
            Some(path) => Some(path),
            None if is_drawing(&self.file) => Some(&self.file),
            None => None,
        }
    }

    fn has_options(&self) -> bool {
        self.graph.is_some()
            || self.reduce.is_some()
            || self.picture != PictureOptions::default()
            || *self.reading != ReadOptions::default()
    }

    /// Whether a reading option is given that needs a graph's file, as all but `--nodes` and `--encoding` do.
    fn has_options_for_edges(&self) -> bool {
        let without_nodes = ReadOptions {
            nodes: None,
            encoding: None,
            ..self.reading.clone()
        };
        without_nodes != ReadOptions::default()
    }
}

pub(super) fn run(arguments: Arguments, console: &mut Console) -> anyhow::Result<()> {
    Files::default()
        .reads_graph(&arguments.graph, &arguments.reading)
        .reads([&arguments.file])
        .reads(&arguments.picture.coloring.labels)
        .writes(&arguments.output)
        .protect()?;
    let files = check_each(&arguments.output, PictureFile::check)?;
    let canvas = match reported_loss(&arguments.file) {
        Some(loss) => draw_loss(&loss, &arguments)?,
        None => draw_vectors(&arguments, console)?,
    };
    for file in &files {
        file.write(&canvas)?;
    }
    Ok(())
}

/// The loss curve, if the file is the JSON of `--report`. Other JSON may be a graph with positions.
fn reported_loss(path: &Path) -> Option<Vec<f64>> {
    #[derive(serde::Deserialize)]
    struct Report {
        loss: Vec<f64>,
    }

    if extension(path) != "json" {
        return None;
    }
    let bytes = std::fs::read(path).ok()?;
    let report: Report = serde_json::from_slice(&bytes).ok()?;
    Some(report.loss)
}

fn draw_loss(loss: &[f64], arguments: &Arguments) -> Result<Canvas> {
    require!(
        !arguments.has_options(),
        "a report's loss curve takes no option but -o"
    );
    let names = AxisNames {
        x: "epoch or iteration",
        y: "loss",
    };
    Ok(chart::curve(loss, names))
}

/// A layout with its edges, or an embedding reduced to a map without them.
fn draw_vectors(arguments: &Arguments, console: &mut Console) -> Result<Canvas> {
    let graph_file = arguments.graph_file();
    require!(
        graph_file.is_some() || !arguments.has_options_for_edges(),
        "the options for reading a graph need --graph"
    );
    let reading = ReadOptions {
        keep: Keep::Ends,
        ..arguments.reading.clone()
    };
    let mut vectors = read_vectors(&arguments.file, reading.encoding)?;
    let given_graph = graph_file
        .map(|path| placed_graph(path, &reading, &vectors, console))
        .transpose()?;
    let is_layout = vectors.dim() <= LARGEST_LAYOUT_DIM && arguments.reduce.is_none();
    if !is_layout {
        let reduction = arguments.reduce.unwrap_or_default();
        vectors = reduce(&vectors, reduction, &Compute::default(), console)?;
    }

    let mut graph = match given_graph {
        Some(graph) => graph,
        None => edgeless_graph(&vectors, &arguments.reading, console)?,
    };
    let mut style = arguments.picture.style(&mut graph, &reading, console)?;
    style.shows_edges = is_layout;
    let positions =
        flat_positions(&graph, &vectors).map_err(|error| error.in_file(&arguments.file))?;
    Ok(draw_network(
        &*graph.with_given_direction()?,
        &positions,
        &style,
    ))
}

/// A graph with a node for each vector, and the attributes of `--nodes`.
fn edgeless_graph(
    vectors: &Embedding,
    reading: &ReadOptions,
    console: &mut Console,
) -> Result<Graph> {
    let mut builder = GraphBuilder::new();
    for id in vectors.ids() {
        builder.add_node(id);
    }
    with_node_table(builder.build(console)?, reading, console)
}

/// The graph, without the rows of `--nodes` that have no edge, unless all of those have a position.
fn placed_graph(
    path: &Path,
    reading: &ReadOptions,
    vectors: &Embedding,
    console: &mut Console,
) -> Result<Graph> {
    let graph = read_graph(path, reading, console)?;
    if reading.nodes.is_none() || graph.ids().all(|id| vectors.node(id).is_some()) {
        return Ok(graph);
    }
    let without_nodes = ReadOptions {
        nodes: None,
        ..reading.clone()
    };
    with_node_table(read_graph(path, &without_nodes, &mut ())?, reading, console)
}
