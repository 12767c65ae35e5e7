//! `forcevec view`

use std::net::IpAddr;
use std::path::{Path, PathBuf};

use super::Console;
use super::flags::Flags;
use super::flags::spelled;
use super::picture::{ColorOptions, Shown};
use super::shared::{GraphInput, Init, print};
use crate::base::{Error, Observer, Result};
use crate::device::Compute;
use crate::draw::{Mode, flat_positions, page};
use crate::graph::{Graph, Keep};
use crate::io::TextEncoding;
use crate::io::vectors::read_encoded_embedding;
use crate::layout::reduce::{Reduction, reduce};
use crate::layout::{Fa2Settings, ForceAtlas2, LayoutOptions};
use crate::vectors::Embedding;
use crate::view::Server;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// Show a 2D map of these vectors instead of a live layout
    #[arg(long, value_name = "FILE", conflicts_with_all = ["Fa2Settings", "init"])]
    embedding: Option<PathBuf>,
    #[command(flatten)]
    coloring: ColorOptions,
    #[command(flatten)]
    shown: Shown,
    /// The port to listen on [default: any free port]
    #[arg(long, value_name = "N", default_value_t, hide_default_value = true)]
    port: u16,
    /// The address to listen on
    ///
    /// Traffic is not encrypted, so from another machine prefer an SSH tunnel.
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1")]
    host: IpAddr,
    /// The random seed
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,
    #[command(flatten)]
    fa2: Flags<Fa2Settings>,
    #[command(flatten)]
    compute: Flags<Compute>,
    #[command(flatten)]
    init: Init,
    #[command(flatten)]
    graph: GraphInput,
}

pub(super) fn run(arguments: Arguments, console: &mut Console) -> anyhow::Result<()> {
    let listener = Server::bind((arguments.host, arguments.port).into())?;
    let mut graph = arguments.graph.read(Keep::Ends, console)?;
    let encoding = arguments.graph.options.encoding;
    let colors = arguments
        .coloring
        .colors(&mut graph, &arguments.graph.options, console)?;
    let shown = shown_attributes(&graph, &arguments);
    let subject = match &arguments.embedding {
        Some(path) => Subject::map(
            read_vectors_of_nodes(&graph, path, encoding)?,
            &arguments.compute,
            console,
        )?,
        None => Subject::live(&graph, arguments, console)?,
    };
    console.end_progress();

    let positions = flat_positions(&graph, &subject.positions)?;
    let html = page(&graph, &positions, &colors, &shown, subject.mode)?;
    let server = Server::start(listener, html, subject.embedding)?;
    console.defer_signals();
    console.note("open this address in a browser; Ctrl-C ends the viewer");
    print(&server.url)?;
    match server.serve(subject.simulation, spelled, console) {
        // Ctrl-C is the way to end the viewer, and no failure.
        Err(Error::Cancelled) => Ok(()),
        other => Ok(other?),
    }
}

/// Those of `--show`. Without it, a page that only its own user can reach lists all.
fn shown_attributes(graph: &Graph, arguments: &Arguments) -> Vec<String> {
    /// The page holds a value for every node in each attribute, so very many would swamp it.
    const MOST_ATTRIBUTES: usize = 200;
    if !arguments.shown.show.is_empty() || !arguments.host.is_loopback() {
        return arguments.shown.show.clone();
    }
    let columns = graph.node_attributes.columns().iter().take(MOST_ATTRIBUTES);
    columns.map(|column| column.name.clone()).collect()
}

/// What the viewer shows: a running simulation, or the map of an embedding.
struct Subject {
    mode: Mode,
    /// Where the nodes are when the page opens.
    positions: Embedding,
    simulation: Option<ForceAtlas2>,
    embedding: Option<Embedding>,
}

impl Subject {
    fn live(graph: &Graph, arguments: Arguments, console: &mut Console) -> Result<Self> {
        let options = LayoutOptions {
            dim: Some(2),
            seed: arguments.seed,
            fa2: arguments.fa2.0,
            compute: arguments.compute.0,
            init: arguments.init.read(&arguments.graph)?,
            ..LayoutOptions::default()
        };
        let simulation = ForceAtlas2::new(graph, &options, console)?;
        Ok(Self {
            mode: Mode::Live,
            positions: simulation.positions()?,
            simulation: Some(simulation),
            embedding: None,
        })
    }

    fn map(embedding: Embedding, compute: &Compute, console: &mut Console) -> Result<Self> {
        Ok(Self {
            mode: Mode::Map,
            positions: reduce(&embedding, Reduction::Map, compute, console)?,
            simulation: None,
            embedding: Some(embedding),
        })
    }
}

/// The vectors of exactly the graph's nodes, from a file that may hold more.
fn read_vectors_of_nodes(
    graph: &Graph,
    path: &Path,
    encoding: Option<TextEncoding>,
) -> Result<Embedding> {
    let all = read_encoded_embedding(path, encoding)?;
    let mut values = Vec::new();
    for id in graph.ids() {
        let node = all.require_node(id).map_err(|error| error.in_file(path))?;
        values.extend_from_slice(&all.vector(node));
    }
    Embedding::from_values(graph.ids.clone(), &values)
}
