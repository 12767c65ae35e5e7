//! Notices a GPU that has become slow.
//!
//! A driver that runs out of video memory may move buffers to the host's, and go on at a small
//! share of the speed. On Metal and RADV there is no budget to ask, so only the clock can tell.

use std::time::Duration;

/// Reading over the bus is at least this many times slower than reading a card's own memory.
const PAGING_SLOWDOWN: f64 = 10.0;
/// The CPU's pace is known only from a short trial, so a GPU must lose clearly.
const CLEAR_LOSS: f64 = 2.0;
/// What a batch or an iteration may take however small it is.
const STEP_SECONDS: f64 = 1e-3;
/// Compiling a shader, or another program's work, slows a GPU for less than this.
const LASTING_TIME: Duration = Duration::from_secs(3);
/// One long stall is no slowdown: it takes this many slow slices in a row.
const LASTING_SLICES: u32 = 3;

/// Some work that a GPU has just done.
#[derive(Clone, Copy)]
pub(super) struct Slice {
    /// In the unit of the job's [`Estimate`](super::Estimate).
    pub work: f64,
    /// The batches or iterations.
    pub steps: usize,
    pub time: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slowdown {
    Paging,
    SlowerThanCpu,
}

#[derive(Default)]
pub(super) struct Pace {
    /// The CPU's seconds for a unit of work, if it has been timed.
    pub of_cpu: Option<f64>,
    /// The GPU's fewest seconds for a unit of work so far.
    best: Option<f64>,
    /// How many of the latest slices were slow in a row, and what they took.
    slow_slices: u32,
    slow_time: Duration,
}

impl Pace {
    /// Says why the job should leave the GPU, once that has lasted.
    pub fn record(&mut self, slice: Slice) -> Option<Slowdown> {
        let seconds = slice.time.as_secs_f64();
        let overhead = slice.steps as f64 * STEP_SECONDS;
        let times_slower_than = |pace: f64| seconds / (pace * slice.work + overhead);
        let best = (seconds / slice.work).min(self.best.unwrap_or(f64::INFINITY));
        self.best = Some(best);

        let slowdown = if times_slower_than(best) > PAGING_SLOWDOWN {
            Slowdown::Paging
        } else if self
            .of_cpu
            .is_some_and(|cpu| times_slower_than(cpu) > CLEAR_LOSS)
        {
            Slowdown::SlowerThanCpu
        } else {
            self.slow_slices = 0;
            self.slow_time = Duration::ZERO;
            return None;
        };
        self.slow_slices += 1;
        self.slow_time += slice.time;
        (self.slow_slices >= LASTING_SLICES && self.slow_time >= LASTING_TIME).then_some(slowdown)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first verdict on slices of one unit of work that take these seconds.
    fn verdict(of_cpu: Option<f64>, seconds: &[f64]) -> Option<Slowdown> {
        let mut pace = Pace {
            of_cpu,
            ..Pace::default()
        };
        seconds.iter().find_map(|&seconds| {
            pace.record(Slice {
                work: 1.0,
                steps: 1,
                time: Duration::from_secs_f64(seconds),
            })
        })
    }

    #[test]
    fn only_a_deep_and_lasting_slowdown_counts() {
        let paging = Some(Slowdown::Paging);
        assert_eq!(verdict(None, &[0.1, 1.5, 1.5, 1.5]), paging);
        assert_eq!(verdict(None, &[0.1, 0.5, 0.9, 0.9, 0.9, 0.9]), None);
        assert_eq!(verdict(None, &[0.1, 60.0, 0.1, 2.0, 2.0, 0.1, 2.0]), None);
    }

    #[test]
    fn a_gpu_that_is_slow_from_the_start_shows_beside_the_cpu() {
        let slow = [2.0, 2.0, 2.0];
        assert_eq!(verdict(Some(0.5), &slow), Some(Slowdown::SlowerThanCpu));
        assert_eq!(verdict(Some(1.5), &slow), None);
        assert_eq!(verdict(None, &slow), None);
    }
}
