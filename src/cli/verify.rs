//! `forcevec verify`

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use super::Console;
use super::flags::Flags;
use super::shared::{GraphInput, Init, Json, aligned, row};
use crate::base::option::Options;
use crate::embed::{EmbedOptions, verify};
use crate::graph::Keep;
use crate::layout::{LayoutOptions, verify_layout};
use crate::report::Verification;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    init: Init,
    #[command(flatten)]
    json: Json,
    #[command(flatten)]
    graph: GraphInput,
}

/// The options of `embed` or, if one that only `layout` has is given, those of `layout`.
enum Subject {
    Embed(Box<Flags<EmbedOptions>>),
    Layout(Box<Flags<LayoutOptions>>),
}

/// The flags that `Own` has and `Other` lacks.
fn flags_only_of<Own: Options + 'static, Other: Options + 'static>() -> Vec<Arg> {
    let own = Flags::<Own>::augment_args(Command::new(""));
    let other = Flags::<Other>::augment_args(Command::new(""));
    let other_ids: Vec<_> = other.get_arguments().map(Arg::get_id).collect();
    own.get_arguments()
        .filter(|flag| !other_ids.contains(&flag.get_id()))
        .cloned()
        .collect()
}

impl Args for Subject {
    fn augment_args(command: Command) -> Command {
        let embed_ids: Vec<_> = flags_only_of::<EmbedOptions, LayoutOptions>()
            .iter()
            .map(|flag| flag.get_id().clone())
            .collect();
        let layout_flags = flags_only_of::<LayoutOptions, EmbedOptions>()
            .into_iter()
            .map(|flag| flag.conflicts_with_all(&embed_ids));
        Flags::<EmbedOptions>::augment_args(command).args(layout_flags)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Subject {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let is_given = |flag: &Arg| {
            matches.value_source(flag.get_id().as_str()) == Some(ValueSource::CommandLine)
        };
        let layout_flags = flags_only_of::<LayoutOptions, EmbedOptions>();
        if layout_flags.iter().any(is_given) {
            Box::from_arg_matches(matches).map(Self::Layout)
        } else {
            Box::from_arg_matches(matches).map(Self::Embed)
        }
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

pub(super) fn run(arguments: Arguments, console: &mut Console) -> anyhow::Result<()> {
    let init = arguments.init.read(&arguments.graph)?;
    let graph = arguments.graph.read(Keep::Structure, console)?;
    let result = match arguments.subject {
        Subject::Embed(options) => verify(&graph, &EmbedOptions { init, ..options.0 }, console)?,
        Subject::Layout(options) => {
            verify_layout(&graph, &LayoutOptions { init, ..options.0 }, console)?
        }
    };
    console.end_progress();
    arguments.json.print(&result, table(&result))?;
    anyhow::ensure!(
        result.passed(),
        "the GPU does not match the CPU; update its driver, or use --device cpu"
    );
    Ok(())
}

fn table(result: &Verification) -> String {
    let largest_error = format!(
        "{:.2e} in {} checks, at {}",
        result.error, result.checks, result.place
    );
    let final_loss = format!(
        "{:.5} on the CPU, {:.5} on the GPU (tolerance {:.5})",
        result.cpu_loss, result.gpu_loss, result.loss_tolerance
    );
    aligned([
        row!["GPU", result.adapter],
        row!["largest error", largest_error],
        row!["tolerance", format!("{:.2e}", result.tolerance)],
        row!["final loss", final_loss],
        row!["result", if result.passed() { "match" } else { "MISMATCH" }],
    ])
}
