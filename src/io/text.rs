//! Text in any usual encoding and line end, as a stream of UTF-8 chunks that end in `\n`.

use std::io::{self, BufRead, Read};
use std::path::PathBuf;

use encoding_rs::Encoding;
use memchr::{memchr, memchr_iter, memrchr2};

use super::compression::Stream;
use super::encoding::{guess, transcode};
use super::input::{Input, stream_error};
use crate::base::error::bad_input;
use crate::base::memory::Watch;
use crate::base::option::ENCODING;
use crate::base::{Error, Observer, Result};

const CHUNK_BYTES: usize = 1 << 20;
/// Room for an adjacency list with several million neighbours.
const LONGEST_LINE_MIB: usize = 64;
/// A quote that has been open for more lines than this is taken for a stray one.
const MOST_LINES_IN_A_CELL: usize = 1000;

/// A run of whole lines.
#[derive(Default)]
pub(crate) struct Chunk {
    pub text: String,
    /// The number of its first line in the file, counted from 1.
    pub first_line: u64,
}

impl Chunk {
    /// Each line with its number.
    pub fn lines(&self) -> impl Iterator<Item = (u64, &str)> + Clone {
        // On short lines this is much faster than `str::lines`.
        let mut rest = self.text.as_str();
        let lines = std::iter::from_fn(move || {
            if rest.is_empty() {
                return None;
            }
            let (line, after) = rest.split_at(memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len()));
            rest = after.get(1..).unwrap_or("");
            Some(line)
        });
        (self.first_line..).zip(lines)
    }
}

/// A text file that is read chunk by chunk, line by line, or through [`BufRead`].
pub(crate) struct Text {
    path: PathBuf,
    stream: Stream,
    /// Bytes that were read past the end of the last chunk.
    leftover: Vec<u8>,
    next_line: u64,
    /// A chunk that is read but not yet taken.
    current: Chunk,
    /// How many bytes of `current` were consumed through `BufRead`.
    consumed: usize,
    is_free_form: bool,
    /// The first line that is not UTF-8, and the encoding that was guessed for all such.
    legacy: Option<(u64, &'static Encoding)>,
    watch: Watch,
}

impl Text {
    pub(super) fn new(input: Input) -> Self {
        Self {
            path: input.path.clone(),
            stream: transcode(input),
            leftover: Vec::new(),
            next_line: 1,
            current: Chunk::default(),
            consumed: 0,
            is_free_form: false,
            legacy: None,
            watch: Watch::default(),
        }
    }

    /// For XML and JSON, which may be one endless line: a chunk may also end after a `>` or `,`.
    pub fn free_form(mut self) -> Self {
        self.is_free_form = true;
        self
    }

    /// The next chunk, which stays to be taken. It is empty at the end.
    pub fn peek(&mut self) -> Result<&mut Chunk> {
        if self.consumed == self.current.text.len() {
            self.current = self.read_chunk()?;
            self.consumed = 0;
        }
        Ok(&mut self.current)
    }

    pub fn next_chunk(&mut self) -> Result<Option<Chunk>> {
        let chunk = std::mem::take(self.peek()?);
        if chunk.text.is_empty() {
            return Ok(None);
        }
        Ok(Some(chunk))
    }

    /// Calls `visit` on each line, and adds the line's number to its errors.
    pub fn for_each_line(&mut self, mut visit: impl FnMut(&str) -> Result<()>) -> Result<()> {
        self.for_each_numbered_line(|_, line| visit(line))
    }

    pub fn for_each_numbered_line(
        &mut self,
        mut visit: impl FnMut(u64, &str) -> Result<()>,
    ) -> Result<()> {
        while let Some(chunk) = self.next_chunk()? {
            for (number, line) in chunk.lines() {
                visit(number, line).map_err(|error| error.at_line(number))?;
            }
        }
        Ok(())
    }

    /// All the text that is left.
    pub fn whole(&mut self) -> Result<String> {
        let mut whole = String::new();
        while let Some(chunk) = self.next_chunk()? {
            whole.push_str(&chunk.text);
        }
        Ok(whole)
    }

    /// The bytes that `BufRead` would give next. They are empty at the end.
    pub fn unread(&mut self) -> Result<&[u8]> {
        self.peek()?;
        Ok(&self.current.text.as_bytes()[self.consumed..])
    }

    /// The line that `BufRead` has reached.
    pub fn line(&self) -> u64 {
        let consumed = &self.current.text.as_bytes()[..self.consumed];
        self.current.first_line + count_line_ends(consumed)
    }

    /// Tells the observer if the encoding of some lines had to be guessed.
    pub fn report_encoding(&self, observer: &mut dyn Observer) {
        if let Some((line, encoding)) = self.legacy {
            observer.note(&format!(
                "line {line} is not UTF-8; such lines are read as {}, unless {ENCODING} names another",
                encoding.name()
            ));
        }
    }

    fn read_chunk(&mut self) -> Result<Chunk> {
        let mut bytes = self.read_whole_lines()?;
        self.watch.advance(bytes.len())?;
        unify_line_ends(&mut bytes);
        if memchr(0, &bytes).is_some() {
            bad_input!(
                "the file is neither text nor a binary format that forcevec reads; \
                 save it as CSV or an edge list"
            );
        }
        let first_line = self.next_line;
        self.next_line += count_line_ends(&bytes);
        let text = String::from_utf8(bytes)
            .unwrap_or_else(|error| self.decode_mixed(error.as_bytes(), first_line));
        Ok(Chunk { text, first_line })
    }

    /// The bytes of the next chunk. What was read past its end is kept for the one after.
    fn read_whole_lines(&mut self) -> Result<Vec<u8>> {
        let mut bytes = std::mem::take(&mut self.leftover);
        loop {
            let searched = bytes.len().saturating_sub(1);
            bytes.reserve(CHUNK_BYTES);
            let count = (&mut self.stream)
                .take(CHUNK_BYTES as u64)
                .read_to_end(&mut bytes)
                .map_err(|cause| stream_error(&self.path, cause))?;
            if count < CHUNK_BYTES {
                return Ok(bytes);
            }
            if let Some(end) = self.last_break(&bytes, searched) {
                self.leftover = bytes.split_off(last_end_outside_quotes(&bytes[..end]));
                return Ok(bytes);
            }
            if bytes.len() > LONGEST_LINE_MIB << 20 {
                let message = format!(
                    "the line is longer than {LONGEST_LINE_MIB} MiB, which is the limit; \
                     check that the file is text"
                );
                return Err(Error::input(message).at_line(self.next_line));
            }
        }
    }

    /// The last place past `start` where a chunk may end.
    fn last_break(&self, bytes: &[u8], start: usize) -> Option<usize> {
        // The last byte is left out: it may be the CR of a CRLF.
        let unsearched = &bytes[start..bytes.len() - 1];
        let mut found = memrchr2(b'\n', b'\r', unsearched);
        if found.is_none() && self.is_free_form {
            found = memrchr2(b'>', b',', unsearched);
        }
        let at = start + found?;
        let is_crlf = bytes[at..].starts_with(b"\r\n");
        Some(if is_crlf { at + 2 } else { at + 1 })
    }

    /// Decodes each line as UTF-8 if it is that, and otherwise in the encoding that the first such lines suggest.
    fn decode_mixed(&mut self, bytes: &[u8], first_line: u64) -> String {
        let mut text = String::new();
        let lines = bytes.split_inclusive(|&byte| byte == b'\n');
        for (number, line) in (first_line..).zip(lines.clone()) {
            if let Ok(line) = std::str::from_utf8(line) {
                text.push_str(line);
            } else {
                let legacy_lines = lines
                    .clone()
                    .filter(|line| std::str::from_utf8(line).is_err());
                let (_, encoding) = self
                    .legacy
                    .get_or_insert_with(|| (number, guess(legacy_lines)));
                let (decoded, _had_errors) = encoding.decode_without_bom_handling(line);
                text.push_str(&decoded);
            }
        }
        text
    }
}

/// Real files nest less than ten deep.
const DEEPEST: usize = 100;

/// Refuses nesting that would overflow the stack of a recursive parser.
pub(super) fn check_depth(depth: usize) -> Result<()> {
    if depth > DEEPEST {
        bad_input!(
            "the file nests more than {DEEPEST} levels deep, which is the limit; flatten it"
        );
    }
    Ok(())
}

fn count_line_ends(bytes: &[u8]) -> u64 {
    memchr_iter(b'\n', bytes).count() as u64
}

/// The last line end that is not inside a quoted cell, so that chunks can be parsed apart.
fn last_end_outside_quotes(bytes: &[u8]) -> usize {
    let has_odd_quotes = |bytes: &[u8]| memchr_iter(b'"', bytes).count() % 2 == 1;
    let mut end = bytes.len();
    let mut is_inside_quotes = has_odd_quotes(bytes);
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    for line in lines.rev().take(MOST_LINES_IN_A_CELL) {
        if !is_inside_quotes {
            return end;
        }
        is_inside_quotes ^= has_odd_quotes(line);
        end -= line.len();
    }
    bytes.len()
}

/// Turns CRLF and CR into LF, in place.
fn unify_line_ends(bytes: &mut Vec<u8>) {
    if memchr(b'\r', bytes).is_none() {
        return;
    }
    let mut kept = 0;
    let mut after_cr = false;
    for at in 0..bytes.len() {
        let byte = bytes[at];
        bytes[kept] = if byte == b'\r' { b'\n' } else { byte };
        // The LF of a CRLF is written and then overwritten, which spares a branch.
        kept += usize::from(!(after_cr && byte == b'\n'));
        after_cr = byte == b'\r';
    }
    bytes.truncate(kept);
}

impl Read for Text {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Text {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.unread().map_err(io::Error::other)
    }

    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }
}
