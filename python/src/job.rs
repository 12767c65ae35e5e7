//! Runs Rust work without the GIL, while the calling thread handles signals and callbacks.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use forcevec::{Error, Observer, Progress};
use pyo3::exceptions::{PyFileNotFoundError, PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;

/// The threads to use, and what to call with each note and with each `(done, loss)`.
#[pyclass(frozen)]
pub struct Job {
    threads: usize,
    on_note: Py<PyAny>,
    on_progress: Py<PyAny>,
}

#[pymethods]
impl Job {
    #[new]
    fn new(threads: usize, on_note: Py<PyAny>, on_progress: Py<PyAny>) -> Self {
        Self {
            threads,
            on_note,
            on_progress,
        }
    }
}

enum Event {
    Note(String),
    Progress(Progress),
}

struct Relay<'a> {
    events: mpsc::Sender<Event>,
    stop: &'a AtomicBool,
}

impl Observer for Relay<'_> {
    fn note(&mut self, line: &str) {
        _ = self.events.send(Event::Note(spelled(line)));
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

impl Job {
    /// Each call has a thread pool of its own: a global one would not survive a fork.
    pub fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut dyn Observer) -> forcevec::Result<T> + Send,
    ) -> PyResult<T> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads)
            .build()
            .map_err(|cause| PyOSError::new_err(cause.to_string()))?;
        let stop = &AtomicBool::new(false);
        py.detach(|| {
            std::thread::scope(|scope| {
                let (events, received) = mpsc::channel();
                let worker =
                    scope.spawn(move || pool.install(|| work(&mut Relay { events, stop })));
                let mut raised = Ok(());
                loop {
                    let event = received.recv_timeout(Duration::from_millis(50));
                    if matches!(event, Err(RecvTimeoutError::Disconnected)) {
                        break;
                    }
                    raised =
                        raised.and_then(|()| Python::attach(|py| self.deliver(py, event.ok())));
                    stop.store(raised.is_err(), Relaxed);
                }
                let result = worker.join().map_err(|_| {
                    PyValueError::new_err("forcevec failed on this input; please report it")
                });
                raised.and(result)?.map_err(to_python)
            })
        })
    }

    fn deliver(&self, py: Python, event: Option<Event>) -> PyResult<()> {
        py.check_signals()?;
        match event {
            Some(Event::Note(line)) => self.on_note.call1(py, (line,)).map(drop),
            Some(Event::Progress(progress)) => self
                .on_progress
                .call1(py, (progress.done, progress.loss))
                .map(drop),
            None => Ok(()),
        }
    }
}

/// A library message, with each option that it names spelled as a keyword argument.
fn spelled(message: &str) -> String {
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

fn to_python(error: Error) -> PyErr {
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
