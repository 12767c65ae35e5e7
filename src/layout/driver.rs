//! Runs the stages of a layout until they converge, with progress, on the device that the job has.

use std::ops::Range;
use std::time::Instant;

use super::{OnFrame, Positions};
use crate::base::observer::advance;
use crate::base::option::ITERATIONS;
use crate::base::{Error, Observer, Result};
use crate::device::{Compute, Estimate, Placement};
use crate::force::points::vector::{Vector, distance, total_length};
use crate::force::points::{PointForces, Simulation};

/// Movement is judged over this many iterations, in which swinging cancels.
const WINDOW: u32 = 20;
/// In a layout at rest, one iteration moves nodes by less than this share of its radius.
const MAX_JUMP: f64 = 0.02;
/// The observer hears of progress, and can stop the job, about this often.
const SECONDS_PER_REPORT: f64 = 0.2;
/// An animation has a frame each time that a stage's iterations grow by one part in this many.
const FRAME_SPACING: u32 = 10;

/// When a stage ends.
#[derive(Clone, Copy)]
pub(super) struct Stop {
    pub max_iterations: u32,
    /// It has converged when, in one window, nodes move less than this share of the layout's radius.
    pub tolerance: Option<f64>,
}

impl Stop {
    pub const fn after(iterations: u32) -> Self {
        Self {
            max_iterations: iterations,
            tolerance: None,
        }
    }

    /// The caller's exact count instead, if there is one.
    pub fn unless_given(self, iterations: Option<u32>) -> Self {
        iterations.map_or(self, Self::after)
    }
}

pub(super) struct Driver<'a> {
    pub placement: Placement,
    pub observer: &'a mut dyn Observer,
    /// The loss of each iteration so far.
    pub losses: Vec<f64>,
    /// Whether the last stage converged, if it had a tolerance.
    pub converged: Option<bool>,
    /// Those of the last stage.
    pub forces: Option<PointForces>,
    /// Once set, stages end at once, so that the caller still gets a position for every node.
    pub interrupted: bool,
    on_frame: Option<OnFrame<'a>>,
    /// The range of the job's progress that the work at hand makes up.
    portion: Range<f64>,
    has_chosen_device: bool,
    has_named_device: bool,
}

impl<'a> Driver<'a> {
    pub fn new(
        compute: &Compute,
        observer: &'a mut dyn Observer,
        on_frame: Option<OnFrame<'a>>,
    ) -> Result<Self> {
        Ok(Self {
            placement: Placement::new(compute)?,
            observer,
            losses: Vec::new(),
            converged: None,
            forces: None,
            interrupted: false,
            on_frame,
            portion: 0.0..1.0,
            has_chosen_device: false,
            has_named_device: false,
        })
    }

    /// Chooses the job's device, unless that has been done.
    pub fn choose_device(&mut self, time_cpu: impl FnOnce() -> Estimate) -> Result<()> {
        if !std::mem::replace(&mut self.has_chosen_device, true) {
            self.placement.choose(self.observer, || Ok(time_cpu()))?;
        }
        Ok(())
    }

    /// For a job that has no form for a GPU, for this reason.
    pub fn stay_on_cpu(&mut self, compute: &Compute, reason: &str) -> Result<()> {
        if compute.device.is_gpu() {
            return self
                .placement
                .fall_back(Error::Device(reason.into()), self.observer);
        }
        self.observer
            .note(&format!("running on {}", self.placement));
        Ok(())
    }

    /// Moves a simulation to the job's device. If there is none yet, so many of its iterations choose it.
    pub fn move_to_device(&mut self, simulation: &mut Simulation, iterations: u32) -> Result<()> {
        self.choose_device(|| simulation.estimate(iterations))?;
        self.placement
            .try_on_gpu(self.observer, |gpu| simulation.use_gpu(gpu))?;
        if !std::mem::replace(&mut self.has_named_device, true) {
            self.placement.announce_gpu(self.observer);
        }
        Ok(())
    }

    /// Runs a simulation until it stops. That makes up this range of the progress.
    pub fn run_stage(
        &mut self,
        simulation: &mut Simulation,
        stop: Stop,
        progress: Range<f64>,
    ) -> Result<()> {
        self.run_stage_framed(simulation, stop, progress, |positions| positions)
    }

    /// The same, where the simulation's rows are not the graph's: `to_frame` maps them for a frame.
    pub fn run_stage_framed(
        &mut self,
        simulation: &mut Simulation,
        stop: Stop,
        progress: Range<f64>,
        to_frame: impl Fn(Positions) -> Positions,
    ) -> Result<()> {
        self.converged = stop.tolerance.and(Some(false));
        self.forces = Some(*simulation.forces());
        let mut window_start = simulation.positions();
        let mut done = 0;
        let mut until_report = 1;
        while done < stop.max_iterations && !self.interrupted {
            let mut count = until_report.min(stop.max_iterations - done);
            if stop.tolerance.is_some() {
                count = count.min(WINDOW - done % WINDOW);
            }
            let start = Instant::now();
            let losses =
                simulation.run_ahead(count as usize, &mut self.placement, self.observer)?;
            self.losses.extend(losses);
            done += count;

            if let Some(on_frame) = &mut self.on_frame {
                simulation.catch_up(&mut self.placement, self.observer)?;
                on_frame(&to_frame(simulation.positions()));
                until_report = 1 + done / FRAME_SPACING;
            } else {
                let per_second = f64::from(count) / start.elapsed().as_secs_f64();
                until_report = ((SECONDS_PER_REPORT * per_second) as u32).max(1);
            }
            let share = f64::from(done) / f64::from(stop.max_iterations);
            self.report(within(&progress, share));

            if let Some(tolerance) = stop.tolerance
                && done.is_multiple_of(WINDOW)
            {
                simulation.catch_up(&mut self.placement, self.observer)?;
                let window_end = simulation.positions();
                if has_converged(&window_start, &window_end, tolerance)
                    && !is_oscillating(simulation)
                {
                    self.converged = Some(true);
                    break;
                }
                window_start = window_end;
            }
        }
        simulation.catch_up(&mut self.placement, self.observer)
    }

    /// Does work whose progress, from 0 to 1, makes up this range of the work around it.
    pub fn in_portion<T>(&mut self, range: Range<f64>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.portion.clone();
        self.portion = within(&outer, range.start)..within(&outer, range.end);
        let result = work(self);
        self.portion = outer;
        result
    }

    /// Does work that leaves no trace in the frames, the losses, `converged` or `forces`.
    pub fn unrecorded<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let on_frame = self.on_frame.take();
        let recorded_losses = self.losses.len();
        let converged = self.converged;
        let forces = self.forces;
        let result = work(self);
        self.on_frame = on_frame;
        self.losses.truncate(recorded_losses);
        self.converged = converged;
        self.forces = forces;
        result
    }

    pub fn note_why_it_stopped(&mut self) {
        let how = match self.converged {
            Some(true) => "converged",
            Some(false) => {
                &format!("had not converged, and stopped at its cap ({ITERATIONS} sets another)")
            }
            None => "stopped as planned",
        };
        let iterations = self.losses.len();
        self.observer
            .note(&format!("the layout {how} after {iterations} iterations"));
    }

    /// Tells the observer, which may interrupt the job.
    pub fn report(&mut self, progress: f64) {
        let loss = self.losses.last().copied();
        let done = within(&self.portion, progress);
        self.interrupted |= advance(self.observer, done, loss).is_err();
    }
}

/// The number that lies a share of the way through a range.
fn within(range: &Range<f64>, share: f64) -> f64 {
    range.start + share * (range.end - range.start)
}

/// Whether nodes jump to and fro, which a window of an even length does not show.
fn is_oscillating(simulation: &mut Simulation) -> bool {
    !has_converged(
        &simulation.positions(),
        &simulation.next_positions(),
        MAX_JUMP,
    )
}

fn has_converged(before: &[Vector], after: &[Vector], tolerance: f64) -> bool {
    let movements = after.iter().zip(before);
    let moved: f64 = movements.map(|(&a, &b)| f64::from(distance(a, b))).sum();
    moved <= tolerance * total_length(after)
}
