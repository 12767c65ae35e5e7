//! Writes a table of results, such as `id,community` or `source,target,score`.

use std::io;
use std::path::{Path, PathBuf};

use crate::base::names::quoted;
use crate::base::{Error, Observer, Result};
use crate::graph::Ids;
use crate::io::column::{Cells, Column};
use crate::io::table::{fits_a_cell, note_on_guards, write_cell};
use crate::io::{Output, Sink, decimal, extension, is_stream, write_in_parallel};

/// About how long a cell is as text.
const TYPICAL_CELL_BYTES: usize = 12;

#[derive(Clone, Copy)]
enum Format {
    Text {
        separator: u8,
    },
    #[cfg(feature = "parquet")]
    Parquet,
}

/// A path that is known to be writable, and names a format of tables.
pub(crate) struct TableFile {
    path: PathBuf,
    format: Format,
}

impl TableFile {
    /// Standard output gets CSV.
    pub fn check(path: &Path) -> Result<Self> {
        let format = match &*extension(path) {
            "tsv" => Format::Text { separator: b'\t' },
            #[cfg(feature = "parquet")]
            "parquet" => Format::Parquet,
            #[cfg(not(feature = "parquet"))]
            "parquet" => return Err(crate::io::without_parquet()),
            other if other == "csv" || is_stream(path) => Format::Text { separator: b',' },
            _ => {
                return Err(Error::Setting(format!(
                    "the extension of {} names no format; use one of .csv, .tsv, .parquet",
                    path.display()
                )));
            }
        };
        Output::check(path)?;
        Ok(Self {
            path: path.into(),
            format,
        })
    }

    /// Fails if the format cannot hold one of the ids. The observer hears if some are not written as they are.
    pub fn check_ids(&self, ids: &Ids, observer: &mut dyn Observer) -> Result<()> {
        let is_text = matches!(self.format, Format::Text { .. });
        if is_text && let Some(note) = note_on_guards(ids.iter()) {
            observer.note(&note);
        }
        match ids.iter().find(|id| is_text && !fits_a_cell(id)) {
            None => Ok(()),
            Some(id) => Err(Error::Setting(format!(
                "the format of {} cannot hold the id {}; write .parquet",
                self.path.display(),
                quoted(id)
            ))),
        }
    }

    /// The columns must be equally long. `ids` are those of the nodes that they name.
    pub fn write(&self, ids: &Ids, columns: &[Column]) -> Result<()> {
        Output::write(&self.path, |out| match self.format {
            Format::Text { separator } => write_text(out, ids, columns, separator),
            #[cfg(feature = "parquet")]
            Format::Parquet => crate::io::parquet::write_table(out, ids, columns),
        })
    }
}

fn write_text(out: &mut Sink, ids: &Ids, columns: &[Column], separator: u8) -> io::Result<()> {
    let mut header = Vec::new();
    for column in columns {
        write_cell(&mut header, column.name);
        header.push(separator);
    }
    end_line(&mut header);
    out.write_all(&header)?;
    let row_bytes = TYPICAL_CELL_BYTES * columns.len();
    write_in_parallel(out, columns[0].len(), row_bytes, |row, bytes| {
        for column in columns {
            match column.cells {
                Cells::Nodes(nodes) => {
                    write_cell(bytes, ids.get(nodes[row] as usize));
                    bytes.push(separator);
                }
                Cells::Texts(texts) => {
                    write_cell(bytes, texts.get(row));
                    bytes.push(separator);
                }
                Cells::Doubles(numbers) => {
                    bytes.extend(zmij::Buffer::new().format(numbers[row]).bytes());
                    bytes.push(separator);
                }
                Cells::Integers(numbers) => {
                    bytes.extend(itoa::Buffer::new().format(numbers[row]).bytes());
                    bytes.push(separator);
                }
                Cells::Floats(numbers) => decimal::write_all(bytes, &[numbers[row]], separator),
            }
        }
        end_line(bytes);
    })
}

/// The line end takes the place of the last separator.
fn end_line(bytes: &mut Vec<u8>) {
    bytes.pop();
    bytes.push(b'\n');
}
