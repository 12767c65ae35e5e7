//! Files: graphs and vectors in, vectors and graphs out.

pub(crate) mod container;
pub(crate) mod graph;
mod input;
pub(crate) mod nodes;
mod npy;
mod output;
#[cfg(feature = "parquet")]
mod parquet;
pub(crate) mod sheet;
mod text;
pub(crate) mod vectors;

pub(crate) use output::{Output, Sink, write_in_parallel};

/// Stands in for the Parquet readers and writer when they are left out of the build.
#[cfg(not(feature = "parquet"))]
fn without_parquet() -> crate::Error {
    crate::Error::Setting("this build has no Parquet; build it with the `parquet` feature".into())
}
