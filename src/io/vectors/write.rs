//! Writes vectors. Text reads back to the same `f32`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::ids_beside;
use crate::base::error::require;
use crate::base::names::quoted;
use crate::base::{Error, Result};
use crate::graph::Ids;
use crate::io::output::is_stream;
use crate::io::sheet::{as_cell, write_cell};
use crate::io::{Output, Sink, decimal, npy, write_in_parallel};
use crate::vectors::Embedding;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Word2Vec,
    Word2VecBinary,
    Table(u8),
    Npy,
    Npz,
    Parquet,
    Projector,
}

/// The names of the columns after `id`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Columns {
    /// `d0`, `d1`, …
    Numbered,
    /// `x`, `y` and `z`.
    Axes,
}

impl Columns {
    fn names(self, dim: usize) -> Vec<String> {
        (0..dim)
            .map(|column| {
                if self == Self::Axes {
                    ["x", "y", "z"][column].into()
                } else {
                    format!("d{column}")
                }
            })
            .collect()
    }
}

/// A path that is known to be writable, in a format that can hold the ids.
pub(crate) struct VectorFile {
    path: PathBuf,
    format: Format,
}

impl VectorFile {
    pub const EXTENSIONS: &str = ".emb, .embd, .txt, .bin, .csv, .tsv, .npy, .npz, .parquet";

    /// Checks all that can be checked without the ids.
    pub fn check(path: &Path) -> Result<Self> {
        let format = match &*crate::io::extension(path) {
            "tsv" if ids_beside(path).is_some() => Format::Projector,
            "emb" | "embd" | "txt" | "vec" => Format::Word2Vec,
            "bin" => Format::Word2VecBinary,
            "csv" => Format::Table(b','),
            "tsv" => Format::Table(b'\t'),
            "npy" => Format::Npy,
            "npz" => Format::Npz,
            "parquet" => Format::Parquet,
            _ if is_stream(path) => Format::Word2Vec,
            _ => {
                return Err(Error::Setting(format!(
                    "the extension of {} names no format; use one of {}",
                    path.display(),
                    Self::EXTENSIONS
                )));
            }
        };
        #[cfg(not(feature = "parquet"))]
        if format == Format::Parquet {
            return Err(crate::io::without_parquet());
        }
        [Some(path.into()), ids_beside(path)]
            .iter()
            .flatten()
            .try_for_each(|path| Output::check(path))?;
        Ok(Self {
            path: path.into(),
            format,
        })
    }

    /// As [`Self::check`], but standard output gets CSV.
    pub fn check_table(path: &Path) -> Result<Self> {
        Self::check(path).map(|file| {
            if is_stream(path) {
                Self {
                    format: Format::Table(b','),
                    ..file
                }
            } else {
                file
            }
        })
    }

    pub fn new(path: &Path, ids: &Ids) -> Result<Self> {
        let file = Self::check(path)?;
        file.check_ids(ids)?;
        Ok(file)
    }

    pub fn check_ids(&self, ids: &Ids) -> Result<()> {
        let fits = |id: &&str| match self.format {
            Format::Word2Vec | Format::Word2VecBinary => {
                !id.is_empty() && !id.contains(char::is_whitespace)
            }
            Format::Npy | Format::Projector => !id.is_empty() && !id.contains(['\n', '\r', '\t']),
            Format::Table(_) | Format::Npz | Format::Parquet => true,
        };
        let (misfit, path) = (ids.iter().find(|id| !fits(id)), self.path.display());
        require!(
            misfit.is_none(),
            "the format of {path} cannot hold the id {}; write .csv, .npz or .parquet",
            quoted(misfit.unwrap_or(""))
        );
        Ok(())
    }

    /// Whether the format can be written a few rows at a time.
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
            _ => self.write_pieces(&embedding.ids, embedding.dim(), columns, [Ok(embedding)]),
        }
    }

    /// The pieces hold the vectors of `ids`, in their order.
    pub fn write_pieces(
        &self,
        ids: &Ids,
        dim: usize,
        columns: Columns,
        pieces: impl IntoIterator<Item = Result<impl std::borrow::Borrow<Embedding>>>,
    ) -> Result<()> {
        let vectors = Output::draft(&self.path, |out| {
            match self.format {
                Format::Word2Vec | Format::Word2VecBinary => writeln!(out, "{} {dim}", ids.len())?,
                Format::Table(separator) => writeln!(
                    out,
                    "id{0}{1}",
                    separator as char,
                    columns.names(dim).join(&(separator as char).to_string())
                )?,
                Format::Npy => npy::write_header(out, "<f4", &[ids.len(), dim])?,
                _ => {}
            }
            pieces.into_iter().try_for_each(|piece| {
                write_rows(out, piece.map_err(io::Error::other)?.borrow(), self.format)
            })
        })?;
        if let Some(path) = ids_beside(&self.path) {
            let guard = |id| {
                if self.format == Format::Projector {
                    as_cell(id)
                } else {
                    id.into()
                }
            };
            Output::write(&path, |out| {
                ids.iter().try_for_each(|id| writeln!(out, "{}", guard(id)))
            })?;
        }
        vectors.commit()
    }
}

fn write_rows(out: &mut Sink, embedding: &Embedding, format: Format) -> io::Result<()> {
    write_in_parallel(
        out,
        embedding.node_count(),
        12 * (embedding.dim() + 1),
        |node, bytes| {
            let (id, vector) = (embedding.ids.get(node), embedding.vector(node));
            let separator = match format {
                Format::Table(separator) => separator,
                Format::Projector => b'\t',
                _ => b' ',
            };
            match format {
                Format::Word2Vec | Format::Word2VecBinary => {
                    bytes.extend(id.bytes().chain([separator]))
                }
                Format::Table(_) => {
                    write_cell(bytes, id);
                    bytes.push(separator);
                }
                _ => {}
            }
            match format {
                Format::Npy | Format::Npz => {
                    return bytes.extend_from_slice(bytemuck::cast_slice(&vector));
                }
                Format::Word2VecBinary => bytes.extend_from_slice(bytemuck::cast_slice(&vector)),
                _ => {
                    decimal::write_all(bytes, &vector, separator);
                    bytes.pop();
                }
            }
            bytes.push(b'\n');
        },
    )
}

/// The arrays `vectors` and `ids`. The ids are fixed-width text, which loads without pickle.
fn write_npz(out: &mut Sink, embedding: &Embedding) -> io::Result<()> {
    let options = zip::write::SimpleFileOptions::default()
        .compression_method(zip::CompressionMethod::Stored)
        .large_file(true);
    let mut zip = zip::ZipWriter::new_stream(out);
    zip.start_file("vectors.npy", options)?;
    npy::write_header(&mut zip, "<f4", &[embedding.node_count(), embedding.dim()])?;
    write_rows(&mut zip, embedding, Format::Npz)?;

    zip.start_file("ids.npy", options)?;
    let width = embedding
        .ids()
        .map(|id| id.chars().count())
        .max()
        .unwrap_or(0)
        .max(1);
    npy::write_header(&mut zip, &format!("<U{width}"), &[embedding.node_count()])?;
    write_in_parallel(
        &mut zip,
        embedding.node_count(),
        4 * width,
        |node, bytes| {
            let padded = embedding
                .ids
                .get(node)
                .chars()
                .chain(std::iter::repeat('\0'))
                .take(width);
            bytes.extend(padded.flat_map(|c| u32::from(c).to_le_bytes()));
        },
    )?;
    zip.finish()?.flush()
}
