//! `forcevec embed`

use std::path::PathBuf;

use super::Console;
use super::flags::Flags;
use super::shared::{Files, GraphInput, Init, ReportFile, timed_read, write_outputs};
use crate::base::{Observer, Result};
use crate::embed::{EmbedOptions, check_early, embed, prepare_gpu};
use crate::graph::{Graph, Keep};
use crate::io::nodes::read_encoded_features;
use crate::io::vectors::VectorFile;
use crate::report::Run;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// The output: .csv, .npz, .emb and more; may be repeated
    ///
    /// The extension picks the format: .emb, .embd, .txt or .vec (word2vec text), .bin (word2vec
    /// binary), .csv, .tsv, .parquet, .npy, .npz, or NAME.tensor.tsv (TensorBoard's projector). -
    /// is standard output.
    #[arg(short, long, value_name = "FILE", required = true)]
    pub output: Vec<PathBuf>,
    /// Node features, to embed together with the edges
    ///
    /// A table with a column of ids (CSV or Parquet), or a sparse .npz or dense .npy matrix whose
    /// row i belongs to the node with the id i.
    #[arg(long, value_name = "FILE", conflicts_with_all = ["distributed", "init"])]
    features: Option<PathBuf>,
    /// Share the work among the MPI ranks of mpirun or srun; needs a build with `--features mpi`
    #[arg(long)]
    distributed: bool,
    #[command(flatten)]
    pub options: Flags<EmbedOptions>,
    #[command(flatten)]
    init: Init,
    #[command(flatten)]
    pub report: ReportFile,
    #[command(flatten)]
    pub graph: GraphInput,
}

pub(super) struct Inputs {
    pub graph: Graph,
    pub load_seconds: f64,
    /// One for each `--output`.
    pub files: Vec<VectorFile>,
}

impl Arguments {
    /// Checks all that can be checked, the quick things first, and reads the inputs.
    pub fn read_inputs(&mut self, console: &mut Console) -> Result<Inputs> {
        Files::of(&self.graph)
            .reads(&self.features)
            .updates(&self.init.init, &self.output)
            .writes(&self.report.report)
            .writes(&self.options.checkpoint)
            .protect()?;
        let files = self
            .output
            .iter()
            .map(|path| VectorFile::check(path))
            .collect::<Result<Vec<_>>>()?;
        self.report.check()?;
        self.options.init = self.init.read(&self.graph)?;
        check_early(&self.options)?;
        let named_output = self.output.iter().find(|path| path.extension().is_some());
        self.options.rescue = named_output.map(|path| path.with_extension("checkpoint"));
        if files.iter().all(VectorFile::takes_pieces) {
            let absolute = named_output.and_then(|path| std::path::absolute(path).ok());
            self.options.scratch = absolute.and_then(|path| Some(path.parent()?.into()));
        }
        if !self.distributed {
            prepare_gpu(&mut self.options, self.graph.bytes());
        }
        let (graph, load_seconds) = timed_read(&self.graph, Keep::Structure, console)?;
        if let Some(path) = &self.features {
            let features =
                read_encoded_features(path, self.graph.options.encoding, &graph, console)?;
            self.options.features = Some(features.into());
        }
        for file in &files {
            let features = self.options.features.iter();
            let feature_ids = features.flat_map(|features| features.ids.iter());
            file.check_ids(graph.ids.iter().chain(feature_ids))?;
            if let Some(note) = file.note_on(graph.ids.iter()) {
                console.note(&note);
            }
        }
        Ok(Inputs {
            graph,
            load_seconds,
            files,
        })
    }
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
    let inputs = arguments.read_inputs(console)?;
    console.defer_signals();
    let Run {
        embedding,
        mut report,
    } = embed(&inputs.graph, &arguments.options, console)?;
    let write = |output: usize| inputs.files[output].write(&embedding);
    write_outputs(
        &mut report,
        inputs.load_seconds,
        &arguments.output,
        console,
        write,
    )?;
    Ok(arguments.report.write(&report, console)?)
}
