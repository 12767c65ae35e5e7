//! Reads part files as one text, so that one sample settles what the cells of all of them mean.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use memchr::memchr_iter;

use super::Member;
use crate::base::{Error, Result};
use crate::io::compression::Stream;
use crate::io::encoding::transcode;
use crate::io::input::{Input, stream_error};

struct PartStart {
    path: PathBuf,
    /// The number of lines in the parts before it.
    lines_before: u64,
}

/// Where each part that has been opened starts in the joined text.
#[derive(Clone)]
pub(in crate::io) struct PartLines(Arc<Mutex<Vec<PartStart>>>);

impl PartLines {
    pub(super) fn of_one_file(path: &Path) -> Self {
        let lines = Self(Arc::default());
        lines.begin_part(path, 0);
        lines
    }

    fn begin_part(&self, path: &Path, lines_before: u64) {
        let mut starts = self.0.lock().expect("no holder of the lock panics");
        starts.push(PartStart {
            path: path.into(),
            lines_before,
        });
    }

    /// Gives an error at a line of the joined text its part, and its line there.
    pub fn locate(&self, mut error: Error) -> Error {
        let starts = self.0.lock().expect("no holder of the lock panics");
        if let Error::Input {
            file: file @ None,
            line: Some(line),
            ..
        } = &mut error
            && let Some(part) = starts.iter().rfind(|part| part.lines_before < *line)
        {
            *line -= part.lines_before;
            *file = Some(part.path.clone());
        }
        error
    }
}

pub(super) fn join(first: Input, later: Vec<Member>) -> Result<(Input, PartLines)> {
    let path = first.path.clone();
    let lines = PartLines::of_one_file(&path);
    let stream = Joined {
        path: path.clone(),
        part: with_last_line_ended(first),
        later: later.into_iter(),
        lines_read: 0,
        lines: lines.clone(),
    };
    Ok((Input::from_stream(&path, Box::new(stream))?, lines))
}

fn with_last_line_ended(part: Input) -> Stream {
    Box::new(transcode(part).chain(&b"\n"[..]))
}

struct Joined {
    /// Of the part that is being read.
    path: PathBuf,
    part: Stream,
    later: std::vec::IntoIter<Member>,
    lines_read: u64,
    lines: PartLines,
}

impl Read for Joined {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.part.read(buffer);
            let count = count.map_err(|cause| io::Error::other(stream_error(&self.path, cause)))?;
            if count > 0 || buffer.is_empty() {
                self.lines_read += memchr_iter(b'\n', &buffer[..count]).count() as u64;
                return Ok(count);
            }
            let Some(next) = self.later.next() else {
                return Ok(0);
            };
            let next = next.open().map_err(io::Error::other)?;
            self.path = next.path.clone();
            self.lines.begin_part(&self.path, self.lines_read);
            self.part = with_last_line_ended(next);
        }
    }
}
