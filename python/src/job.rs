//! Runs Rust work without the GIL, while the calling thread handles signals and callbacks.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use forcevec::{Error, Observer, Progress};
use pyo3::exceptions::{PyFileNotFoundError, PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;

/// How long Ctrl-C may go unnoticed while the work reports nothing.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// The threads to use, and what to call with each note, each warning and each `(done, loss)`.
#[pyclass(frozen)]
pub struct Runner {
    threads: usize,
    on_note: Py<PyAny>,
    on_warning: Py<PyAny>,
    on_progress: Py<PyAny>,
}

#[pymethods]
impl Runner {
    #[new]
    fn new(
        threads: usize,
        on_note: Py<PyAny>,
        on_warning: Py<PyAny>,
        on_progress: Py<PyAny>,
    ) -> Self {
        Self {
            threads,
            on_note,
            on_warning,
            on_progress,
        }
    }
}

enum Event {
    Note(String),
    Warning(String),
    Progress(Progress),
}

/// The observer on the working thread, which must not call into Python.
struct Relay<'a> {
    events: mpsc::Sender<Event>,
    stop: &'a AtomicBool,
}

impl Observer for Relay<'_> {
    fn note(&mut self, line: &str) {
        _ = self.events.send(Event::Note(spelled(line)));
    }

    fn warning(&mut self, line: &str) {
        _ = self.events.send(Event::Warning(spelled(line)));
    }

    fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
        _ = self.events.send(Event::Progress(progress));
        if self.stop.load(Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

impl Runner {
    /// Returns the work's result, or what a signal or a callback raised in the meantime.
    pub fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut dyn Observer) -> forcevec::Result<T> + Send,
    ) -> PyResult<T> {
        // Each call has a thread pool of its own: a global one would not survive a fork.
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads)
            .build()
            .map_err(|cause| PyOSError::new_err(cause.to_string()))?;
        let stop = &AtomicBool::new(false);
        py.detach(|| {
            std::thread::scope(|scope| {
                let (sender, events) = mpsc::channel();
                let mut relay = Relay {
                    events: sender,
                    stop,
                };
                let worker = scope.spawn(move || pool.install(|| work(&mut relay)));
                let attended = self.attend(events);
                stop.store(attended.is_err(), Relaxed);
                let joined = worker.join();
                attended?;
                match joined {
                    Ok(result) => result.map_err(to_python),
                    Err(_panic) => Err(PyValueError::new_err(
                        "forcevec failed on this input; please report it",
                    )),
                }
            })
        })
    }

    /// Handles signals and passes events on, until the work ends or Python raises.
    fn attend(&self, events: Receiver<Event>) -> PyResult<()> {
        loop {
            let event = match events.recv_timeout(SIGNAL_INTERVAL) {
                Ok(event) => Some(event),
                Err(RecvTimeoutError::Timeout) => None,
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            };
            Python::attach(|py| self.deliver(py, event))?;
        }
    }

    fn deliver(&self, py: Python, event: Option<Event>) -> PyResult<()> {
        py.check_signals()?;
        match event {
            Some(Event::Note(line)) => {
                self.on_note.call1(py, (line,))?;
            }
            Some(Event::Warning(line)) => {
                self.on_warning.call1(py, (line,))?;
            }
            Some(Event::Progress(progress)) => {
                self.on_progress.call1(py, (progress.done, progress.loss))?;
            }
            None => {}
        }
        Ok(())
    }
}

/// A library message, with each option that it names spelled as a keyword argument.
pub fn spelled(message: &str) -> String {
    forcevec::spell_options(message, |option| {
        let name = option.name;
        match option.value {
            None => format!("{name}="),
            Some("true") => format!("{name}=True"),
            Some("false") => format!("{name}=False"),
            Some(number) if number.parse::<f64>().is_ok() => format!("{name}={number}"),
            Some(text) => format!("{name}={text:?}"),
        }
    })
}

pub fn to_python(error: Error) -> PyErr {
    let message = spelled(&error.to_string());
    match error {
        Error::Io { cause, .. } if cause.kind() == std::io::ErrorKind::NotFound => {
            PyFileNotFoundError::new_err(message)
        }
        Error::Io { .. } | Error::Device(_) => PyOSError::new_err(message),
        Error::Memory(_) => PyMemoryError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}
