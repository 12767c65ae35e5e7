//! `forcevec plot`

use std::path::PathBuf;

use super::Console;
use super::picture::PictureOptions;
use super::shared::{is_drawing, read_vectors};
use crate::base::error::require;
use crate::device::Compute;
use crate::draw::{PictureFile, Style, chart, draw_network, flat_positions};
use crate::graph::GraphBuilder;
use crate::io::extension;
use crate::io::{ReadOptions, read_graph};
use crate::layout::reduce::{Reduction, reduce};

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
    Arguments {
        file,
        output,
        graph,
        reduce: reduction,
        picture,
        reading,
    }: Arguments,
    console: &mut Console,
) -> anyhow::Result<()> {
    let files = output
        .iter()
        .map(|path| PictureFile::check(path))
        .collect::<Result<Vec<_>, _>>()?;
    let report = (extension(&file) == "json")
        .then(|| serde_json::from_slice::<Curve>(&std::fs::read(&file).ok()?).ok())
        .flatten();
    let is_about_graph = ReadOptions {
        nodes: None,
        ..reading.clone()
    } != ReadOptions::default();
    let check = || {
        let is_bare = (&graph, reduction, &picture, &reading)
            == (
                &None,
                None,
                &PictureOptions::default(),
                &ReadOptions::default(),
            );
        require!(
            report.is_none() || is_bare,
            "a report's loss curve takes no option but -o"
        );
        require!(
            !is_about_graph || graph.is_some() || is_drawing(&file),
            "the options for reading a graph need --graph"
        );
        Ok(())
    };
    check()?;
    let canvas = if let Some(Curve { loss }) = report {
        chart::curve(&loss, ["epoch or iteration", "loss"])
    } else {
        let drawn = graph.as_ref().or(is_drawing(&file).then_some(&file));
        let given = drawn
            .map(|path| read_graph(path, &reading, console))
            .transpose()?;
        let mut vectors = read_vectors(&file)?;
        let is_layout = vectors.dim() <= 3 && reduction.is_none();
        if !is_layout {
            vectors = reduce(
                &vectors,
                reduction.unwrap_or_default(),
                &Compute::default(),
                console,
            )?;
        }
        let mut graph = match given {
            Some(graph) => graph,
            None => {
                let mut builder = GraphBuilder::new();
                vectors.ids().for_each(|id| builder.add_node(id));
                crate::io::graph::with_node_table(builder.build(console)?, &reading, console)?
            }
        };
        let style = Style {
            shows_edges: is_layout,
            ..picture.style(&mut graph, console)?
        };
        draw_network(
            &graph,
            &flat_positions(&graph, &vectors).map_err(|error| error.in_file(&file))?,
            &style,
        )
    };
    Ok(files.iter().try_for_each(|file| file.write(&canvas))?)
}
