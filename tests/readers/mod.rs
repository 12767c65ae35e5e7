//! Files as people and other programs write them.

mod archives;
mod dialects;
mod edge_tables;
mod formats;
mod limits;
mod node_tables;
mod samples;
mod shapes;
mod support;
