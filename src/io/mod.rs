//! Files: graphs and vectors in, vectors and graphs out.

pub(crate) mod container;
pub(crate) mod decimal;
pub(crate) mod export;
pub(crate) mod graph;
mod input;
pub(crate) mod nodes;
mod npy;
mod output;
#[cfg(feature = "parquet")]
mod parquet;
mod save;
pub(crate) mod sheet;
mod text;
pub(crate) mod vectors;

pub use graph::{Format, ReadOptions, read_graph};
pub(crate) use output::{Output, Sink, is_stream, numbered_names, write_in_parallel};
pub use vectors::read_embedding;

/// The extension that picks an output's format: in lower case, and before any `.gz`.
pub(crate) fn extension(path: &std::path::Path) -> String {
    let name = path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    name.trim_end_matches(".gz")
        .rsplit_once('.')
        .map_or("", |(_, extension)| extension)
        .into()
}

/// Stands in for the Parquet readers and writer when they are left out of the build.
#[cfg(not(feature = "parquet"))]
fn without_parquet() -> crate::base::Error {
    crate::base::Error::Setting(
        "this build has no Parquet; build it with the `parquet` feature".into(),
    )
}
