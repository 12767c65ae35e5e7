//! Writes graphs for other tools, with their attributes and, if they have one, their drawing.

mod escape;
#[cfg(feature = "cli")]
mod graph;

pub(crate) use escape::escaped;
#[cfg(feature = "cli")]
pub(crate) use graph::{GraphFile, Looks};
