//! Writes for other tools: graphs with their attributes and drawing, and tables of results.

mod escape;
mod graph;
#[cfg(feature = "cli")]
mod table;

pub(crate) use escape::escaped;
pub(crate) use graph::GraphFile;
#[cfg(feature = "cli")]
pub(crate) use graph::Looks;
#[cfg(feature = "cli")]
pub(crate) use table::TableFile;
