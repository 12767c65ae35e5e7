//! Writes for other tools: graphs with their attributes and drawing, and tables of results.

mod escape;
mod graph;
#[cfg(feature = "cli")]
mod table;

pub(crate) use escape::escaped;
#[cfg(feature = "cli")]
pub(crate) use graph::Looks;
pub(crate) use graph::{GraphFile, Omissions};
#[cfg(feature = "cli")]
pub(crate) use table::TableFile;
