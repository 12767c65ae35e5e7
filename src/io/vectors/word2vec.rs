//! Reads word2vec's formats: a line `count dim`, then each id with its vector, as text or as bytes.

use super::rows::Rows;
use crate::base::Result;
use crate::base::error::bad_input;
use crate::io::input::Input;
use crate::io::text::Text;
use crate::vectors::Embedding;

/// A first line that gives this dimension or more is taken for something else.
const DIM_LIMIT: usize = 1 << 24;
const VALUE_BYTES: usize = size_of::<f32>();

pub(super) struct Header {
    count: usize,
    dim: usize,
    /// Where the second line starts.
    body_start: usize,
}

impl Header {
    /// The header at the start of a file, if it has one.
    pub fn parse(head: &[u8]) -> Option<Self> {
        let line_end = head.iter().position(|&byte| byte == b'\n')?;
        let line = std::str::from_utf8(&head[..line_end]).ok()?;
        let (count, dim) = line.trim_start_matches('\u{feff}').trim().split_once(' ')?;
        Some(Self {
            count: count.parse().ok()?,
            dim: dim
                .parse()
                .ok()
                .filter(|dim| (1..DIM_LIMIT).contains(dim))?,
            body_start: line_end + 1,
        })
    }
}

pub(super) fn read(input: Input, header: &Header) -> Result<Embedding> {
    let rows = if is_binary(&input.head[header.body_start..], header.dim) {
        read_binary(&input.into_bytes()?[header.body_start..], header.dim)?
    } else {
        read_text(Text::new(input), header.dim)?
    };
    if rows.ids.len() != header.count {
        bad_input!(
            "the header promises {} vectors, and the file has {}; it may be cut short",
            header.count,
            rows.ids.len()
        );
    }
    rows.finish()
}

/// Whether the first vector is bytes and not digits.
fn is_binary(body: &[u8], dim: usize) -> bool {
    let is_printable = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let line = body.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let mut id_and_rest = line.splitn(2, |&byte| byte == b' ');
    let after_id = id_and_rest.nth(1).unwrap_or_default();
    if !after_id.iter().all(is_printable) {
        return true;
    }
    // A binary vector may hold the byte of a line end, so a short line proves nothing. What
    // follows it may be another id, in any script.
    let vector_bytes = VALUE_BYTES * dim;
    let mut further = body.iter().take(line.len() + vector_bytes);
    after_id.len() < vector_bytes && further.any(|byte| byte.is_ascii() && !is_printable(byte))
}

fn read_text(mut text: Text, dim: usize) -> Result<Rows> {
    let mut rows = Rows {
        dim: Some(dim),
        ..Rows::default()
    };
    let mut is_past_header = false;
    text.for_each_line(|line| {
        if is_past_header && !line.trim().is_empty() {
            rows.push(&line.split_ascii_whitespace().collect::<Vec<_>>())?;
        }
        is_past_header = true;
        Ok(())
    })?;
    Ok(rows)
}

fn read_binary(mut body: &[u8], dim: usize) -> Result<Rows> {
    let mut rows = Rows::default();
    while !body.trim_ascii().is_empty() {
        let space = body.iter().position(|&byte| byte == b' ');
        let id_end = space.unwrap_or(body.len());
        let vector_start = id_end + 1;
        let Some((row, rest)) = body.split_at_checked(vector_start + VALUE_BYTES * dim) else {
            bad_input!(
                "the file ends within vector {}; get a fresh copy",
                rows.ids.len() + 1
            );
        };
        let id = String::from_utf8_lossy(row[..id_end].trim_ascii());
        let values = row[vector_start..].chunks(VALUE_BYTES);
        rows.ids.push(&id);
        rows.values
            .extend(values.map(bytemuck::pod_read_unaligned::<f32>));
        body = rest;
    }
    Ok(rows)
}
