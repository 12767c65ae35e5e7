//! `forcevec verify`

use clap::{Args, FromArgMatches};

use super::Console;
use super::shared::{GraphInput, Init, Json, aligned, row};
use crate::embed::{EmbedOptions, verify};
use crate::layout::{LayoutOptions, verify_layout};
use crate::report::Verification;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    #[command(flatten)]
    job: Job,
    #[command(flatten)]
    init: Init,
    #[command(flatten)]
    json: Json,
    #[command(flatten)]
    graph: GraphInput,
}

/// The options of `embed` or, if one that only `layout` has is given, those of `layout`.
enum Job {
    Embed(Box<EmbedOptions>),
    Layout(Box<LayoutOptions>),
}

/// The options that one of the two has and the other lacks.
fn only_of<Own: Args, Other: Args>() -> Vec<clap::Arg> {
    let (own, other) = (
        Own::augment_args(clap::Command::new("")),
        Other::augment_args(clap::Command::new("")),
    );
    own.get_arguments()
        .filter(|option| {
            other
                .get_arguments()
                .all(|theirs| theirs.get_id() != option.get_id())
        })
        .cloned()
        .collect()
}

impl Args for Job {
    fn augment_args(command: clap::Command) -> clap::Command {
        let of_embed: Vec<_> = only_of::<EmbedOptions, LayoutOptions>()
            .iter()
            .map(|option| option.get_id().clone())
            .collect();
        let of_layout = only_of::<LayoutOptions, EmbedOptions>()
            .into_iter()
            .map(|option| option.conflicts_with_all(&of_embed));
        EmbedOptions::augment_args(command).args(of_layout)
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Job {
    fn from_arg_matches(matches: &clap::ArgMatches) -> Result<Self, clap::Error> {
        let is_given = |option: &clap::Arg| {
            matches.value_source(option.get_id().as_str())
                == Some(clap::parser::ValueSource::CommandLine)
        };
        Ok(
            match only_of::<LayoutOptions, EmbedOptions>()
                .iter()
                .any(is_given)
            {
                true => Self::Layout(Box::from_arg_matches(matches)?),
                false => Self::Embed(Box::from_arg_matches(matches)?),
            },
        )
    }

    fn update_from_arg_matches(&mut self, matches: &clap::ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|job| *self = job)
    }
}

pub(super) fn run(
    Arguments {
        job,
        init,
        json,
        graph,
    }: Arguments,
    console: &mut Console,
) -> anyhow::Result<()> {
    let (init, graph) = (init.read()?, graph.read(console)?);
    let result = match job {
        Job::Embed(options) => verify(&graph, &EmbedOptions { init, ..*options }, console)?,
        Job::Layout(options) => {
            verify_layout(&graph, &LayoutOptions { init, ..*options }, console)?
        }
    };
    console.end_progress();
    let Verification {
        adapter,
        checks,
        error,
        tolerance,
        place,
        cpu_loss,
        gpu_loss,
        loss_tolerance,
    } = &result;
    let table = aligned([
        row!["GPU", adapter],
        row![
            "largest error",
            format!("{error:.2e} in {checks} checks, at {place}")
        ],
        row!["tolerance", format!("{tolerance:.2e}")],
        row![
            "final loss",
            format!(
                "{cpu_loss:.5} on the CPU, {gpu_loss:.5} on the GPU (tolerance {loss_tolerance:.5})"
            )
        ],
        row!["result", if result.passed() { "match" } else { "MISMATCH" }],
    ]);
    json.print(&result, table)?;
    anyhow::ensure!(
        result.passed(),
        "the GPU does not match the CPU; update its driver, or use --device cpu"
    );
    Ok(())
}
