//! The type under which an attribute is written, and how each type's values are spelled.

use std::borrow::Cow;

use crate::graph::{Column, Kind};

/// The declared kind, if every value is of it. With none declared, a number only if no digit is lost by
/// it: `007` is text.
pub(super) fn kind_of(column: &Column, declared: Option<Kind>) -> Kind {
    let all = |fits: &dyn Fn(&str) -> bool| column.iter().all(|(_, text)| fits(text));
    match declared {
        Some(kind) if all(&|text| spelling(kind, text).is_some()) => kind,
        Some(_) => Kind::Text,
        None if column.name == "label" => Kind::Text,
        None if all(&is_integer) => Kind::Integer,
        None if all(&|text| is_integer(text) || is_real(text)) => Kind::Real,
        None => Kind::Text,
    }
}

fn is_integer(text: &str) -> bool {
    text.parse::<i64>()
        .is_ok_and(|number| number.to_string() == text)
}

fn is_real(text: &str) -> bool {
    text.contains(['.', 'e', 'E']) && text.parse::<serde_json::Number>().is_ok()
}

/// A value as Python, Java and JSON all read it, unless it is not of this kind.
pub(super) fn spelling(kind: Kind, text: &str) -> Option<Cow<'_, str>> {
    match kind {
        Kind::Boolean => match &*text.to_ascii_lowercase() {
            "true" | "1" => Some("true".into()),
            "false" | "0" => Some("false".into()),
            _ => None,
        },
        Kind::Integer => Some(text.parse::<i64>().ok()?.to_string().into()),
        Kind::Real if is_real(text) => Some(text.into()),
        Kind::Real => Some(real(text.parse().ok()?).into()),
        Kind::Json => serde_json::from_str::<serde::de::IgnoredAny>(text)
            .ok()
            .map(|_| text.into()),
        Kind::Text => Some(text.into()),
    }
}

pub(super) fn real(number: f64) -> String {
    match number {
        f64::INFINITY => "Infinity".into(),
        f64::NEG_INFINITY => "-Infinity".into(),
        _ => zmij::Buffer::new().format(number).into(),
    }
}
