//! Files as people and other programs write them.

#[path = "../common/mod.rs"]
mod common;

mod archives;
mod dialects;
mod formats;
mod limits;
mod samples;
mod shapes;
mod support;
