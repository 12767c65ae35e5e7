//! `forcevec convert`

use std::path::PathBuf;

use super::Console;
use super::shared::{Files, GraphInput, check_each};
use crate::graph::Keep;
use crate::io::export::{GraphFile, Omissions};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// The output: .fvg, .txt, .csv, .tsv, .mtx, .gexf, .graphml, .dot or .json; may be repeated
    ///
    /// .fvg is forcevec's binary format, which later runs load without parsing.
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    /// Leave out what the format cannot hold, such as the nodes' attributes in a list of edges
    ///
    /// A .fvg file then holds only the simple graph that jobs run on, which is smaller.
    #[arg(long)]
    lossy: bool,
    #[command(flatten)]
    graph: GraphInput,
}

pub(super) fn run(arguments: Arguments, console: &mut Console) -> anyhow::Result<()> {
    Files::of(&arguments.graph)
        .writes(&arguments.output)
        .protect()?;
    let files = check_each(&arguments.output, GraphFile::check)?;
    let (keep, omissions) = match arguments.lossy {
        true if files.iter().all(GraphFile::is_prepared) => (Keep::Structure, Omissions::Allowed),
        true => (Keep::All, Omissions::Allowed),
        false => (Keep::All, Omissions::Refused),
    };
    let graph = arguments.graph.read(keep, console)?;
    for file in &files {
        file.check_graph(&graph, omissions)?;
    }
    console.defer_signals();
    for file in &files {
        file.write(&graph, None)?;
    }
    Ok(())
}
