//! Parquet: any table in, vectors and results out.

mod decode;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::{write, write_table};
