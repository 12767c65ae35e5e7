//! Declares each option once. The command's flags and Python's keywords and help are made from that.

use std::ffi::OsStr;
use std::path::PathBuf;

use crate::base::{Error, Result};

/// Declares a struct of options. Each line of an option holds, in this order:
///
/// - its documentation, which is also its help. It names other options as messages do;
/// - its name and type;
/// - after `as`, the word that stands for its value in the help, unless the type's word will do;
/// - after `where`, the range of its values, if it has one.
///
/// `groups` are fields that hold more options, and `others` are fields that no flag sets.
macro_rules! options {
    (
        $(#[$meta:meta])*
        pub struct $name:ident {
            $(heading $heading:literal {$(
                $(#[doc = $doc:literal])+
                $(#[serde $serde:tt])?
                $field:ident: $type:ty $(as $placeholder:literal)? $(where $range:expr)?,
            )*})*
            $(groups {$($(#[$group_meta:meta])* $group:ident: $group_type:ty,)*})?
            $(others {$($other:tt)*})?
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Debug, Default, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct $name {
            $($($(#[doc = $doc])+ $(#[serde $serde])? pub $field: $type,)*)*
            $($($(#[$group_meta])* pub $group: $group_type,)*)?
            $($($other)*)?
        }

        impl $crate::base::option::Options for $name {
            const NAME: &str = stringify!($name);

            fn descriptions() -> Vec<$crate::base::option::Description> {
                use $crate::base::option::{Description, Value};
                #[allow(unused_mut)]
                let mut all = vec![$($(Description {
                    name: stringify!($field),
                    group: None,
                    heading: $heading,
                    documentation: concat!($($doc, "\n"),+),
                    placeholder: [$($placeholder,)? <$type>::PLACEHOLDER][0],
                    form: <$type>::form(),
                },)*)*];
                $($(for inner in <$group_type>::descriptions() {
                    all.push(Description { group: Some(stringify!($group)), ..inner });
                })*)?
                all
            }

            fn set(&mut self, name: &str, text: &std::ffi::OsStr) -> $crate::base::Result<()> {
                $($(if name == stringify!($field) {
                    $crate::base::option::Value::set(&mut self.$field, text)?;
                })*)*
                $($(self.$group.set(name, text)?;)*)?
                Ok(())
            }

            fn check_ranges(&self) -> $crate::base::Result<()> {
                $($($(
                    let option = concat!("options.", stringify!($field));
                    $crate::base::option::OptionName(option).require_within(self.$field, $range)?;
                )?)*)*
                Ok(())
            }
        }
    };
}

pub(crate) use options;

/// A struct that [`options!`] has declared.
pub(crate) trait Options: Default {
    const NAME: &str;

    /// Its own options, and then those of its groups.
    fn descriptions() -> Vec<Description>;

    /// Gives a value to the option of this name or, if that is a list, adds one.
    fn set(&mut self, name: &str, text: &OsStr) -> Result<()>;

    /// Fails if one of its own options lies outside its range.
    fn check_ranges(&self) -> Result<()>;
}

/// What a front end needs to know of an option.
pub struct Description {
    /// That of its field.
    pub name: &'static str,
    /// The field that holds it, if it belongs to a group.
    pub group: Option<&'static str>,
    pub(crate) heading: &'static str,
    pub(crate) documentation: &'static str,
    pub(crate) placeholder: &'static str,
    pub(crate) form: Form,
}

impl Description {
    /// Its documentation, with each paragraph on one line.
    pub fn paragraphs(&self) -> Vec<String> {
        let on_one_line = |paragraph: &str| Vec::from_iter(paragraph.split_whitespace()).join(" ");
        self.documentation.split("\n\n").map(on_one_line).collect()
    }

    /// The names of its values, if it has only a few.
    pub fn choices(&self) -> Vec<&'static str> {
        match &self.form {
            Form::Choice(choices) => choices.iter().map(|choice| choice.name).collect(),
            _ => Vec::new(),
        }
    }
}

/// What kind of value an option takes.
pub(crate) enum Form {
    /// It is off unless it is given.
    Switch,
    /// True, false, or left to the default.
    Boolean,
    Choice(Vec<Choice>),
    Text,
    List,
}

pub(crate) struct Choice {
    pub name: &'static str,
    pub help: &'static str,
}

/// The type of an option.
pub(crate) trait Value: Sized {
    /// What stands for a value in the help.
    const PLACEHOLDER: &str;

    fn parse(text: &OsStr) -> Result<Self>;

    fn form() -> Form {
        Form::Text
    }

    fn set(&mut self, text: &OsStr) -> Result<()> {
        *self = Self::parse(text)?;
        Ok(())
    }
}

pub(crate) fn parse_text<T: std::str::FromStr<Err: ToString>>(text: &OsStr) -> Result<T> {
    let text = text.to_string_lossy();
    text.parse()
        .map_err(|cause: T::Err| Error::Setting(cause.to_string()))
}

/// Makes values of types that parse from text.
macro_rules! parsed_values {
    ($($type:ty => $placeholder:literal),*) => {$(
        impl $crate::base::option::Value for $type {
            const PLACEHOLDER: &str = $placeholder;

            fn parse(text: &std::ffi::OsStr) -> $crate::base::Result<Self> {
                $crate::base::option::parse_text(text)
            }
        }
    )*};
}

pub(crate) use parsed_values;

parsed_values!(u32 => "N", u64 => "N", usize => "N", f32 => "X", f64 => "X", String => "NAME");

impl Value for PathBuf {
    const PLACEHOLDER: &str = "FILE";

    fn parse(text: &OsStr) -> Result<Self> {
        Ok(text.into())
    }
}

impl Value for bool {
    const PLACEHOLDER: &str = "true|false";

    fn parse(text: &OsStr) -> Result<Self> {
        parse_text(text)
    }

    fn form() -> Form {
        Form::Switch
    }
}

impl<T: Value> Value for Option<T> {
    const PLACEHOLDER: &str = T::PLACEHOLDER;

    fn parse(text: &OsStr) -> Result<Self> {
        T::parse(text).map(Some)
    }

    fn form() -> Form {
        match T::form() {
            Form::Switch => Form::Boolean,
            form => form,
        }
    }
}

impl<T: Value> Value for Vec<T> {
    const PLACEHOLDER: &str = T::PLACEHOLDER;

    fn parse(text: &OsStr) -> Result<Self> {
        Ok(vec![T::parse(text)?])
    }

    fn form() -> Form {
        Form::List
    }

    fn set(&mut self, text: &OsStr) -> Result<()> {
        self.push(T::parse(text)?);
        Ok(())
    }
}
