//! How a running job speaks to its caller. The library itself never prints.

use std::ops::{ControlFlow, Range};

use crate::base::{Error, Result};

/// How far a job has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The share of the work that is done, from 0 to 1.
    pub done: f64,
    /// The latest loss, once there is one.
    pub loss: Option<f64>,
}

/// Receives a job's notes, warnings and progress. Pass `&mut ()` to ignore them.
pub trait Observer {
    /// One line that the user should see: the device chosen, a fallback, a guess.
    fn note(&mut self, _line: &str) {}

    /// One line that the user must not miss, because the result may not be what was meant.
    /// Unless this is overridden, it arrives as a note that starts with `warning: `.
    fn warning(&mut self, line: &str) {
        self.note(&format!("warning: {line}"));
    }

    /// The job turns to another kind of work, such as `"coarsening"`. The names may change between releases.
    fn phase(&mut self, _name: &'static str) {}

    /// Called several times a second. `Break` ends the job with [`Error::Cancelled`].
    fn progress(&mut self, _progress: Progress) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

impl Observer for () {}

/// Collects the notes.
impl Observer for Vec<String> {
    fn note(&mut self, line: &str) {
        self.push(line.into());
    }
}

/// Reports progress, and turns a request to stop into an error.
pub(crate) fn advance(observer: &mut dyn Observer, done: f64, loss: Option<f64>) -> Result<()> {
    match observer.progress(Progress { done, loss }) {
        ControlFlow::Continue(()) => Ok(()),
        ControlFlow::Break(()) => Err(Error::Cancelled),
    }
}

/// Reports one part of a job as a range of the whole job's progress.
pub(crate) struct Portion<'a> {
    whole: &'a mut dyn Observer,
    range: Range<f64>,
}

impl<'a> Portion<'a> {
    pub fn new(whole: &'a mut dyn Observer, range: Range<f64>) -> Self {
        Self { whole, range }
    }
}

impl Observer for Portion<'_> {
    fn note(&mut self, line: &str) {
        self.whole.note(line);
    }

    fn warning(&mut self, line: &str) {
        self.whole.warning(line);
    }

    fn phase(&mut self, name: &'static str) {
        self.whole.phase(name);
    }

    fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
        let done = self.range.start + progress.done * (self.range.end - self.range.start);
        self.whole.progress(Progress { done, ..progress })
    }
}

/// Passes each note on once, for a job that runs another several times.
pub(crate) struct NoRepeats<'a> {
    whole: &'a mut dyn Observer,
    said: Vec<String>,
}

impl<'a> NoRepeats<'a> {
    pub fn new(whole: &'a mut dyn Observer) -> Self {
        Self {
            whole,
            said: Vec::new(),
        }
    }

    /// Also remembers the line.
    fn is_new(&mut self, line: &str) -> bool {
        let is_new = !self.said.iter().any(|said| said == line);
        if is_new {
            self.said.push(line.into());
        }
        is_new
    }
}

impl Observer for NoRepeats<'_> {
    fn note(&mut self, line: &str) {
        if self.is_new(line) {
            self.whole.note(line);
        }
    }

    fn warning(&mut self, line: &str) {
        if self.is_new(line) {
            self.whole.warning(line);
        }
    }

    fn phase(&mut self, name: &'static str) {
        self.whole.phase(name);
    }

    fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
        self.whole.progress(progress)
    }
}
