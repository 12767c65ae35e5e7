//! Maps the command's flags onto the library's options, which know nothing of clap.

mod device;
mod embed;
mod layout;
mod read;
mod setse;

use crate::base::option::{self, Mention};

/// A library message, with each option that it names spelled as a flag.
pub(super) fn spelled(message: &str) -> String {
    option::spell_options(message, |Mention { name, value }| {
        let flag = format!("--{}", name.replace('_', "-"));
        match value {
            None | Some("true") => flag,
            Some("false") => format!("{flag}=false"),
            Some(value) => format!("{flag} {value}"),
        }
    })
}

/// Lets a subcommand flatten an options struct of the library, which is then parsed as its flags.
macro_rules! parse_through {
    ($flags:ident => $options:ident) => {
        impl clap::Args for $options {
            fn group_id() -> Option<clap::Id> {
                $flags::group_id()
            }

            fn augment_args(command: clap::Command) -> clap::Command {
                $flags::augment_args(command)
            }

            fn augment_args_for_update(command: clap::Command) -> clap::Command {
                $flags::augment_args_for_update(command)
            }
        }

        impl clap::FromArgMatches for $options {
            fn from_arg_matches(matches: &clap::ArgMatches) -> Result<Self, clap::Error> {
                $flags::from_arg_matches(matches).map(Self::from)
            }

            fn update_from_arg_matches(
                &mut self,
                matches: &clap::ArgMatches,
            ) -> Result<(), clap::Error> {
                *self = Self::from_arg_matches(matches)?;
                Ok(())
            }
        }
    };
}

use parse_through;

/// Lets flags take the library's named choices, and list them in their help.
macro_rules! flag_values {
    ($($choice:ty),* $(,)?) => {$(
        impl clap::ValueEnum for $choice {
            fn value_variants<'a>() -> &'a [Self] {
                Self::ALL
            }

            fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
                let value = clap::builder::PossibleValue::new(self.name());
                Some(value.help(self.description().trim()))
            }
        }
    )*};
}

flag_values!(
    crate::embed::Preset,
    crate::force::Model,
    crate::force::Sampling,
    crate::force::Sharing,
    crate::io::Format,
    crate::layout::Method,
    crate::layout::reduce::Reduction,
    crate::setse::Solver,
    crate::simd::InstructionSet,
    crate::vectors::Metric,
    crate::vectors::Precision,
);
