//! Standard error and signals: notes, the progress bar, and Ctrl-C.

use std::io::{IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::base::{Observer, Progress};

const BAR_STEPS: f64 = 1000.0;
/// Where standard error is a log, progress is a line this often.
const LOG_INTERVAL: Duration = Duration::from_secs(10);

pub(super) struct Console {
    pub quiet: bool,
    /// Set by a signal.
    interrupted: Arc<AtomicBool>,
    /// Whether a signal ends the process at once. It does, except while there is something to save.
    abrupt: Arc<AtomicBool>,
    bar: Option<ProgressBar>,
    /// When progress began, and where: a resumed run does not begin at 0.
    began: Option<(Instant, f64)>,
    last_logged: Instant,
}

pub(super) fn say(line: &str) {
    // A closed standard error is no reason to stop.
    _ = writeln!(std::io::stderr(), "{line}");
}

impl Console {
    pub fn new(quiet: bool) -> std::io::Result<Self> {
        let (interrupted, abrupt) = (
            Arc::new(AtomicBool::new(false)),
            Arc::new(AtomicBool::new(true)),
        );
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register_conditional_default(signal, Arc::clone(&abrupt))?;
            signal_hook::flag::register(signal, Arc::clone(&interrupted))?;
        }
        // A second Ctrl-C does not wait.
        signal_hook::flag::register(SIGINT, Arc::clone(&abrupt))?;
        // With a handler, passing a limit on file size is an error and not sudden death.
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
        Ok(Self {
            quiet,
            interrupted,
            abrupt,
            bar: None,
            began: None,
            last_logged: Instant::now(),
        })
    }

    /// From now on a signal stops the job at its next report of progress, and lets files be completed.
    pub fn defer_signals(&self) {
        self.abrupt.store(false, SeqCst);
    }

    /// Takes down the bar of a job that has ended.
    pub fn end_progress(&mut self) {
        self.bar.take().inspect(|bar| bar.finish_and_clear());
        self.began = None;
    }

    fn show(&mut self, Progress { done, loss }: Progress) {
        let (began, done_then) = *self.began.get_or_insert((Instant::now(), done));
        let Ok(left) = Duration::try_from_secs_f64(
            began.elapsed().as_secs_f64() * (1.0 - done) / (done - done_then),
        ) else {
            return;
        };
        let status = || {
            format!(
                "{}{} left",
                loss.map_or(String::new(), |loss| format!("loss {loss:.4}, ")),
                HumanDuration(left)
            )
        };
        if std::io::stderr().is_terminal() {
            let style = || {
                ProgressStyle::with_template("{bar:30} {percent:>3}% {msg}")
                    .expect("the template is valid")
            };
            let bar = self
                .bar
                .get_or_insert_with(|| ProgressBar::new(BAR_STEPS as u64).with_style(style()));
            bar.set_position((done * BAR_STEPS) as u64);
            bar.set_message(status());
        } else if self.last_logged.max(began).elapsed() > LOG_INTERVAL {
            self.last_logged = Instant::now();
            say(&format!("{:.0}%, {}", 100.0 * done, status()));
        }
    }
}

impl Observer for Console {
    fn note(&mut self, line: &str) {
        let line = &super::flags::spelled(line);
        match &self.bar {
            _ if self.quiet => {}
            Some(bar) => bar.suspend(|| say(line)),
            None => say(line),
        }
    }

    fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
        if !self.quiet && progress.done > 0.0 {
            self.show(progress);
        }
        if self.interrupted.load(SeqCst) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.end_progress();
    }
}
