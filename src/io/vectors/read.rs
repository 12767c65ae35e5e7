//! Reads vectors: all that forcevec writes, and the same formats from other tools.

use std::path::Path;

use super::rows::Rows;
use super::{ids_beside, word2vec};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::graph::{IdList, Ids};
use crate::io::input::{Input, display_path};
use crate::io::npy::{self, Array};
use crate::io::npz::{self, Archive};
use crate::io::sheet::{Row, Separator, Sheet, is_number, normalized, unguarded};
use crate::io::text::Text;
use crate::vectors::Embedding;

const PARQUET_MAGIC: &[u8] = b"PAR1";

/// Reads vectors in any format that [`Embedding::save`] writes. The path `-` is standard input.
pub fn read_embedding(path: impl AsRef<Path>) -> Result<Embedding> {
    let path = path.as_ref();
    read(Input::open(path)?).map_err(|error| error.in_file(display_path(path)))
}

pub(in crate::io) fn read(input: Input) -> Result<Embedding> {
    if input.head.starts_with(npy::MAGIC) {
        read_npy(input)
    } else if input.head.starts_with(npz::MAGIC) {
        read_npz(input)
    } else if input.head.starts_with(PARQUET_MAGIC) {
        read_parquet(input)
    } else if let Some(header) = word2vec::Header::parse(&input.head) {
        word2vec::read(input, &header)
    } else if let Some(ids_path) = ids_beside(&input.path) {
        read_projector(input, &ids_path)
    } else {
        read_table(input)
    }
}

fn read_npy(input: Input) -> Result<Embedding> {
    let ids_path = ids_beside(&input.path);
    let vectors = Array::parse(input.into_bytes()?)?;
    let ids = match ids_path {
        Some(path) if path.exists() => Some(read_ids(&path)?),
        _ => None,
    };
    from_array(&vectors, ids)
}

fn read_npz(input: Input) -> Result<Embedding> {
    let mut archive = Archive::new(input.into_bytes()?)?;
    let Some(vectors) = archive.array("vectors")? else {
        return Err(archive.lacks("the arrays `vectors` and `ids`"));
    };
    let ids = archive.array("ids")?;
    let ids = ids.map(|ids| (0..ids.len()).map(|at| ids.text(at)).collect());
    from_array(&vectors, ids)
}

#[cfg(feature = "parquet")]
fn read_parquet(input: Input) -> Result<Embedding> {
    let table = crate::io::parquet::ParquetTable::new(input.into_bytes()?)?;
    let mut rows = Rows::default();
    table.for_each_row(|cells| rows.push(cells))?;
    rows.finish()
}

#[cfg(not(feature = "parquet"))]
fn read_parquet(_: Input) -> Result<Embedding> {
    Err(crate::io::without_parquet())
}

/// Reads the TensorBoard projector's pair of files: numbers between tabs, and ids.
fn read_projector(input: Input, ids_path: &Path) -> Result<Embedding> {
    let ids = read_ids(ids_path)?;
    let mut sheet = Sheet::new(Text::new(input))?;
    sheet.dialect.separator = Separator::Byte(b'\t');
    let mut rows = Rows::default();
    sheet.for_each_row(|cells| rows.push_numbers(cells))?;
    Embedding::from_values(ids, &rows.values)
}

/// Reads a table in which each row is an id and its numbers.
fn read_table(input: Input) -> Result<Embedding> {
    let mut sheet = Sheet::new(Text::new(input))?;
    if sheet.sample.first().is_some_and(is_header) {
        sheet.take_header();
    }
    let mut rows = Rows::default();
    sheet.for_each_row(|cells| rows.push(cells))?;
    rows.finish()
}

/// Whether a row has words where numbers belong, or starts like pandas' `,0,1` or `id,0,1`.
fn is_header(row: &Row) -> bool {
    let first = &row.cells[0];
    let names_ids = matches!(&*normalized(first), "" | "id")
        && !first.contains(|c: char| c.is_ascii_punctuation());
    names_ids || !row.cells[1..].iter().all(|cell| is_number(cell))
}

/// Reads a file with one id on each line.
fn read_ids(path: &Path) -> Result<Ids> {
    let is_sheet = path.extension().is_some_and(|extension| extension == "tsv");
    let mut ids = IdList::default();
    Text::new(Input::open(path)?).for_each_line(|line| {
        ids.push(if is_sheet { unguarded(line) } else { line });
        Ok(())
    })?;
    Ok(ids.finish())
}

/// Without ids, the rows are numbered from 0.
fn from_array(array: &Array, ids: Option<Ids>) -> Result<Embedding> {
    let rows = match array.shape[..] {
        [rows, dim] if dim > 0 => rows,
        _ => bad_input!(
            "the array has the shape {:?}, not one row for each node",
            array.shape
        ),
    };
    let ids = ids.unwrap_or_else(|| (0..rows).map(|row| row.to_string()).collect());
    if ids.len() != rows {
        bad_input!(
            "there are {rows} vectors and {} ids; the two must come from the same run",
            ids.len()
        );
    }
    let values: Vec<_> = (0..array.len()).map(|at| array.number(at) as f32).collect();
    Embedding::from_values(ids, &values)
}
