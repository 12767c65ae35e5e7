//! `forcevec view`

use std::net::IpAddr;
use std::path::PathBuf;

use super::Console;
use super::shared::{GraphInput, Init, print};
use crate::base::{Error, Observer};
use crate::device::Compute;
use crate::draw::{Colors, Mode, flat_positions, page};
use crate::io::read_embedding;
use crate::layout::reduce::{Reduction, reduce};
use crate::layout::{Fa2Settings, ForceAtlas2, LayoutOptions};
use crate::vectors::Embedding;
use crate::view::Server;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// Show a map of these vectors, and no simulation
    #[arg(long, value_name = "FILE", conflicts_with_all = ["Fa2Settings", "init"])]
    embedding: Option<PathBuf>,
    /// The attribute that colours the nodes at first
    #[arg(long, value_name = "ATTRIBUTE")]
    color: Option<String>,
    /// The port (default: any that is free)
    #[arg(long, value_name = "N", default_value_t, hide_default_value = true)]
    port: u16,
    /// The address to listen on. Traffic is not encrypted, so from another machine prefer an SSH tunnel
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1")]
    host: IpAddr,
    /// The same seed gives the same start
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,
    #[command(flatten)]
    fa2: Fa2Settings,
    #[command(flatten)]
    compute: Compute,
    #[command(flatten)]
    init: Init,
    #[command(flatten)]
    graph: GraphInput,
}

pub(super) fn run(
    Arguments {
        embedding,
        color,
        port,
        host,
        seed,
        fa2,
        compute,
        init,
        graph,
    }: Arguments,
    console: &mut Console,
) -> anyhow::Result<()> {
    let (listener, graph) = (Server::bind((host, port).into())?, graph.read(console)?);
    let colors = Colors::of(&graph, color.as_deref())?;
    let (mode, positions, simulation, embedding) = match embedding {
        Some(path) => {
            let all = read_embedding(&path)?;
            let rows = graph
                .ids()
                .map(|id| all.require_node(id).map(|node| all.vector(node)))
                .collect::<Result<Vec<_>, _>>();
            let embedding = Embedding::from_values(
                graph.ids.clone(),
                &rows.map_err(|error| error.in_file(&path))?.concat(),
            )?;
            (
                Mode::Map,
                reduce(&embedding, Reduction::Map, &compute, console)?,
                None,
                Some(embedding),
            )
        }
        None => {
            let options = LayoutOptions {
                dim: Some(2),
                seed,
                fa2,
                compute,
                init: init.read()?,
                ..LayoutOptions::default()
            };
            let simulation = ForceAtlas2::new(&graph, &options, console)?;
            (Mode::Live, simulation.positions()?, Some(simulation), None)
        }
    };
    console.end_progress();
    let server = Server::start(
        listener,
        page(&graph, &flat_positions(&graph, &positions)?, &colors, mode),
        embedding,
    )?;
    console.defer_signals();
    console.note("open this address in a browser; Ctrl-C ends the viewer");
    print(&server.url)?;
    match server.serve(simulation, console) {
        Err(Error::Cancelled) => Ok(()),
        other => Ok(other?),
    }
}
