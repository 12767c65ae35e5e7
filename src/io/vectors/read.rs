//! Reads vectors: all that forcevec writes, and the same formats from other tools.

use std::path::Path;

use super::ids_beside;
use crate::base::error::bad_input;
use crate::base::{Error, Result};
use crate::graph::{IdList, Ids};
use crate::io::input::{Input, display_path};
use crate::io::npy::{self, Archive, Array};
use crate::io::sheet::{Decimal, Separator, Sheet, is_number, plain};
use crate::io::text::Text;
use crate::vectors::Embedding;

/// Reads vectors in any format that [`Embedding::save`] writes. The path `-` is standard input.
pub fn read_embedding(path: impl AsRef<Path>) -> Result<Embedding> {
    let path = path.as_ref();
    read(Input::open(path)?).map_err(|error| error.in_file(display_path(path)))
}

pub(in crate::io) fn read(input: Input) -> Result<Embedding> {
    let (mut rows, beside) = (Rows::default(), ids_beside(&input.path));
    let counts = word2vec_header(&input.head);
    if input.head.starts_with(npy::MAGIC) {
        let array = Array::parse(input.into_bytes()?)?;
        return from_array(
            &array,
            beside
                .filter(|path| path.exists())
                .map(|path| read_ids(&path))
                .transpose()?,
        );
    } else if input.head.starts_with(b"PK\x03\x04") {
        let mut archive = Archive::new(input.into_bytes()?)?;
        let vectors = archive
            .array("vectors")?
            .ok_or_else(|| archive.lacks("the arrays `vectors` and `ids`"))?;
        return from_array(
            &vectors,
            archive
                .array("ids")?
                .map(|ids| (0..ids.len()).map(|at| ids.text(at)).collect()),
        );
    } else if input.head.starts_with(b"PAR1") {
        #[cfg(feature = "parquet")]
        crate::io::parquet::ParquetTable::new(input.into_bytes()?)?
            .for_each_row(|cells| rows.push(cells))?;
        #[cfg(not(feature = "parquet"))]
        return Err(crate::io::without_parquet());
    } else if let Some((_, dim, header_bytes)) =
        counts.filter(|&(_, dim, start)| is_binary(&input.head[start..], dim))
    {
        rows.read_binary(&input.into_bytes()?[header_bytes..], dim)?;
    } else if let Some((_, dim, _)) = counts {
        let (mut text, mut is_header) = (Text::new(input), true);
        rows.dim = dim;
        text.for_each_line(|line| {
            match std::mem::take(&mut is_header) || line.trim().is_empty() {
                true => Ok(()),
                false => rows.push(&line.split_ascii_whitespace().collect::<Vec<_>>()),
            }
        })?;
    } else {
        let ids = beside.map(|path| read_ids(&path)).transpose()?;
        rows.read_table(Sheet::new(Text::new(input))?, ids.is_none())?;
        return Embedding::from_values(ids.unwrap_or(rows.ids.finish()), &rows.values);
    }
    if let Some((count, ..)) = counts.filter(|&(count, ..)| count != rows.ids.len()) {
        bad_input!(
            "the header promises {count} vectors, and the file has {}; it may be cut short",
            rows.ids.len()
        );
    }
    Embedding::from_values(rows.ids.finish(), &rows.values)
}

/// The count and dimension on a first line `n d`, and the length of that line.
fn word2vec_header(head: &[u8]) -> Option<(usize, usize, usize)> {
    let end = head.iter().position(|&byte| byte == b'\n')?;
    let (count, dim) = std::str::from_utf8(&head[..end])
        .ok()?
        .trim_start_matches('\u{feff}')
        .trim()
        .split_once(' ')?;
    Some((
        count.parse().ok()?,
        dim.parse()
            .ok()
            .filter(|&dim| (1..1 << 24).contains(&dim))?,
        end + 1,
    ))
}

/// Whether the first vector is bytes and not digits.
fn is_binary(body: &[u8], dim: usize) -> bool {
    let line = body.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let is_digit = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let numbers = line
        .splitn(2, |&byte| byte == b' ')
        .nth(1)
        .unwrap_or_default();
    !numbers.iter().all(is_digit)
        || numbers.len() < 4 * dim
            && !body
                .iter()
                .take(line.len() + 4 * dim)
                .all(|byte| is_digit(byte) || *byte >= 0x80)
}

fn read_ids(path: &Path) -> Result<Ids> {
    let (mut text, mut ids) = (Text::new(Input::open(path)?), IdList::default());
    let is_sheet = path.extension().is_some_and(|extension| extension == "tsv");
    text.for_each_line(|line| {
        ids.push(if is_sheet {
            crate::io::sheet::unguarded(line)
        } else {
            line
        });
        Ok(())
    })?;
    Ok(ids.finish())
}

/// Without ids, the rows are numbered from 0.
fn from_array(array: &Array, ids: Option<Ids>) -> Result<Embedding> {
    let [rows, (1..)] = array.shape[..] else {
        bad_input!(
            "the array has the shape {:?}, not one row for each node",
            array.shape
        )
    };
    let ids = ids.unwrap_or_else(|| (0..rows).map(|row| row.to_string()).collect());
    if ids.len() != rows {
        bad_input!(
            "there are {rows} vectors and {} ids; the two must come from the same run",
            ids.len()
        );
    }
    Embedding::from_values(
        ids,
        &(0..array.len())
            .map(|at| array.number(at) as f32)
            .collect::<Vec<_>>(),
    )
}

#[derive(Default)]
struct Rows {
    ids: IdList,
    values: Vec<f32>,
    /// 0 until it is known.
    dim: usize,
}

impl Rows {
    /// Adds an id and its numbers.
    fn push(&mut self, cells: &[&str]) -> Result<()> {
        self.ids.push(cells.first().copied().unwrap_or(""));
        self.push_numbers(cells.get(1..).unwrap_or_default())
    }

    fn push_numbers(&mut self, cells: &[&str]) -> Result<()> {
        if self.dim == 0 {
            self.dim = cells.len();
        }
        if cells.len() != self.dim || cells.is_empty() {
            bad_input!(
                "the row has {} numbers where a vector has {}; check that this is a file of vectors",
                cells.len(),
                self.dim
            );
        }
        for cell in cells {
            let value = fast_float2::parse(cell)
                .or_else(|_| Decimal::Comma.parse(cell).map(|value| value as f32));
            let advise = |error| {
                Error::input(format!(
                    "{error}; check that this is a file of vectors, and not the graph"
                ))
            };
            self.values.push(value.map_err(advise)?);
        }
        Ok(())
    }

    fn read_binary(&mut self, mut body: &[u8], dim: usize) -> Result<()> {
        while !body.trim_ascii().is_empty() {
            let id_bytes = body
                .iter()
                .position(|&byte| byte == b' ')
                .unwrap_or(body.len());
            let cut_short = || {
                Error::input(format!(
                    "the file ends within vector {}; get a fresh copy",
                    self.ids.len() + 1
                ))
            };
            let (row, rest) = body
                .split_at_checked(id_bytes + 1 + 4 * dim)
                .ok_or_else(cut_short)?;
            self.ids
                .push(&String::from_utf8_lossy(row[..id_bytes].trim_ascii()));
            self.values.extend(
                row[id_bytes + 1..]
                    .chunks(4)
                    .map(bytemuck::pod_read_unaligned::<f32>),
            );
            body = rest;
        }
        Ok(())
    }

    fn read_table(&mut self, mut sheet: Sheet, has_ids: bool) -> Result<()> {
        if !has_ids {
            sheet.dialect.separator = Separator::Byte(b'\t');
            return sheet.for_each_row(&mut (), |cells| self.push_numbers(cells));
        }
        let is_header = |cells: &[String]| {
            ["", "id"].contains(&&*plain(&cells[0]))
                && !cells[0].contains(|c: char| c.is_ascii_punctuation())
                || !cells[1..].iter().all(|cell| is_number(cell))
        };
        if sheet
            .sample
            .first()
            .is_some_and(|row| is_header(&row.cells))
        {
            sheet.take_header();
        }
        sheet.for_each_row(&mut (), |cells| self.push(cells))
    }
}
