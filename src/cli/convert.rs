//! `forcevec convert`

use std::path::PathBuf;

use super::Console;
use super::shared::GraphInput;
use crate::base::Observer;
use crate::io::export::GraphFile;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// Where to write: .fvg, which later runs map without parsing; or .txt, .csv, .tsv, .mtx, .gexf, .graphml, .dot, .json
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    #[command(flatten)]
    graph: GraphInput,
}

pub(super) fn run(
    Arguments { output, graph }: Arguments,
    console: &mut Console,
) -> anyhow::Result<()> {
    graph.protect(&output)?;
    let files = output
        .iter()
        .map(|path| GraphFile::check(path))
        .collect::<Result<Vec<_>, _>>()?;
    let graph = graph.read(console)?;
    files.iter().try_for_each(|file| file.check_ids(&graph))?;
    console.defer_signals();
    for (file, path) in files.iter().zip(&output) {
        file.losses(&graph).iter().for_each(|lost| {
            console.note(&format!("{} has no room for the {lost}", path.display()))
        });
        file.write(&graph, None)?;
    }
    Ok(())
}
