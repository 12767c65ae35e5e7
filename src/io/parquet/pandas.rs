//! The index of a data frame, as pandas records it in a Parquet file's metadata.

use parquet::file::metadata::FileMetaData;
use serde_json::Value;

pub(in crate::io) enum Index {
    /// It is stored as these columns.
    Columns(Vec<usize>),
    /// It is not stored: row `r` has the number `start + r * step`.
    Range { start: i64, step: i64 },
}

impl Index {
    /// Without pandas' metadata, the rows count from 0.
    pub(super) fn of(metadata: &FileMetaData, header: &[String]) -> Self {
        let levels = index_levels(metadata).unwrap_or_default();
        let is_level = |name: &String| {
            name.starts_with("__index_level_") || levels.iter().any(|level| level == name)
        };
        let columns: Vec<_> = (0..header.len())
            .filter(|&at| is_level(&header[at]))
            .collect();
        if !columns.is_empty() {
            return Self::Columns(columns);
        }
        let range = levels.first().unwrap_or(&Value::Null);
        Self::Range {
            start: range["start"].as_i64().unwrap_or(0),
            step: range["step"].as_i64().unwrap_or(1),
        }
    }

    pub fn columns(&self) -> &[usize] {
        match self {
            Self::Columns(columns) => columns,
            Self::Range { .. } => &[],
        }
    }
}

/// Each level is the name of a column, or an object that describes a range.
fn index_levels(metadata: &FileMetaData) -> Option<Vec<Value>> {
    let mut entries = metadata.key_value_metadata()?.iter();
    let json = entries
        .find(|entry| entry.key == "pandas")?
        .value
        .as_ref()?;
    let description: Value = serde_json::from_str(json).ok()?;
    description["index_columns"].as_array().cloned()
}
