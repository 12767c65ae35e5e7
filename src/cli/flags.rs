//! Makes flags of the library's options, which know nothing of clap.

use std::ffi::{OsStr, OsString};
use std::ops::{Deref, DerefMut};

use clap::builder::{OsStringValueParser, PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Command};

use crate::base::option::{self, Choice, Description, Form, Mention, Options, Value};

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

/// A struct of options, which a subcommand can flatten into its arguments.
pub(super) struct Flags<T>(pub T);

impl<T> Deref for Flags<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Flags<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T: Options + 'static> clap::Args for Flags<T> {
    fn augment_args(command: Command) -> Command {
        let options = T::descriptions();
        let names = options.iter().map(|option| option.name);
        let group = ArgGroup::new(T::NAME).multiple(true).args(names);
        command.group(group).args(options.iter().map(flag::<T>))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<T: Options> clap::FromArgMatches for Flags<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Self(T::default());
        flags.update_from_arg_matches(matches)?;
        Ok(flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for Description { name, .. } in T::descriptions() {
            for text in matches.get_many::<OsString>(name).into_iter().flatten() {
                self.set(name, text).map_err(std::io::Error::other)?;
            }
        }
        Ok(())
    }
}

fn flag<T: Options + 'static>(option: &Description) -> Arg {
    let name = option.name;
    let help: Vec<_> = option
        .paragraphs()
        .iter()
        .map(|text| spelled(text))
        .collect();
    // Checked here, a wrong value gets clap's message, which names the flag.
    let checked = move |text: OsString| T::default().set(name, &text).map(|()| text);
    let flag = Arg::new(name)
        .long(name.replace('_', "-"))
        .help_heading(spelled(option.heading))
        .help(&help[0])
        .long_help(help.join("\n\n"))
        .value_name(option.placeholder)
        .value_parser(OsStringValueParser::new().try_map(checked));
    let flag = match &option.form {
        Form::Switch => flag.action(ArgAction::SetTrue),
        Form::Boolean => flag
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("true"),
        Form::Choice(choices) => flag
            .value_name(name.to_uppercase())
            .value_parser(one_of(choices).map(OsString::from)),
        Form::Text => flag.allow_negative_numbers(true),
        Form::List => flag.action(ArgAction::Append),
    };
    // What only a command line has a way to say.
    match name {
        "attribute" | "categorical" => flag.num_args(1..),
        "gpu_memory" => flag.value_parser(|text: &str| parse_size(text)),
        _ => flag,
    }
}

fn one_of(choices: &[Choice]) -> PossibleValuesParser {
    let possible = |choice: &Choice| PossibleValue::new(choice.name).help(choice.help.trim());
    PossibleValuesParser::new(choices.iter().map(possible))
}

/// Lets a subcommand's own flag take one of the library's named choices.
pub(super) fn choice<T: Value + Clone + Send + Sync + 'static>() -> impl TypedValueParser<Value = T>
{
    let Form::Choice(choices) = T::form() else {
        unreachable!("only a named enum is a choice");
    };
    one_of(&choices).try_map(|name| T::parse(OsStr::new(&name)))
}

/// The digits of the bytes in `1000`, `512M` or `1.5GiB`.
fn parse_size(text: &str) -> Result<OsString, String> {
    const UNITS: [(char, u64); 4] = [
        ('K', 1 << 10),
        ('M', 1 << 20),
        ('G', 1 << 30),
        ('T', 1 << 40),
    ];

    let upper = text.to_ascii_uppercase();
    let amount = upper.trim_end_matches('B').trim_end_matches('I');
    let (number, unit_bytes) = UNITS
        .into_iter()
        .find_map(|(letter, bytes)| Some((amount.strip_suffix(letter)?, bytes)))
        .unwrap_or((amount, 1));
    match number.trim().parse::<f64>() {
        Ok(number) if number >= 0.0 && number.is_finite() => {
            let bytes = (number * unit_bytes as f64) as u64;
            Ok(bytes.to_string().into())
        }
        _ => Err("give a size such as 512M or 4G".into()),
    }
}
