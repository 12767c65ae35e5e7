//! Reads word2vec's formats: a line `count dim`, then each id with its vector, as text or as bytes.

use std::borrow::Cow;
use std::io::{BufRead, BufReader, Read};

use super::rows::Rows;
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::base::option::ENCODING;
use crate::io::encoding::{TextEncoding, decoded};
use crate::io::input::{Input, stream_error};
use crate::io::table::Cell;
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

pub(super) fn read(
    input: Input,
    header: &Header,
    encoding: Option<TextEncoding>,
) -> Result<Embedding> {
    let rows = if is_binary(&input.head[header.body_start..], header.dim) {
        read_binary(input, header, encoding)?
    } else {
        read_text(Text::new(decoded(input, encoding)?), header.dim)?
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
    let mut rows = Rows::of_dimension(dim);
    let mut is_past_header = false;
    text.for_each_line(|line| {
        if is_past_header && !line.trim().is_empty() {
            // An id may hold spaces, so it is all that precedes the numbers.
            let words: Vec<_> = line.split_ascii_whitespace().collect();
            let (id, numbers) = words.split_at(words.len().saturating_sub(dim).max(1));
            rows.ids.push(&id.join(" "));
            rows.push_numbers(numbers.iter().copied().map(Cell::Text))?;
        }
        is_past_header = true;
        Ok(())
    })?;
    Ok(rows)
}

fn read_binary(input: Input, header: &Header, encoding: Option<TextEncoding>) -> Result<Rows> {
    /// Bounds the search for the space after an id.
    const LONGEST_ID: u64 = 1 << 20;
    let path = input.path.clone();
    let failed = |cause| stream_error(&path, cause);
    let mut file = BufReader::new(input.into_stream());
    file.skip_until(b'\n').map_err(failed)?;

    let vector_bytes = VALUE_BYTES * header.dim;
    let mut rows = Rows::of_dimension(header.dim);
    let mut id = Vec::new();
    let mut vector = Vec::new();
    loop {
        id.clear();
        vector.clear();
        let mut up_to_id = (&mut file).take(LONGEST_ID);
        up_to_id.read_until(b' ', &mut id).map_err(failed)?;
        let mut up_to_vector = (&mut file).take(vector_bytes as u64);
        up_to_vector.read_to_end(&mut vector).map_err(failed)?;
        if vector.len() < vector_bytes {
            if id.trim_ascii().is_empty() && vector.trim_ascii().is_empty() {
                return Ok(rows);
            }
            bad_input!(
                "the file ends within vector {}; get a fresh copy",
                rows.ids.len() + 1
            );
        }
        rows.ids.push(&decode_id(id.trim_ascii(), encoding)?);
        for value in vector.chunks(VALUE_BYTES) {
            rows.push_value(bytemuck::pod_read_unaligned(value))?;
        }
    }
}

fn decode_id(bytes: &[u8], chosen: Option<TextEncoding>) -> Result<Cow<'_, str>> {
    match (std::str::from_utf8(bytes), chosen) {
        (Ok(id), _) => Ok(id.into()),
        (Err(_), Some(TextEncoding(encoding))) => Ok(encoding.decode_without_bom_handling(bytes).0),
        (Err(_), None) => bad_input!(
            "the id {} is not UTF-8; name its encoding, as in {}",
            quoted(&String::from_utf8_lossy(bytes)),
            ENCODING.set_to("latin1")
        ),
    }
}
