//! `forcevec convert`

use std::path::PathBuf;

use super::Console;
use super::shared::{GraphInput, check_each};
use crate::base::Observer;
use crate::io::export::GraphFile;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// The output: .fvg, .txt, .csv, .tsv, .mtx, .gexf, .graphml, .dot or .json; may be repeated
    ///
    /// .fvg is forcevec's binary format, which later runs load without parsing.
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    #[command(flatten)]
    graph: GraphInput,
}

pub(super) fn run(arguments: Arguments, console: &mut Console) -> anyhow::Result<()> {
    arguments.graph.protect(&arguments.output)?;
    let files = check_each(&arguments.output, GraphFile::check)?;
    let graph = arguments.graph.read(console)?;
    for file in &files {
        file.check_ids(&graph)?;
    }
    console.defer_signals();
    for (file, path) in files.iter().zip(&arguments.output) {
        for lost in file.losses(&graph) {
            console.note(&format!("{} has no room for the {lost}", path.display()));
        }
        file.write(&graph, None)?;
    }
    Ok(())
}
