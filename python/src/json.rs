//! Options arrive as JSON, and reports leave as JSON.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

/// Serde's words for types, and Python's.
const TYPE_NAMES: [(&str, &str); 7] = [
    ("expected usize", "expected an int of at least 0"),
    ("expected u64", "expected an int of at least 0"),
    ("expected u32", "expected an int from 0 to 4294967295"),
    ("expected f32", "expected a number"),
    ("expected f64", "expected a number"),
    ("expected a boolean", "expected True or False"),
    ("expected a sequence", "expected a list"),
];

pub fn parse<T: DeserializeOwned>(json: &str) -> PyResult<T> {
    let options: Value =
        serde_json::from_str(json).map_err(|cause| PyValueError::new_err(cause.to_string()))?;
    T::deserialize(&options).map_err(|cause| {
        let mut message = cause.to_string();
        for (rust, python) in TYPE_NAMES {
            message = message.replace(rust, python);
        }
        match faulty_option::<T>(&options) {
            Some(name) => PyValueError::new_err(format!("{name}=: {message}")),
            None => PyValueError::new_err(message),
        }
    })
}

/// The first option that fails when it stands alone. Serde's errors do not name it.
fn faulty_option<T: DeserializeOwned>(options: &Value) -> Option<&String> {
    let fails = |alone: Value| T::deserialize(&alone).is_err();
    let mut entries = options.as_object()?.iter();
    let (name, value) = entries.find(|(name, value)| fails(json!({ *name: value })))?;
    let mut section = value.as_object().into_iter().flatten();
    let inner = section.find(|(inner, value)| fails(json!({ name: { *inner: value } })));
    Some(inner.map_or(name, |(inner, _)| inner))
}

pub fn to_json(value: impl serde::Serialize) -> String {
    serde_json::to_string(&value).unwrap_or_default()
}
