//! The start of a text file, by which its format is recognised.

use crate::io::input::{HEAD_BYTES, Input};
use crate::io::text::{Chunk, Text};

/// All that is known of a text file before it is read.
pub(super) struct Preview {
    /// The first whole lines. Empty if the file is not text.
    pub chunk: Chunk,
    pub is_whole_file: bool,
    pub extension: String,
}

impl Preview {
    pub fn new(input: &Input) -> Self {
        let mut chunk = first_chunk(&input.head).unwrap_or_default();
        let is_whole_file = input.head.len() < HEAD_BYTES;
        if !is_whole_file && let Some(last_line_end) = chunk.text.rfind('\n') {
            chunk.text.truncate(last_line_end);
        }
        Self {
            chunk,
            is_whole_file,
            extension: input.extension(),
        }
    }
}

/// Any error is left for the format's reader to meet.
fn first_chunk(head: &[u8]) -> Option<Chunk> {
    let input = Input::from_bytes("", head).ok()?;
    Text::new(input).next_chunk().ok()?
}
