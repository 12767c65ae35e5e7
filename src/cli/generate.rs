//! `forcevec generate`

use std::path::PathBuf;

use crate::base::Error;
use crate::graph::Generator;
use crate::io::export::GraphFile;
use crate::io::{Output, write_in_parallel};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    #[command(subcommand)]
    shape: Shape,
    /// Where to write: an edge list (.txt, streamed), or any format of `convert`
    #[arg(short, long, global = true, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Also write the planted labels: a table if this ends in .csv, else lines of id and label
    #[arg(long, global = true, value_name = "FILE")]
    labels: Option<PathBuf>,
    /// The same seed gives the same graph
    #[arg(long, global = true, value_name = "N", default_value_t)]
    seed: u64,
}

#[derive(clap::Args)]
struct Size {
    /// The number of nodes
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    nodes: u64,
    /// The number of edges to draw, of which some are repeats (default: ten for each node)
    #[arg(long, value_name = "N")]
    edges: Option<usize>,
}

#[derive(clap::Subcommand)]
enum Shape {
    /// A graph with the skewed degrees of the web
    Rmat(Size),
    /// Planted communities of equal size, with labels
    Communities {
        #[command(flatten)]
        size: Size,
        /// The number of communities
        #[arg(long, value_name = "N", default_value_t = 10)]
        communities: u32,
        /// The share of edges that may end in any community
        #[arg(long, value_name = "X", default_value_t = 0.2)]
        mixing: f64,
    },
    /// A rectangular grid
    Grid {
        /// Nodes across
        #[arg(long, value_name = "N", default_value_t = 100)]
        width: u32,
        /// Nodes down (default: as many as across)
        #[arg(long, value_name = "N")]
        height: Option<u32>,
    },
    /// One of Peel's five networks, which mix their classes alike but differently in detail
    Peel {
        /// Which of the five
        #[arg(long = "type", value_parser = ["A", "B", "C", "D", "E"], default_value = "A")]
        kind: String,
    },
}

pub(super) fn run(
    Arguments {
        shape,
        output,
        labels,
        seed,
    }: Arguments,
) -> anyhow::Result<()> {
    let edges = |size: &Size| size.edges.unwrap_or(size.nodes.saturating_mul(10) as usize);
    let generator = match shape {
        Shape::Rmat(size) => Generator::rmat(size.nodes, edges(&size), seed),
        Shape::Communities {
            size,
            communities,
            mixing,
        } => Generator::communities(size.nodes, edges(&size), communities, mixing, seed),
        Shape::Grid { width, height } => Generator::grid(width, height.unwrap_or(width)),
        Shape::Peel { kind } => Generator::peel(usize::from(kind.as_bytes()[0] - b'A'), seed),
    }?;
    let (file, names) = (GraphFile::check(&output)?, generator.attribute_names());
    if let Some(path) = &labels {
        anyhow::ensure!(
            !names.is_empty(),
            Error::Setting("--labels does not apply: only communities and peel plant any".into())
        );
        let is_table = crate::io::extension(path) == "csv";
        Output::write(path, |out| {
            if is_table {
                writeln!(out, "id,{}", names.join(","))?;
            }
            (0..generator.nodes)
                .map(|position| generator.attributes(position))
                .try_for_each(|(node, values)| match is_table {
                    true => writeln!(out, "{node},{}", values.join(",")),
                    false => writeln!(out, "{node} {}", values[0]),
                })
        })?;
    }
    if !file.is_list() {
        let graph = generator.build(labels.is_none())?;
        return Ok(file.write(&graph, None)?);
    }
    let line = |index: usize, bytes: &mut Vec<u8>| {
        for (end, after) in generator.edge(index).into_iter().zip(*b" \n") {
            bytes.extend(itoa::Buffer::new().format(end).bytes().chain([after]));
        }
    };
    Ok(Output::write(&output, |out| {
        write_in_parallel(out, generator.edges, 16, line)
    })?)
}
