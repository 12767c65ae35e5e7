//! Files of vectors. The extension picks the format to write; the content picks the one to read.

pub(super) mod read;
mod rows;
mod table;
mod word2vec;
mod write;

use std::path::{Path, PathBuf};

pub use read::{read_embedding, read_encoded_embedding};
pub(crate) use write::VectorFile;
#[cfg(feature = "mpi")]
pub(crate) use write::column_names;

use crate::base::Result;
use crate::vectors::Embedding;

impl Embedding {
    /// Writes the vectors in the format that the extension names: `.emb`, `.embd` or `.txt`
    /// (word2vec text), `.bin` (word2vec binary), `.csv`, `.tsv`, `.npy` (with `.ids.txt` beside it),
    /// `.npz`, `.parquet`, or `tensor.tsv` (with `metadata.tsv`, for the TensorBoard projector).
    /// An older file is replaced only when the new one is complete. A side file is replaced only with
    /// the vectors that it belongs to.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let file = VectorFile::check(path.as_ref())?;
        file.check_ids(self.ids.iter())?;
        file.write(self)
    }
}

/// The names of a layout's columns.
const AXES: [&str; 3] = ["x", "y", "z"];

/// Whether a file holds positions, and not an embedding. The name of its first dimension tells or, if it
/// has none, the scale: an embedding stays near the origin, and a layout's edges are tens of units long.
fn holds_positions(first_name: Option<&str>, vectors: &Embedding) -> bool {
    const REACH_OF_EMBEDDINGS: f32 = 10.0;
    if !(2..=AXES.len()).contains(&vectors.dim()) {
        return false;
    }
    match first_name {
        Some(name) if matches!(name.as_bytes(), [b'd' | b'D', b'0'..=b'9']) => false,
        Some("0") | None => vectors
            .to_vec()
            .iter()
            .any(|value| value.abs() > REACH_OF_EMBEDDINGS),
        Some(_) => true,
    }
}

/// The file that holds the ids, for a format that has none of its own.
pub(crate) fn ids_beside(path: &Path) -> Option<PathBuf> {
    let name = path.file_name()?.to_str()?;
    let name = name.strip_suffix(".gz").unwrap_or(name);
    let lowercase = name.to_ascii_lowercase();
    for (vectors_suffix, ids_suffix) in [(".npy", ".ids.txt"), ("tensor.tsv", "metadata.tsv")] {
        if lowercase.ends_with(vectors_suffix) {
            let stem = &name[..name.len() - vectors_suffix.len()];
            return Some(path.with_file_name(format!("{stem}{ids_suffix}")));
        }
    }
    None
}
