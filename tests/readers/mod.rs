//! Files as people and other programs write them.

mod archives;
mod dialects;
mod formats;
mod limits;
mod samples;
mod shapes;
mod support;
