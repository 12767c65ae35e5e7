//! Writes for other tools: graphs with their attributes and drawing, and tables of results.

mod escape;
mod graph;
mod table;

pub(crate) use escape::escaped;
pub(crate) use graph::{GraphFile, Looks, Omissions};
pub(crate) use table::TableFile;
