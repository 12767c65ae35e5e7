//! `forcevec embed`

use std::path::PathBuf;

use super::Console;
use super::shared::{GraphInput, Init, ReportFile, timed_read, write_outputs};
use crate::base::Result;
use crate::embed::settings::Settings;
use crate::embed::{EmbedOptions, embed};
use crate::graph::Graph;
use crate::io::vectors::{Columns, VectorFile};
use crate::report::Run;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// Where to write; may be repeated. .emb, .embd and .txt are word2vec text; also .bin, .csv, .tsv, .npy, .npz,
    /// .parquet, NAME.tensor.tsv for the TensorBoard projector, and - for standard output
    #[arg(short, long, value_name = "FILE", required = true)]
    pub output: Vec<PathBuf>,
    /// Share the work between the ranks of mpirun or srun
    #[arg(long)]
    distributed: bool,
    #[command(flatten)]
    pub options: EmbedOptions,
    #[command(flatten)]
    init: Init,
    #[command(flatten)]
    pub report: ReportFile,
    #[command(flatten)]
    pub graph: GraphInput,
}

pub(super) struct Prepared {
    pub graph: Graph,
    /// The seconds that reading took.
    pub load: f64,
    pub files: Vec<VectorFile>,
}

/// Checks all that can be checked, the quick things first, and reads the inputs.
pub(super) fn prepare(
    Arguments {
        output,
        options,
        init,
        report,
        graph,
        ..
    }: &mut Arguments,
    console: &mut Console,
) -> Result<Prepared> {
    graph.protect(
        output
            .iter()
            .chain(&report.report)
            .chain(&options.checkpoint),
    )?;
    let files = output
        .iter()
        .map(|path| VectorFile::check(path))
        .collect::<Result<Vec<_>>>()?;
    report.check()?;
    options.init = init.read()?;
    Settings::new(options, 1)?;
    options.rescue = output
        .iter()
        .find(|path| path.extension().is_some())
        .map(|path| path.with_extension("checkpoint"));
    let (graph, load) = timed_read(graph, console)?;
    files
        .iter()
        .try_for_each(|file| file.check_ids(&graph.ids))?;
    Ok(Prepared { graph, load, files })
}

pub(super) fn run(mut arguments: Arguments, console: &mut Console) -> anyhow::Result<()> {
    if arguments.distributed {
        #[cfg(feature = "mpi")]
        return super::distributed::run(arguments, console);
        #[cfg(not(feature = "mpi"))]
        anyhow::bail!(crate::base::Error::Setting(
            "this build has no MPI; install it with `--features mpi`".into()
        ));
    }
    let Prepared { graph, load, files } = prepare(&mut arguments, console)?;
    console.defer_signals();
    let Run {
        embedding,
        mut report,
    } = embed(&graph, &arguments.options, console)?;
    write_outputs(&mut report, load, &arguments.output, console, |at| {
        files[at].write(&embedding, Columns::Numbered)
    })?;
    Ok(arguments.report.write(&report)?)
}
