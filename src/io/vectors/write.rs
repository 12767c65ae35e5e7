//! Writes vectors. Text reads back to the same `f32`.

use std::borrow::Borrow;
use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::read::read_ids;
use super::{AXES, ids_beside};
use crate::base::error::require;
use crate::base::memory::available;
use crate::base::names::quoted;
use crate::base::{Error, Result};
use crate::graph::Ids;
use crate::io::table::{fits_a_cell, note_on_guards, unguarded, write_cell};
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

    /// Whether the id would be read back.
    fn can_hold(self, id: &str) -> bool {
        let fits_a_line = || !id.is_empty() && !id.contains(['\n', '\r', '\t', '\0']);
        match self {
            Self::Word2Vec | Self::Word2VecBinary => {
                fits_a_line() && !id.contains(char::is_whitespace)
            }
            Self::Npy => fits_a_line(),
            // Spreadsheets save this file with their guards, which reading takes off.
            Self::Projector => fits_a_line() && unguarded(id) == id,
            Self::Table { .. } => fits_a_cell(id),
            // NumPy pads its strings with that character.
            Self::Npz => !id.ends_with('\0'),
            Self::Parquet => true,
        }
    }
}

/// The names of the columns after `id`.
pub(crate) fn column_names(dim: usize, is_layout: bool) -> Vec<String> {
    match AXES.get(..dim) {
        Some(axes) if is_layout => axes.iter().map(|&axis| axis.into()).collect(),
        _ => (0..dim).map(|column| format!("d{column}")).collect(),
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
    pub fn check_table(path: &Path) -> Result<Self> {
        let mut file = Self::check(path)?;
        if is_stream(path) {
            file.format = Format::CSV;
        }
        Ok(file)
    }

    /// What the user should know of how these ids will be written.
    pub fn note_on<'a>(&self, ids: impl Iterator<Item = &'a str>) -> Option<String> {
        matches!(self.format, Format::Table { .. }).then(|| note_on_guards(ids))?
    }

    /// Fails if the format cannot hold one of the ids, or if their side file would replace something else.
    pub fn check_ids<'a>(&self, ids: impl Iterator<Item = &'a str> + Clone) -> Result<()> {
        if let Some(id) = ids.clone().find(|id| !self.format.can_hold(id)) {
            let formats = if fits_a_cell(id) {
                ".csv, .npz or .parquet"
            } else {
                ".parquet"
            };
            return Err(Error::Setting(format!(
                "the format of {} cannot hold the id {}; write {formats}",
                self.path.display(),
                quoted(id)
            )));
        }
        let Some(side_path) = ids_beside(&self.path).filter(|side_path| side_path.is_file()) else {
            return Ok(());
        };
        // The user has not named the side file. It is theirs to keep, unless it comes with the vectors
        // that they did name, or would hold the same again.
        let holds_the_same = || {
            read_ids(&side_path, None)
                .is_ok_and(|found| BTreeSet::from_iter(found.iter()) == ids.collect())
        };
        require!(
            self.path.exists() || holds_the_same(),
            "{} would get the ids of {}, but holds something else; move it, or choose another name",
            side_path.display(),
            self.path.display()
        );
        Ok(())
    }

    /// Whether the format can be written a few rows at a time, by [`Self::write_pieces`].
    pub fn takes_pieces(&self) -> bool {
        !matches!(self.format, Format::Npz | Format::Parquet)
    }

    pub fn write(&self, embedding: &Embedding) -> Result<()> {
        let columns = &column_names(embedding.dim(), embedding.is_layout);
        match self.format {
            Format::Npz => Output::write(&self.path, |out| write_npz(out, embedding)),
            #[cfg(feature = "parquet")]
            Format::Parquet => Output::write(&self.path, |out| {
                crate::io::parquet::write(out, embedding, columns)
            }),
            _ if embedding.is_in_file => {
                let pieces = embedding.pieces((available() / 4) as usize);
                self.write_pieces(&embedding.ids, columns, pieces)
            }
            _ => self.write_pieces(&embedding.ids, columns, [Ok(embedding)]),
        }
    }

    /// Writes pieces that together hold the vectors of `ids`, in their order.
    pub fn write_pieces(
        &self,
        ids: &Ids,
        columns: &[String],
        pieces: impl IntoIterator<Item = Result<impl Borrow<Embedding>>>,
    ) -> Result<()> {
        let vectors = Output::draft(&self.path, |out| {
            self.write_header(out, ids.len(), columns)?;
            for piece in pieces {
                let piece = piece.map_err(io::Error::other)?;
                write_rows(out, piece.borrow(), self.format)?;
            }
            Ok(())
        })?;
        let Some(ids_path) = ids_beside(&self.path) else {
            return vectors.commit();
        };
        let write_ids = |out: &mut Sink| ids.iter().try_for_each(|id| writeln!(out, "{id}"));
        vectors.commit_with(Output::draft(&ids_path, write_ids)?)
    }

    fn write_header(&self, out: &mut Sink, nodes: usize, columns: &[String]) -> io::Result<()> {
        let dim = columns.len();
        match self.format {
            Format::Word2Vec | Format::Word2VecBinary => writeln!(out, "{nodes} {dim}"),
            Format::Table { separator } => {
                let separator = char::from(separator).to_string();
                writeln!(out, "id{separator}{}", columns.join(&separator))
            }
            Format::Npy => npy::write_header(out, npy::FLOAT32, &[nodes, dim]),
            Format::Projector | Format::Npz | Format::Parquet => Ok(()),
        }
    }
}

fn write_rows(out: &mut Sink, embedding: &Embedding, format: Format) -> io::Result<()> {
    /// The rows of consecutive nodes lie anywhere in the table.
    const NODES_AHEAD: usize = 8;
    let row_bytes = TYPICAL_CELL_BYTES * (embedding.dim() + 1);
    write_in_parallel(out, embedding.node_count(), row_bytes, |node, bytes| {
        embedding.fetch(node + NODES_AHEAD);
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
