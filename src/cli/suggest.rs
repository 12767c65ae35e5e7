//! `forcevec suggest`

use std::path::PathBuf;

use super::Console;
use super::flags::Flags;
use super::shared::{Files, GraphInput, write_pairs};
use crate::device::Compute;
use crate::graph::Keep;
use crate::io::export::TableFile;
use crate::query::{SuggestOptions, suggest};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// The table source,target,score: .csv, .tsv, .parquet, or - for standard output
    ///
    /// Each source's best target comes first.
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// How many edges to suggest for each node
    #[arg(short = 'k', long, value_name = "N", default_value_t = 10)]
    top: usize,
    /// The random seed
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,
    #[command(flatten)]
    graph: GraphInput,
    /// The ids of the nodes to suggest edges for [default: all]
    #[arg(allow_negative_numbers = true, help_heading = None)]
    node: Vec<String>,
    #[command(flatten)]
    compute: Flags<Compute>,
}

pub(super) fn run(arguments: Arguments, console: &mut Console) -> anyhow::Result<()> {
    Files::of(&arguments.graph)
        .writes([&arguments.output])
        .protect()?;
    let file = TableFile::check(&arguments.output)?;
    let graph = arguments.graph.read(Keep::Ends, console)?;
    file.check_ids(&graph.ids, console)?;
    let options = SuggestOptions {
        sources: (!arguments.node.is_empty()).then_some(arguments.node),
        top: Some(arguments.top),
        seed: arguments.seed,
        compute: arguments.compute.0,
    };
    let found = suggest(&graph, &options, console)?;
    console.end_progress();
    Ok(write_pairs(&file, &graph.ids, &found.pairs)?)
}
