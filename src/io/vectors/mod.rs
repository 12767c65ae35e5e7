//! Files of vectors. The extension picks the format to write; the content picks the one to read.

pub(super) mod read;
mod write;

use std::path::{Path, PathBuf};

pub use read::read_embedding;
pub(crate) use write::{Columns, VectorFile};

use crate::base::Result;
use crate::vectors::Embedding;

impl Embedding {
    /// Writes the vectors in the format that the extension names: `.emb`, `.embd` or `.txt`
    /// (word2vec text), `.bin` (word2vec binary), `.csv`, `.tsv`, `.npy` (with `.ids.txt` beside it),
    /// `.npz`, `.parquet`, or `tensor.tsv` (with `metadata.tsv`, for the TensorBoard projector).
    /// An older file is replaced only when the new one is complete.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        VectorFile::new(path.as_ref(), &self.ids)?.write(self, Columns::Numbered)
    }
}

/// The file that holds the ids, for a format that has none of its own.
fn ids_beside(path: &Path) -> Option<PathBuf> {
    let name = path.file_name()?.to_str()?;
    let name = name.strip_suffix(".gz").unwrap_or(name);
    let stem = |suffix: &str| {
        name.to_ascii_lowercase()
            .ends_with(suffix)
            .then(|| &name[..name.len() - suffix.len()])
    };
    let sibling = stem(".npy")
        .map(|stem| format!("{stem}.ids.txt"))
        .or_else(|| Some(format!("{}metadata.tsv", stem("tensor.tsv")?)));
    Some(path.with_file_name(sibling?))
}
