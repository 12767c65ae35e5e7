//! Runs simulations until they settle, with progress, on the device that the job has.

use std::ops::Range;
use std::time::Instant;

use super::Film;
use crate::base::observer::advance;
use crate::base::option::ITERATIONS;
use crate::base::{Observer, Result};
use crate::device::Compute;
use crate::device::Placement;
use crate::force::points::{Simulation, length, plus};

/// Movement is judged over this many iterations, in which swinging cancels.
const WINDOW: u32 = 20;

/// When a simulation ends.
#[derive(Clone, Copy)]
pub(crate) struct Stop {
    pub cap: u32,
    /// It has settled when, in one window, nodes move less than this share of the layout's radius.
    pub stillness: Option<f64>,
}

impl Stop {
    pub fn after(iterations: u32) -> Self {
        Self {
            cap: iterations,
            stillness: None,
        }
    }

    /// The caller's count, if there is one.
    pub fn unless_given(self, iterations: Option<u32>) -> Self {
        iterations.map_or(self, Self::after)
    }
}

pub(crate) struct Driver<'a> {
    pub placement: Placement,
    pub observer: &'a mut dyn Observer,
    pub film: Option<Film<'a>>,
    pub losses: Vec<f64>,
    pub converged: Option<bool>,
    /// Once set, simulations end at once, so that the caller still gets a position for every node.
    pub interrupted: bool,
    is_placed: bool,
}

impl<'a> Driver<'a> {
    pub fn new(
        compute: &Compute,
        observer: &'a mut dyn Observer,
        film: Option<Film<'a>>,
    ) -> Result<Self> {
        Ok(Self {
            placement: Placement::new(compute)?,
            observer,
            film,
            losses: Vec::new(),
            converged: None,
            interrupted: false,
            is_placed: false,
        })
    }

    /// Chooses the device, by the job's main simulation. Later ones follow it.
    pub fn place(&mut self, simulation: &mut Simulation, iterations: u32) -> Result<()> {
        if !std::mem::replace(&mut self.is_placed, true) {
            let seconds = simulation.core_seconds() * f64::from(iterations);
            self.placement
                .start(seconds, self.observer, |gpu| simulation.use_gpu(gpu))?;
        } else if self.placement.adapter.is_some() {
            let moved = self
                .placement
                .open_gpu()
                .and_then(|gpu| simulation.use_gpu(gpu));
            moved.or_else(|error| self.placement.fall_back(error, self.observer))?;
        }
        Ok(())
    }

    /// Runs a simulation that makes up this range of the job's progress. `show` gives each frame of the film.
    pub fn settle(
        &mut self,
        simulation: &mut Simulation,
        stop: Stop,
        progress: Range<f64>,
        show: &dyn Fn(&Simulation) -> super::Positions,
    ) -> Result<()> {
        let (mut done, mut slice, mut before) = (0, 1, simulation.positions());
        self.converged = stop.stillness.map(|_| false);
        while done < stop.cap && !self.interrupted {
            let (start, count) = (
                Instant::now(),
                slice.min(WINDOW - done % WINDOW).min(stop.cap - done),
            );
            self.losses.extend(simulation.run(
                count as usize,
                &mut self.placement,
                self.observer,
            )?);
            done += count;
            slice = match &mut self.film {
                Some(film) => {
                    film(&show(simulation));
                    1 + done / 10
                }
                None => ((0.2 * f64::from(count) / start.elapsed().as_secs_f64()) as u32).max(1),
            };
            let share = f64::from(done) / f64::from(stop.cap);
            self.interrupted = advance(
                self.observer,
                progress.start + share * (progress.end - progress.start),
                self.losses.last().copied(),
            )
            .is_err();
            if let Some(stillness) = stop.stillness.filter(|_| done % WINDOW == 0) {
                let now = simulation.positions();
                let moved = now
                    .iter()
                    .zip(&before)
                    .map(|(now, before)| f64::from(length(plus(now, -1.0, before))))
                    .sum::<f64>();
                if moved
                    <= stillness
                        * now
                            .iter()
                            .map(|&position| f64::from(length(position)))
                            .sum::<f64>()
                {
                    self.converged = Some(true);
                    break;
                }
                before = now;
            }
        }
        Ok(())
    }

    /// Says why a layout that was left to stop by itself did.
    pub fn announce(&mut self, stopped_by_itself: bool) {
        let how = match self.converged {
            _ if self.interrupted || !stopped_by_itself => return,
            Some(true) => "converged",
            Some(false) => {
                &format!("had not converged, and stopped at its cap ({ITERATIONS} sets another)")
            }
            None => "finished its schedule",
        };
        self.observer.note(&format!(
            "the layout {how} after {} iterations",
            self.losses.len()
        ));
    }
}
