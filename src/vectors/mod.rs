//! Rows of numbers: the table that is trained, and the embedding that callers get.

pub(crate) mod embedding;
mod pack;
mod points;
mod similar;
pub(crate) mod start;
pub(crate) mod table;

pub use embedding::Embedding;
pub(crate) use points::{Points, dot, squared_distance};
pub use similar::Metric;
pub use table::Precision;
