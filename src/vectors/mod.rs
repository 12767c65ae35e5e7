//! Rows of numbers: the table that is trained, and the embedding that callers get.

pub(crate) mod embedding;
mod points;
pub(crate) mod start;
pub(crate) mod table;

pub use embedding::{Embedding, Metric};
pub(crate) use points::{Points, dot, squared_distance};
pub use table::Precision;
