//! Reads vectors: all that forcevec writes, and the same formats from other tools.

use std::io::Read;
use std::path::Path;

use super::rows::{Rows, check_id_count};
use super::{holds_positions, ids_beside, table::read_table, word2vec};
use crate::base::error::bad_input;
use crate::base::{Result, memory};
use crate::graph::{IdList, Ids};
use crate::io::archive::{Parts, Wanted};
use crate::io::encoding::{TextEncoding, decoded};
use crate::io::input::{Input, display_path};
use crate::io::npy;
use crate::io::npz::{self, Archive};
use crate::io::table::{self, Dialect, unguarded};
use crate::io::text::Text;
use crate::vectors::Embedding;
use crate::vectors::table::{RowFormat, Table};

/// Reads vectors in any format that [`Embedding::save`] writes. The path `-` is standard input.
pub fn read_embedding(path: impl AsRef<Path>) -> Result<Embedding> {
    read_encoded_embedding(path.as_ref(), None)
}

/// As [`read_embedding`], with the encoding that the user chose.
pub fn read_encoded_embedding(path: &Path, encoding: Option<TextEncoding>) -> Result<Embedding> {
    let read_any = || match Parts::open(path, &Wanted::nodes(), &mut ())? {
        parts if parts.is_picked => read_table(table::Table::of_parts(parts, encoding)?),
        parts => read(parts.first, encoding),
    };
    read_any().map_err(|error| error.in_file(display_path(path)))
}

pub(in crate::io) fn read(input: Input, encoding: Option<TextEncoding>) -> Result<Embedding> {
    let mut embedding = if input.head.starts_with(npy::MAGIC) {
        read_npy(input, encoding)?
    } else if input.head.starts_with(npz::MAGIC) {
        read_npz(input)?
    } else if let Some(header) = word2vec::Header::parse(&input.head) {
        word2vec::read(input, &header, encoding)?
    } else if let Some(ids_path) = ids_beside(&input.path) {
        read_projector(input, read_ids(&ids_path, encoding)?)?
    } else {
        return read_table(table::Table::of_parts(Parts::single(input), encoding)?);
    };
    embedding.is_layout = holds_positions(None, &embedding);
    Ok(embedding)
}

fn read_npy(input: Input, encoding: Option<TextEncoding>) -> Result<Embedding> {
    let ids = match ids_beside(&input.path) {
        Some(path) if path.exists() => Some(read_ids(&path, encoding)?),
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

/// Reads the TensorBoard projector's pair of files: numbers between tabs, and ids.
fn read_projector(input: Input, ids: Ids) -> Result<Embedding> {
    let mut table = table::Table::of_text(Text::new(input), Some(Dialect::TABS))?;
    let mut rows = Rows::default();
    table.for_each_row(|cells| rows.push_numbers(cells.iter().copied()))?;
    rows.finish_with(ids)
}

/// Reads a file with one id on each line.
pub(super) fn read_ids(path: &Path, encoding: Option<TextEncoding>) -> Result<Ids> {
    let is_sheet = path.extension().is_some_and(|extension| extension == "tsv");
    let mut ids = IdList::default();
    Text::new(decoded(Input::open(path)?, encoding)?).for_each_line(|line| {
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
    let is_numbered = ids.is_none();
    let ids = ids.unwrap_or_else(|| (0..rows).map(|row| row.to_string()).collect());
    check_id_count(rows, &ids)?;
    let mut embedding = Embedding::from_packed(ids, table)?;
    embedding.is_numbered = is_numbered;
    Ok(embedding)
}
