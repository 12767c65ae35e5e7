//! Parquet: any table in, vectors out.

mod read;
mod write;

pub(super) use read::ParquetTable;
pub(super) use write::write;
#[cfg(feature = "cli")]
pub(super) use write::write_table;
