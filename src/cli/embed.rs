//! `forcevec embed`

use std::path::PathBuf;

use super::Console;
use super::shared::{GraphInput, Init, ReportFile, timed_read, write_outputs};
use crate::embed::settings::Settings;
use crate::io::vectors::{Columns, VectorFile};
use crate::{EmbedOptions, Result, Run, embed};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// Where to write; may be repeated. .emb, .embd and .txt are word2vec text; also .bin, .csv, .tsv, .npy, .npz,
    /// .parquet, NAME.tensor.tsv for the TensorBoard projector, and - for standard output
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    #[command(flatten)]
    options: EmbedOptions,
    #[command(flatten)]
    init: Init,
    #[command(flatten)]
    report: ReportFile,
    #[command(flatten)]
    graph: GraphInput,
}

pub(super) fn run(
    Arguments { output, mut options, init, report: report_file, graph }: Arguments,
    console: &mut Console,
) -> anyhow::Result<()> {
    graph.protect(output.iter().chain(&report_file.report).chain(&options.checkpoint))?;
    let files = output.iter().map(|path| VectorFile::check(path)).collect::<Result<Vec<_>>>()?;
    report_file.check()?;
    options.init = init.read()?;
    // A mistyped option should not wait for a large graph.
    Settings::new(&options, 1)?;
    let (graph, load) = timed_read(&graph, console)?;
    files.iter().try_for_each(|file| file.check_ids(&graph.ids))?;

    options.rescue =
        output.iter().find(|path| path.extension().is_some()).map(|path| path.with_extension("checkpoint"));
    console.defer_signals();
    let Run { embedding, mut report } = embed(&graph, &options, console)?;
    write_outputs(&mut report, load, &output, console, |at| files[at].write(&embedding, Columns::Numbered))?;
    Ok(report_file.write(&report)?)
}
