//! `forcevec generate`

use std::path::{Path, PathBuf};

use super::shared::Files;
use crate::base::Result;
use crate::base::error::require;
use crate::graph::Generator;
use crate::io::export::{GraphFile, Omissions};
use crate::io::{Output, extension, write_in_parallel};

const DEFAULT_EDGES_PER_NODE: u64 = 10;
const PEEL_TYPES: [&str; 5] = ["A", "B", "C", "D", "E"];

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    #[command(subcommand)]
    shape: Shape,
    /// An edge list (.txt), any format of `convert`, or - for standard output
    #[arg(short, long, global = true, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Also write the true classes: a .csv table, or else lines of `id label`
    #[arg(long, global = true, value_name = "FILE")]
    labels: Option<PathBuf>,
    /// The random seed
    #[arg(long, global = true, value_name = "N", default_value_t)]
    seed: u64,
}

#[derive(clap::Args)]
struct Size {
    /// The number of nodes
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    nodes: u64,
    /// The number of edges to draw, including repeats [default: 10 per node]
    #[arg(long, value_name = "N")]
    edges: Option<usize>,
}

impl Size {
    fn edges(&self) -> usize {
        let default = self.nodes.saturating_mul(DEFAULT_EDGES_PER_NODE);
        self.edges.unwrap_or(default as usize)
    }
}

#[derive(clap::Subcommand)]
enum Shape {
    /// An R-MAT graph, with skewed degrees like those of the web
    Rmat(Size),
    /// Planted communities of equal size, with their labels
    Communities {
        #[command(flatten)]
        size: Size,
        /// The number of communities
        #[arg(long, value_name = "N", default_value_t = 10)]
        communities: u32,
        /// The fraction of edges that may end in any community
        #[arg(long, value_name = "X", default_value_t = 0.2)]
        mixing: f64,
    },
    /// A rectangular grid
    Grid {
        /// The number of columns
        #[arg(long, value_name = "N", default_value_t = 100)]
        width: u32,
        /// The number of rows [default: the same as --width]
        #[arg(long, value_name = "N")]
        height: Option<u32>,
    },
    /// One of Peel's quintet: five networks with equal assortativity and different structure
    Peel {
        /// Which of the five
        #[arg(long = "type", value_parser = PEEL_TYPES, default_value = "A")]
        kind: String,
    },
}

impl Shape {
    fn generator(self, seed: u64) -> Result<Generator> {
        match self {
            Self::Rmat(size) => Generator::rmat(size.nodes, size.edges(), seed),
            Self::Communities {
                size,
                communities,
                mixing,
            } => Generator::communities(size.nodes, size.edges(), communities, mixing, seed),
            Self::Grid { width, height } => Generator::grid(width, height.unwrap_or(width)),
            Self::Peel { kind } => {
                let index = PEEL_TYPES.iter().position(|&known| known == kind);
                Generator::peel(index.expect("clap has checked the type"), seed)
            }
        }
    }
}

pub(super) fn run(arguments: Arguments) -> anyhow::Result<()> {
    Files::default()
        .writes([&arguments.output])
        .writes(&arguments.labels)
        .protect()?;
    let generator = arguments.shape.generator(arguments.seed)?;
    let file = GraphFile::check(&arguments.output)?;
    if let Some(path) = &arguments.labels {
        write_labels(path, &generator)?;
    }
    if file.is_list() {
        stream_edges(&arguments.output, &generator)?;
    } else {
        let graph = match arguments.labels {
            Some(_) => generator.build()?,
            None => generator.build_with_attributes()?,
        };
        file.check_graph(&graph, Omissions::Allowed)?;
        file.write(&graph, None)?;
    }
    Ok(())
}

/// Writes a table of all planted attributes, or lines of an id and the first attribute.
fn write_labels(path: &Path, generator: &Generator) -> Result<()> {
    let names = generator.attribute_names();
    require!(
        !names.is_empty(),
        "--labels does not apply: only communities and peel plant any"
    );
    let is_table = extension(path) == "csv";
    Output::write(path, |out| {
        if is_table {
            writeln!(out, "id,{}", names.join(","))?;
        }
        for position in 0..generator.nodes {
            let (node, values) = generator.attributes(position);
            if is_table {
                writeln!(out, "{node},{}", values.join(","))?;
            } else {
                writeln!(out, "{node} {}", values[0])?;
            }
        }
        Ok(())
    })
}

/// Writes an edge list without ever holding the graph in memory.
fn stream_edges(path: &Path, generator: &Generator) -> Result<()> {
    const TYPICAL_LINE_BYTES: usize = 16;
    let format_line = |edge: usize, bytes: &mut Vec<u8>| {
        let [source, target] = generator.edge(edge);
        let mut digits = itoa::Buffer::new();
        bytes.extend_from_slice(digits.format(source).as_bytes());
        bytes.push(b' ');
        bytes.extend_from_slice(digits.format(target).as_bytes());
        bytes.push(b'\n');
    };
    Output::write(path, |out| {
        write_in_parallel(out, generator.edges, TYPICAL_LINE_BYTES, format_line)
    })
}
