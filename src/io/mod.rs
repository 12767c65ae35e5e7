//! Files: graphs and vectors in, vectors and graphs out.

mod archive;
pub(crate) mod column;
mod compression;
pub(crate) mod container;
pub(crate) mod decimal;
mod encoding;
pub(crate) mod export;
pub(crate) mod graph;
mod input;
mod json;
pub(crate) mod nodes;
pub(crate) mod npy;
mod npz;
mod output;
#[cfg(feature = "parquet")]
mod parquet;
mod save;
mod scipy;
pub(crate) mod table;
mod text;
pub(crate) mod vectors;

use std::path::Path;

pub(crate) use archive::{files_of_graph, files_of_nodes};
pub use encoding::TextEncoding;
pub use graph::{Format, ReadOptions, read_graph};
pub use nodes::read_features;
pub(crate) use output::{
    Output, Sink, folder_of, is_standard_output, is_stream, numbered_names, write_in_parallel,
};
pub use vectors::read_embedding;

/// The extension that picks an output's format: in lower case, and before any `.gz`.
pub(crate) fn extension(path: &Path) -> String {
    let name = lowercase_name(path);
    after_last_dot(name.trim_end_matches(".gz")).into()
}

/// The one item, or `None` if there are several or none.
fn only<T>(items: impl IntoIterator<Item = T>) -> Option<T> {
    let mut items = items.into_iter();
    match (items.next(), items.next()) {
        (Some(item), None) => Some(item),
        _ => None,
    }
}

fn lowercase_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default();
    name.to_string_lossy().to_lowercase()
}

/// Empty if the name has no dot.
fn after_last_dot(name: &str) -> &str {
    name.rsplit_once('.').map_or("", |(_, after)| after)
}

/// Stands in for the Parquet readers and writer when they are left out of the build.
#[cfg(not(feature = "parquet"))]
fn without_parquet() -> crate::base::Error {
    crate::base::Error::Setting(
        "this build has no Parquet; build it with the `parquet` feature".into(),
    )
}
