//! `forcevec plot`

use std::path::PathBuf;

use super::Console;
use super::picture::PictureOptions;
use crate::draw::{PictureFile, Style, chart, draw_network, flat_positions};
use crate::io::export::GraphFile;
use crate::io::extension;
use crate::layout::reduce::{Reduction, reduce};
use crate::layout::start::stored_positions;
use crate::{Compute, Error, GraphBuilder, ReadOptions, read_embedding, read_graph};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// A layout (positions, or a graph file that has them), an embedding, or the JSON of --report
    file: PathBuf,
    /// Where to write: .png or .svg; may be repeated
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    /// The graph, for its edges and attributes
    #[arg(long, value_name = "FILE")]
    graph: Option<PathBuf>,
    /// How an embedding of more than three dimensions is drawn (default: map)
    #[arg(long)]
    reduce: Option<Reduction>,
    #[command(flatten)]
    picture: PictureOptions,
    #[command(flatten)]
    reading: ReadOptions,
}

#[derive(serde::Deserialize)]
struct Curve {
    loss: Vec<f64>,
}

pub(super) fn run(
    Arguments { file, output, graph, reduce: reduction, picture, reading }: Arguments,
    console: &mut Console,
) -> anyhow::Result<()> {
    let files = output.iter().map(|path| PictureFile::check(path)).collect::<Result<Vec<_>, _>>()?;
    let report = (extension(&file) == "json")
        .then(|| serde_json::from_slice::<Curve>(&std::fs::read(&file).ok()?).ok())
        .flatten();
    let canvas = if let Some(Curve { loss }) = report {
        chart::curve(&loss, ["epoch or iteration", "loss"])
    } else {
        let is_graph =
            GraphFile::DRAWINGS.iter().chain(&["gml", "net"]).any(|known| *known == extension(&file));
        let given = graph
            .as_ref()
            .or(is_graph.then_some(&file))
            .map(|path| read_graph(path, &reading, console))
            .transpose()?;
        let no_positions = || {
            Error::input("not every node has an x and a y; make them with `forcevec layout`").in_file(&file)
        };
        let mut vectors = match given.as_ref().filter(|_| is_graph) {
            Some(graph) => stored_positions(graph, 2).ok_or_else(no_positions)?,
            None => read_embedding(&file)?,
        };
        let is_layout = vectors.dim() <= 3 && reduction.is_none();
        if !is_layout {
            vectors = reduce(&vectors, reduction.unwrap_or_default(), &Compute::default(), console)?;
        }
        let mut graph = match given {
            Some(graph) => graph,
            None => {
                let mut builder = GraphBuilder::new();
                vectors.ids().for_each(|id| builder.add_node(id));
                crate::io::graph::with_node_table(builder.build(console)?, &reading, console)?
            }
        };
        let style = Style { shows_edges: is_layout, ..picture.style(&mut graph, console)? };
        draw_network(&graph, &flat_positions(&graph, &vectors).map_err(|error| error.in_file(&file))?, &style)
    };
    Ok(files.iter().try_for_each(|file| file.write(&canvas))?)
}
