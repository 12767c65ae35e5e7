//! Writes vectors. Text reads back to the same `f32`.

use std::borrow::Borrow;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::ids_beside;
use crate::base::memory::available;
use crate::base::names::quoted;
use crate::base::{Error, Result};
use crate::graph::Ids;
use crate::io::sheet::{guarded, write_cell};
use crate::io::{Output, Sink, decimal, extension, is_stream, npy, write_in_parallel};
use crate::vectors::Embedding;

/// About how long a number or an id is as text.
const TYPICAL_CELL_BYTES: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Word2Vec,
    Word2VecBinary,
    Table {
        separator: u8,
    },
    Npy,
    Npz,
    Parquet,
    /// The TensorBoard projector's `tensor.tsv`.
    Projector,
}

impl Format {
    const CSV: Self = Self::Table { separator: b',' };
    const TSV: Self = Self::Table { separator: b'\t' };

    /// The format that a path names.
    fn of(path: &Path) -> Option<Self> {
        Some(match &*extension(path) {
            "emb" | "embd" | "txt" | "vec" => Self::Word2Vec,
            "bin" => Self::Word2VecBinary,
            "csv" => Self::CSV,
            "tsv" if ids_beside(path).is_some() => Self::Projector,
            "tsv" => Self::TSV,
            "npy" => Self::Npy,
            "npz" => Self::Npz,
            "parquet" => Self::Parquet,
            _ if is_stream(path) => Self::Word2Vec,
            _ => return None,
        })
    }

    fn can_hold(self, id: &str) -> bool {
        match self {
            Self::Word2Vec | Self::Word2VecBinary => {
                !id.is_empty() && !id.contains(char::is_whitespace)
            }
            Self::Npy | Self::Projector => !id.is_empty() && !id.contains(['\n', '\r', '\t']),
            Self::Table { .. } | Self::Npz | Self::Parquet => true,
        }
    }
}

/// The names of the columns after `id`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Columns {
    /// `d0`, `d1`, …
    Numbered,
    /// `x`, `y` and `z`.
    #[cfg(feature = "cli")]
    Axes,
}

impl Columns {
    fn names(self, dim: usize) -> Vec<String> {
        let name = |column: usize| match self {
            Self::Numbered => format!("d{column}"),
            #[cfg(feature = "cli")]
            Self::Axes if dim > 3 => format!("d{column}"),
            #[cfg(feature = "cli")]
            Self::Axes => ["x", "y", "z"][column].into(),
        };
        (0..dim).map(name).collect()
    }
}

/// A path that is known to be writable, and names a format of vectors.
pub(crate) struct VectorFile {
    path: PathBuf,
    format: Format,
}

impl VectorFile {
    pub const EXTENSIONS: &str = ".emb, .embd, .txt, .bin, .csv, .tsv, .npy, .npz, .parquet";

    /// Checks all that can be checked without the ids.
    pub fn check(path: &Path) -> Result<Self> {
        let Some(format) = Format::of(path) else {
            return Err(Error::Setting(format!(
                "the extension of {} names no format; use one of {}",
                path.display(),
                Self::EXTENSIONS
            )));
        };
        #[cfg(not(feature = "parquet"))]
        if format == Format::Parquet {
            return Err(crate::io::without_parquet());
        }
        Output::check(path)?;
        if let Some(ids_path) = ids_beside(path) {
            Output::check(&ids_path)?;
        }
        Ok(Self {
            path: path.into(),
            format,
        })
    }

    /// As [`Self::check`], but standard output gets CSV.
    #[cfg(feature = "cli")]
    pub fn check_table(path: &Path) -> Result<Self> {
        let mut file = Self::check(path)?;
        if is_stream(path) {
            file.format = Format::CSV;
        }
        Ok(file)
    }

    /// Fails if the format cannot hold one of the ids.
    pub fn check_ids(&self, ids: &Ids) -> Result<()> {
        match ids.iter().find(|id| !self.format.can_hold(id)) {
            None => Ok(()),
            Some(id) => Err(Error::Setting(format!(
                "the format of {} cannot hold the id {}; write .csv, .npz or .parquet",
                self.path.display(),
                quoted(id)
            ))),
        }
    }

    /// Whether the format can be written a few rows at a time, by [`Self::write_pieces`].
    #[cfg(feature = "cli")]
    pub fn takes_pieces(&self) -> bool {
        !matches!(self.format, Format::Npz | Format::Parquet)
    }

    pub fn write(&self, embedding: &Embedding, columns: Columns) -> Result<()> {
        match self.format {
            Format::Npz => Output::write(&self.path, |out| write_npz(out, embedding)),
            #[cfg(feature = "parquet")]
            Format::Parquet => Output::write(&self.path, |out| {
                crate::io::parquet::write(out, embedding, &columns.names(embedding.dim()))
            }),
            _ if embedding.is_in_file => {
                let pieces = embedding.pieces((available() / 4) as usize);
                self.write_pieces(&embedding.ids, embedding.dim(), columns, pieces)
            }
            _ => self.write_pieces(&embedding.ids, embedding.dim(), columns, [Ok(embedding)]),
        }
    }

    /// Writes pieces that together hold the vectors of `ids`, in their order.
    pub fn write_pieces(
        &self,
        ids: &Ids,
        dim: usize,
        columns: Columns,
        pieces: impl IntoIterator<Item = Result<impl Borrow<Embedding>>>,
    ) -> Result<()> {
        let vectors = Output::draft(&self.path, |out| {
            self.write_header(out, ids.len(), dim, columns)?;
            for piece in pieces {
                let piece = piece.map_err(io::Error::other)?;
                write_rows(out, piece.borrow(), self.format)?;
            }
            Ok(())
        })?;
        if let Some(ids_path) = ids_beside(&self.path) {
            Output::write(&ids_path, |out| self.write_ids(out, ids))?;
        }
        vectors.commit()
    }

    fn write_header(
        &self,
        out: &mut Sink,
        nodes: usize,
        dim: usize,
        columns: Columns,
    ) -> io::Result<()> {
        match self.format {
            Format::Word2Vec | Format::Word2VecBinary => writeln!(out, "{nodes} {dim}"),
            Format::Table { separator } => {
                let separator = char::from(separator).to_string();
                writeln!(out, "id{separator}{}", columns.names(dim).join(&separator))
            }
            Format::Npy => npy::write_header(out, npy::FLOAT32, &[nodes, dim]),
            Format::Projector | Format::Npz | Format::Parquet => Ok(()),
        }
    }

    /// Writes the file beside the vectors, with one id on each line.
    fn write_ids(&self, out: &mut Sink, ids: &Ids) -> io::Result<()> {
        for id in ids.iter() {
            if self.format == Format::Projector {
                writeln!(out, "{}", guarded(id))?;
            } else {
                writeln!(out, "{id}")?;
            }
        }
        Ok(())
    }
}

fn write_rows(out: &mut Sink, embedding: &Embedding, format: Format) -> io::Result<()> {
    let row_bytes = TYPICAL_CELL_BYTES * (embedding.dim() + 1);
    write_in_parallel(out, embedding.node_count(), row_bytes, |node, bytes| {
        let id = embedding.ids.get(node);
        append_row(bytes, id, &embedding.vector(node), format);
    })
}

fn append_row(bytes: &mut Vec<u8>, id: &str, vector: &[f32], format: Format) {
    match format {
        Format::Word2Vec => {
            bytes.extend_from_slice(id.as_bytes());
            bytes.push(b' ');
            append_line_of_numbers(bytes, vector, b' ');
        }
        Format::Word2VecBinary => {
            bytes.extend_from_slice(id.as_bytes());
            bytes.push(b' ');
            bytes.extend_from_slice(bytemuck::cast_slice(vector));
            bytes.push(b'\n');
        }
        Format::Table { separator } => {
            write_cell(bytes, id);
            bytes.push(separator);
            append_line_of_numbers(bytes, vector, separator);
        }
        Format::Projector => append_line_of_numbers(bytes, vector, b'\t'),
        Format::Npy | Format::Npz => bytes.extend_from_slice(bytemuck::cast_slice(vector)),
        Format::Parquet => unreachable!("Parquet is written by columns"),
    }
}

fn append_line_of_numbers(bytes: &mut Vec<u8>, vector: &[f32], separator: u8) {
    decimal::write_all(bytes, vector, separator);
    // The line end takes the place of the last separator.
    bytes.pop();
    bytes.push(b'\n');
}

/// Writes the arrays `vectors` and `ids`.
fn write_npz(out: &mut Sink, embedding: &Embedding) -> io::Result<()> {
    let options = zip::write::SimpleFileOptions::default()
        .compression_method(zip::CompressionMethod::Stored)
        .large_file(true);
    let mut zip = zip::ZipWriter::new_stream(out);

    zip.start_file("vectors.npy", options)?;
    let shape = [embedding.node_count(), embedding.dim()];
    npy::write_header(&mut zip, npy::FLOAT32, &shape)?;
    write_rows(&mut zip, embedding, Format::Npz)?;

    zip.start_file("ids.npy", options)?;
    write_id_array(&mut zip, &embedding.ids)?;
    zip.finish()?.flush()
}

/// Writes the ids as fixed-width text, which NumPy loads without pickle.
fn write_id_array(out: &mut Sink, ids: &Ids) -> io::Result<()> {
    let width = ids.iter().map(|id| id.chars().count()).fold(1, usize::max);
    npy::write_header(out, &format!("<U{width}"), &[ids.len()])?;
    write_in_parallel(out, ids.len(), npy::CHAR_BYTES * width, |node, bytes| {
        let padded = ids.get(node).chars().chain(std::iter::repeat('\0'));
        bytes.extend(padded.take(width).flat_map(|c| u32::from(c).to_le_bytes()));
    })
}
