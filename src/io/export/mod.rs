//! Writes graphs for other tools, with their attributes and, if they have one, their drawing.

mod escape;
mod graph;

pub(crate) use escape::escaped;
pub(crate) use graph::GraphFile;
#[cfg(feature = "cli")]
pub(crate) use graph::Looks;
