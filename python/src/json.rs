//! Options arrive as JSON, and reports leave as JSON.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub fn parse<T: serde::de::DeserializeOwned>(json: &str) -> PyResult<T> {
    serde_json::from_str(json).map_err(|cause| {
        // The caller never saw the JSON, so a place in it would only puzzle.
        let mut message = cause.to_string();
        if let Some(place) = message.find(" at line ") {
            message.truncate(place);
        }
        PyValueError::new_err(message)
    })
}

pub fn to_json(value: impl serde::Serialize) -> String {
    serde_json::to_string(&value).unwrap_or_default()
}
