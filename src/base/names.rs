//! Choices that go by one name in the library, the command, reports and Python; and wording for messages.

use super::option::Mention;

/// Declares a public enum whose variants parse from, display as and serialise to the given names.
/// Each variant's line of documentation is also its help in the command.
macro_rules! named_enum {
    (
        $(#[$meta:meta])*
        $vis:vis enum $name:ident {
            $(#[doc = $description:literal] $(#[$default:ident])? $variant:ident = $text:literal,)*
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        $vis enum $name {
            $(#[doc = $description] $(#[$default])? $variant,)*
        }

        impl $name {
            /// Every choice.
            #[doc(hidden)]
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                }
            }
        }

        impl $crate::base::option::Value for $name {
            const PLACEHOLDER: &str = "CHOICE";

            fn parse(text: &std::ffi::OsStr) -> $crate::base::Result<Self> {
                $crate::base::option::parse_text(text)
            }

            fn form() -> $crate::base::option::Form {
                use $crate::base::option::{Choice, Form};
                Form::Choice(vec![$(Choice { name: $text, help: $description }),*])
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                out.pad(self.name())
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::base::Error;

            fn from_str(text: &str) -> $crate::base::Result<Self> {
                Self::ALL.iter().copied().find(|choice| choice.name() == text).ok_or_else(|| {
                    let names = [$($text),*].join(", ");
                    $crate::base::Error::Setting(format!("`{text}` is not one of: {names}"))
                })
            }
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, out: S) -> std::result::Result<S::Ok, S::Error> {
                out.serialize_str(self.name())
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
                String::deserialize(from)?.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}

pub(crate) use named_enum;

/// "1 node", "2 nodes".
pub(crate) fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    match count.try_into().unwrap_or(u64::MAX) {
        1 => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    }
}

/// Stands for a control character.
pub(crate) const MASK: &str = "·";

/// A user's text with nothing that a terminal would take for a command.
pub(crate) fn masked(text: &str) -> String {
    text.replace(char::is_control, MASK)
}

/// A user's text inside a message: short, and with no control characters.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut shown = masked(&String::from_iter(text.chars().take(LONGEST)));
    if text.chars().nth(LONGEST).is_some() {
        shown.push('…');
    }
    // In backticks, a front end would take this text for an option, and respell it.
    if Mention::parse(&shown).is_some() {
        return format!("\"{shown}\"");
    }
    format!("`{shown}`")
}

/// The first few of a user's names, each [`quoted`].
pub(crate) fn listed(names: &[impl AsRef<str>]) -> String {
    const MOST_LISTED: usize = 10;
    let first_few = names.iter().take(MOST_LISTED);
    let mut shown: Vec<_> = first_few.map(|name| quoted(name.as_ref())).collect();
    if names.len() > MOST_LISTED {
        shown.push("…".into());
    }
    shown.join(", ")
}
