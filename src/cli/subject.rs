//! The job that `verify` checks, or that `bench` times.

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use super::flags::Flags;
use crate::base::option::Options;
use crate::embed::EmbedOptions;
use crate::layout::LayoutOptions;

/// The options of `embed` or, if one that only `layout` has is given, those of `layout`.
pub(super) enum Subject {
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
