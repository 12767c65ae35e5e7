//! Parquet: any table in, vectors out.

mod read;
mod write;

pub(super) use read::ParquetTable;
pub(super) use write::write;
