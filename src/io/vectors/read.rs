//! Reads vectors: all that forcevec writes, and the same formats from other tools.

use std::io::Read;
use std::path::Path;

#[cfg(feature = "parquet")]
use super::frame::read_parquet;
use super::rows::{Rows, check_id_count};
use super::{ids_beside, word2vec};
use crate::base::error::bad_input;
use crate::base::{Result, memory};
use crate::graph::{IdList, Ids};
use crate::io::input::{Input, display_path};
use crate::io::npy;
use crate::io::npz::{self, Archive};
use crate::io::sheet::{Row, Separator, Sheet, is_number, normalized, unguarded};
use crate::io::text::Text;
use crate::vectors::Embedding;
use crate::vectors::table::{RowFormat, Table};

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
    let ids = match ids_beside(&input.path) {
        Some(path) if path.exists() => Some(read_ids(&path)?),
        _ => None,
    };
    read_array(input.into_stream(), ids)
}

fn read_npz(input: Input) -> Result<Embedding> {
    let mut archive = Archive::open(input)?;
    let ids = archive.array("ids")?;
    let ids = ids.map(|ids| (0..ids.len()).map(|at| ids.text(at)).collect());
    if let Some((vectors, _size)) = archive.stream("vectors")? {
        return read_array(vectors, ids);
    }
    Err(archive.lacks("the arrays `vectors` and `ids`"))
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
    rows.finish_with(ids)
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

/// Reads a `.npy` file straight into the table. Without ids, the rows are numbered from 0.
fn read_array(mut file: impl Read, ids: Option<Ids>) -> Result<Embedding> {
    let layout = npy::Layout::read(&mut file)?;
    let [rows @ (1..), dim @ (1..)] = layout.shape[..] else {
        bad_input!(
            "the array has the shape {:?}, not one row for each node",
            layout.shape
        );
    };
    let bytes = rows.saturating_mul(dim).saturating_mul(size_of::<f32>());
    memory::require_room(bytes as u64, "the array", "use a larger machine")?;
    let mut table = Table::zeroed(rows, RowFormat::packed(dim))?;
    let values: &mut [f32] = bytemuck::cast_slice_mut(&mut table.bytes);
    let mut stored_at = 0;
    layout.for_each_number(&mut file, |number| {
        let at = if layout.is_column_major {
            stored_at % rows * dim + stored_at / rows
        } else {
            stored_at
        };
        values[at] = number as f32;
        stored_at += 1;
    })?;
    let ids = ids.unwrap_or_else(|| (0..rows).map(|row| row.to_string()).collect());
    check_id_count(rows, &ids)?;
    Embedding::from_packed(ids, table)
}
