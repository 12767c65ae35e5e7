//! Rows of numbers: the table that is trained, and the embedding that callers get.

pub(crate) mod embedding;
mod features;
mod pack;
pub(crate) mod panels;
mod points;
mod principal;
pub(crate) mod rounding;
mod similar;
pub(crate) mod sparse;
pub(crate) mod start;
pub(crate) mod table;

pub use embedding::Embedding;
pub use features::Features;
pub(crate) use points::{Points, add_scaled, dot, squared_distance};
pub use similar::Metric;
pub use table::Precision;
