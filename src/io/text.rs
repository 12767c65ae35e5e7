//! Text in any usual encoding and line end, as a stream of UTF-8 chunks that end in `\n`.

use std::io::{self, BufRead, Read};
use std::path::PathBuf;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::{memchr, memchr_iter, memrchr2};

use super::input::{Input, Stream, stream_error};
use crate::base::error::bad_input;
use crate::base::{Error, Observer, Result};

const CHUNK_BYTES: usize = 1 << 20;
/// Room for an adjacency list with several million neighbours.
const LONGEST_LINE: usize = 64 << 20;

/// Whole lines.
#[derive(Default)]
pub(crate) struct Chunk {
    pub text: String,
    pub first_line: u64,
}

impl Chunk {
    pub fn lines(&self) -> impl Iterator<Item = (u64, &str)> + Clone {
        (self.first_line..).zip(self.text.split_terminator('\n'))
    }
}

pub(crate) struct Text {
    path: PathBuf,
    stream: Stream,
    /// Bytes that were read past the last line end.
    carried: Vec<u8>,
    next_line: u64,
    /// A chunk that is read but not yet taken, and how much of it `BufRead` has consumed.
    current: Chunk,
    consumed: usize,
    /// Whether lines mean nothing, as in XML, so that a chunk may also end after a `>` or `,`.
    free_form: bool,
    /// The first line that was not UTF-8.
    legacy_line: Option<u64>,
}

impl Text {
    pub(super) fn new(input: Input) -> Self {
        let (path, encoding) = (input.path.clone(), encoding_of(&input.head));
        let decoder = encoding_rs_io::DecodeReaderBytesBuilder::new()
            .encoding(encoding)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(input.into_stream());
        let (carried, current) = Default::default();
        Self {
            path,
            stream: Box::new(decoder),
            carried,
            next_line: 1,
            current,
            consumed: 0,
            free_form: false,
            legacy_line: None,
        }
    }

    pub fn free_form(mut self) -> Self {
        self.free_form = true;
        self
    }

    /// The next chunk, which stays to be taken. It is empty at the end.
    pub fn peek(&mut self) -> Result<&mut Chunk> {
        if self.consumed == self.current.text.len() {
            (self.current, self.consumed) = (self.read_chunk()?, 0);
        }
        Ok(&mut self.current)
    }

    pub fn next_chunk(&mut self) -> Result<Option<Chunk>> {
        Ok(Some(std::mem::take(self.peek()?)).filter(|chunk| !chunk.text.is_empty()))
    }

    /// Calls `visit` on each line, and adds the line's number to its errors.
    pub fn for_each_line(&mut self, mut visit: impl FnMut(&str) -> Result<()>) -> Result<()> {
        while let Some(chunk) = self.next_chunk()? {
            chunk.lines().try_for_each(|(number, line)| {
                visit(line).map_err(|error| error.at_line(number))
            })?;
        }
        Ok(())
    }

    pub fn whole(&mut self) -> Result<String> {
        let mut whole = String::new();
        while let Some(chunk) = self.next_chunk()? {
            whole.push_str(&chunk.text);
        }
        Ok(whole)
    }

    /// The line that `BufRead` has reached.
    pub fn line(&self) -> u64 {
        self.current.first_line
            + memchr_iter(b'\n', &self.current.text.as_bytes()[..self.consumed]).count() as u64
    }

    /// Reports a guessed encoding.
    pub fn finish(&self, observer: &mut dyn Observer) {
        if let Some(line) = self.legacy_line {
            observer.note(&format!(
                "line {line} is not UTF-8; such lines are read as Windows-1252"
            ));
        }
    }

    fn read_chunk(&mut self) -> Result<Chunk> {
        let (mut bytes, first_line) = (std::mem::take(&mut self.carried), self.next_line);
        loop {
            let searched = bytes.len().saturating_sub(1);
            bytes.reserve(CHUNK_BYTES);
            let read = (&mut self.stream)
                .take(CHUNK_BYTES as u64)
                .read_to_end(&mut bytes);
            if read.map_err(|cause| stream_error(&self.path, cause))? < CHUNK_BYTES {
                break;
            }
            // The last byte is left out: it may be the CR of a CRLF.
            let fresh = &bytes[searched..bytes.len() - 1];
            let end = memrchr2(b'\n', b'\r', fresh)
                .or_else(|| memrchr2(b'>', b',', fresh).filter(|_| self.free_form));
            if let Some(end) = end.map(|end| searched + end + 1) {
                let end = end + usize::from(bytes[end - 1..].starts_with(b"\r\n"));
                self.carried = bytes.split_off(outside_quotes(&bytes[..end]));
                break;
            }
            if bytes.len() > LONGEST_LINE {
                let cause = format!(
                    "the line is longer than {} MiB, which is the limit",
                    LONGEST_LINE >> 20
                );
                return Err(
                    Error::input(format!("{cause}; check that the file is text"))
                        .at_line(first_line),
                );
            }
        }
        unify_line_ends(&mut bytes);
        if memchr(0, &bytes).is_some() {
            bad_input!(
                "the file is neither text nor a binary format that forcevec reads; save it as CSV or an edge list"
            );
        }
        self.next_line += memchr_iter(b'\n', &bytes).count() as u64;
        let text = String::from_utf8(bytes).unwrap_or_else(|mixed| {
            let decode = |(line, number)| {
                std::str::from_utf8(line)
                    .map(Into::into)
                    .unwrap_or_else(|_| {
                        self.legacy_line.get_or_insert(number);
                        WINDOWS_1252.decode_without_bom_handling(line).0
                    })
            };
            mixed
                .as_bytes()
                .split_inclusive(|&byte| byte == b'\n')
                .zip(first_line..)
                .map(decode)
                .collect()
        });
        Ok(Chunk { text, first_line })
    }
}

/// The last line end that is not inside a quoted cell, so that chunks can be parsed apart.
fn outside_quotes(lines: &[u8]) -> usize {
    let (mut is_open, mut end) = (memchr_iter(b'"', lines).count() % 2 == 1, lines.len());
    for line in lines
        .split_inclusive(|&byte| byte == b'\n')
        .rev()
        .take(1000)
    {
        if !is_open {
            return end;
        }
        is_open ^= memchr_iter(b'"', line).count() % 2 == 1;
        end -= line.len();
    }
    lines.len()
}

fn unify_line_ends(bytes: &mut Vec<u8>) {
    if memchr(b'\r', bytes).is_some() {
        let (mut kept, mut after_cr) = (0, false);
        for at in 0..bytes.len() {
            let byte = bytes[at];
            bytes[kept] = if byte == b'\r' { b'\n' } else { byte };
            kept += usize::from(!(after_cr && byte == b'\n'));
            after_cr = byte == b'\r';
        }
        bytes.truncate(kept);
    }
}

/// The encoding that the file's start shows, unless a byte-order mark or UTF-8 settles it.
fn encoding_of(head: &[u8]) -> Option<&'static Encoding> {
    let start = &head[..head.len().min(200)];
    let zeros = |parity: usize| {
        start
            .iter()
            .skip(parity)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let declared = || {
        let declaration = String::from_utf8_lossy(start.strip_prefix(b"<?xml")?);
        let label = declaration
            .split("?>")
            .next()?
            .split_once("encoding")?
            .1
            .split(['"', '\''])
            .nth(1)?;
        Encoding::for_label(label.as_bytes())
            .filter(|encoding| ![UTF_8, UTF_16LE, UTF_16BE].contains(encoding))
    };
    match (zeros(0), zeros(1)) {
        _ if Encoding::for_bom(head).is_some() => None,
        (0, odd) if odd > start.len() / 8 => Some(UTF_16LE),
        (even, 0) if even > start.len() / 8 => Some(UTF_16BE),
        _ => declared(),
    }
}

impl Read for Text {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?
            .read(buffer)
            .inspect(|&count| self.consume(count))
    }
}

impl BufRead for Text {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek().map_err(io::Error::other)?;
        Ok(&self.current.text.as_bytes()[self.consumed..])
    }

    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }
}
