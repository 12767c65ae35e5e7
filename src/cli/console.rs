//! Standard error and signals: notes, warnings, the progress bar, and Ctrl-C.

use std::ffi::c_int;
use std::io::{IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::flags::spelled;
use super::phases::Phases;
use crate::base::names::masked;
use crate::base::{Observer, Progress};

const BAR_STEPS: f64 = 1000.0;
/// Where standard error is a log, progress is a line this often.
const LOG_INTERVAL: Duration = Duration::from_secs(10);

pub(super) struct Console {
    pub quiet: bool,
    pub phases: Phases,
    /// Set by a signal.
    interrupted: Arc<AtomicBool>,
    /// Whether a signal ends the process at once. It does, except while there is something to save.
    exits_on_signal: Arc<AtomicBool>,
    bar: Option<ProgressBar>,
    first_report: Option<FirstReport>,
    last_logged: Instant,
}

/// A job's first report of progress, from which its pace is measured.
#[derive(Clone, Copy)]
struct FirstReport {
    time: Instant,
    /// The share that was done by then, which is large in a resumed run.
    done: f64,
}

impl FirstReport {
    /// The time that the rest will take, once the job has advanced since this report.
    fn time_left(self, done: f64) -> Option<Duration> {
        let seconds = self.time.elapsed().as_secs_f64() * (1.0 - done) / (done - self.done);
        Duration::try_from_secs_f64(seconds).ok()
    }
}

/// Writes a library's message to standard error, even under `--quiet`.
pub(super) fn say(message: &str) {
    say_after("", message);
}

fn say_after(label: &str, message: &str) {
    let lines: Vec<_> = spelled(message).split('\n').map(masked).collect();
    // A closed standard error is no reason to stop.
    _ = writeln!(std::io::stderr(), "{label}{}", lines.join("\n"));
}

/// The signals that stop a job. A hang-up does not, if the caller has asked for that, as `nohup` does.
fn stopping_signals() -> Vec<c_int> {
    let mut signals = vec![SIGINT, SIGTERM];
    #[cfg(unix)]
    if !is_ignored(libc::SIGHUP) {
        signals.push(libc::SIGHUP);
    }
    signals
}

#[cfg(unix)]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`. With no new action, the call only fills in the current one.
    let action = unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action
    };
    action.sa_sigaction == libc::SIG_IGN
}

impl Console {
    pub fn new(quiet: bool) -> std::io::Result<Self> {
        let interrupted = Arc::new(AtomicBool::new(false));
        let exits_on_signal = Arc::new(AtomicBool::new(true));
        for signal in stopping_signals() {
            signal_hook::flag::register_conditional_default(signal, Arc::clone(&exits_on_signal))?;
            signal_hook::flag::register(signal, Arc::clone(&interrupted))?;
        }
        // A second Ctrl-C does not wait.
        signal_hook::flag::register(SIGINT, Arc::clone(&exits_on_signal))?;
        // With a handler, passing a limit on file size is an error and not sudden death.
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
        Ok(Self {
            quiet,
            phases: Phases::starting_with("reading"),
            interrupted,
            exits_on_signal,
            bar: None,
            first_report: None,
            last_logged: Instant::now(),
        })
    }

    /// From now on a signal stops the job at its next report of progress, and lets files be completed.
    pub fn defer_signals(&self) {
        self.exits_on_signal.store(false, SeqCst);
    }

    /// Takes down the bar of a job that has ended.
    pub fn end_progress(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
        self.first_report = None;
    }

    fn say_above_bar(&self, label: &str, line: &str) {
        match &self.bar {
            Some(bar) => bar.suspend(|| say_after(label, line)),
            None => say_after(label, line),
        }
    }

    fn show(&mut self, Progress { done, loss }: Progress) {
        let first = *self.first_report.get_or_insert(FirstReport {
            time: Instant::now(),
            done,
        });
        let Some(time_left) = first.time_left(done) else {
            return;
        };
        if std::io::stderr().is_terminal() {
            let bar = self.bar.get_or_insert_with(new_bar);
            bar.set_position((done * BAR_STEPS) as u64);
            bar.set_message(status(loss, time_left));
        } else if self.last_logged.max(first.time).elapsed() > LOG_INTERVAL {
            self.last_logged = Instant::now();
            say(&format!(
                "{:.0}%, {}",
                100.0 * done,
                status(loss, time_left)
            ));
        }
    }
}

/// Windows' old console, which would print the codes, has no `TERM`.
fn shows_colors() -> bool {
    std::io::stderr().is_terminal()
        && std::env::var_os("TERM").is_some_and(|terminal| terminal != "dumb")
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

fn new_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {msg}")
        .expect("the template is valid");
    ProgressBar::new(BAR_STEPS as u64).with_style(style)
}

/// The text that follows the percentage.
fn status(loss: Option<f64>, time_left: Duration) -> String {
    let time_left = HumanDuration(time_left);
    match loss {
        Some(loss) => format!("loss {loss:.4}, {time_left} left"),
        None => format!("{time_left} left"),
    }
}

impl Observer for Console {
    fn note(&mut self, line: &str) {
        if !self.quiet {
            self.say_above_bar("", line);
        }
    }

    /// Even `--quiet` lets a warning through.
    fn warning(&mut self, line: &str) {
        const BOLD_YELLOW: &str = "\x1b[1;33m";
        const PLAIN: &str = "\x1b[0m";
        if shows_colors() {
            self.say_above_bar(&format!("{BOLD_YELLOW}warning:{PLAIN} "), line);
        } else {
            self.say_above_bar("warning: ", line);
        }
    }

    fn phase(&mut self, name: &'static str) {
        self.phases.enter(name);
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
