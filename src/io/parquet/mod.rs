//! Parquet: any table in, vectors out.

mod floats;
mod pandas;
mod read;
mod write;

pub(super) use pandas::Index;
pub(super) use read::{Kind, ParquetTable};
pub(super) use write::{write, write_table};
