//! The published solver, as rSETSe has it: damped motion of unit masses, with a search for the drag.

use super::sums::l1_norm;
use super::{CheckCancelled, Problem, Solution};
use crate::base::Result;

const FIRST_TIME_STEP: f64 = 0.02;
/// The residual is looked at after this many steps.
const STEPS_PER_SAMPLE: usize = 100;
const TRIAL_STEPS: usize = 30_000;
const FINAL_STEPS: usize = 100_000;

const MAX_TRIALS: usize = 100;
/// The drags that are tried in turn, until one is stable.
const SCAN: [f64; 5] = [0.01, 0.1, 1.0, 10.0, 100.0];
/// The factor on the time step if none of them is.
const SLOWDOWN: f64 = 0.2;
/// From then on the search is in log₁₀ of the drag. It goes no higher than this.
const MAX_LOG_DRAG: f64 = 2.0;
/// How far it goes below the lowest drag so far, when that is the best.
const DOWNWARD_STEP: f64 = 0.5;
/// Logarithms that differ by no more than this are the same drag.
const SAME_LOG_DRAG: f64 = 1e-9;
/// The search ends when so many trials in a row come within this share of the best residual.
const PLATEAU_TRIALS: u32 = 2;
const PLATEAU_SHARE: f64 = 0.01;

pub(super) fn solve(problem: Problem, check_cancelled: CheckCancelled) -> Result<Solution> {
    let mut dynamics = Dynamics {
        problem,
        time_step: FIRST_TIME_STEP,
        steps: 0,
        check_cancelled,
    };
    let run = dynamics.search()?;
    Ok(Solution {
        elevations: run.motion.z,
        converged: run.end == End::Converged,
        residuals: run.residuals,
        arcs_visited: dynamics.steps * problem.network.targets.len(),
    })
}

#[derive(Clone)]
struct Motion {
    z: Vec<f64>,
    velocity: Vec<f64>,
    acceleration: Vec<f64>,
    /// The unbalanced force, which rSETSe applies one step late.
    residual: Vec<f64>,
}

impl Motion {
    /// Flat and at rest.
    fn new(forces: &[f64]) -> Self {
        Self {
            z: vec![0.0; forces.len()],
            velocity: vec![0.0; forces.len()],
            acceleration: forces.to_vec(),
            residual: forces.to_vec(),
        }
    }

    /// Moves on by the time `h`.
    fn step(&mut self, problem: Problem, drag: f64, h: f64) {
        let residual = problem.network.balance(problem.forces, &self.z).residual;
        let late_residual = std::mem::replace(&mut self.residual, residual);
        for (index, force) in late_residual.into_iter().enumerate() {
            let acceleration = self.acceleration[index];
            self.z[index] += h * self.velocity[index] + h * h / 2.0 * acceleration;
            self.velocity[index] += h * acceleration;
            self.acceleration[index] = force - drag * self.velocity[index];
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// To judge a drag. It ends if the residual rises.
    Trial,
    /// To get as near as possible. If the residual rises, it goes back and slows down.
    Final,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Converged,
    OutOfSteps,
    Unstable,
}

/// One simulation from flat.
struct Run {
    /// The last state that lowered the residual.
    motion: Motion,
    /// The relative residual at the start, and at each sample that lowered it.
    residuals: Vec<f64>,
    end: End,
}

impl Run {
    fn last_residual(&self) -> f64 {
        self.residuals[self.residuals.len() - 1]
    }
}

struct Dynamics<'a, 'b> {
    problem: Problem<'a>,
    time_step: f64,
    /// The steps of all runs so far.
    steps: usize,
    check_cancelled: CheckCancelled<'b>,
}

impl Dynamics<'_, '_> {
    /// The first trial that converges, or else a long run with the best drag.
    fn search(&mut self) -> Result<Run> {
        let mut trials = Trials::default();
        let mut trials_on_plateau = 0;
        for _ in 0..MAX_TRIALS {
            if trials.has_scan_failed() {
                self.time_step *= SLOWDOWN;
                trials = Trials::default();
            }
            let log_drag = trials.next_log_drag();
            let run = self.run(libm::pow(10.0, log_drag), Purpose::Trial)?;
            let residual = match run.end {
                End::Converged => return Ok(run),
                End::OutOfSteps => run.last_residual(),
                End::Unstable => f64::INFINITY,
            };
            if trials.is_near_best(residual) {
                trials_on_plateau += 1;
            } else {
                trials_on_plateau = 0;
            }
            trials.insert(Trial { log_drag, residual });
            if trials_on_plateau == PLATEAU_TRIALS {
                break;
            }
        }
        self.run(trials.best_drag().unwrap_or(1.0), Purpose::Final)
    }

    fn run(&mut self, drag: f64, purpose: Purpose) -> Result<Run> {
        let Problem {
            network,
            forces,
            allowed_residual,
        } = self.problem;
        let total_force = l1_norm(forces);
        let max_steps = match purpose {
            Purpose::Trial => TRIAL_STEPS,
            Purpose::Final => FINAL_STEPS,
        };
        let mut time_step = self.time_step;
        let mut run = Run {
            motion: Motion::new(forces),
            residuals: vec![1.0],
            end: End::OutOfSteps,
        };
        for _ in 0..max_steps / STEPS_PER_SAMPLE {
            let mut motion = run.motion.clone();
            for _ in 0..STEPS_PER_SAMPLE {
                motion.step(self.problem, drag, time_step);
            }
            self.steps += STEPS_PER_SAMPLE;
            (self.check_cancelled)()?;

            let unbalanced = l1_norm(&network.balance(forces, &motion.z).residual);
            let relative_residual = unbalanced / total_force;
            if relative_residual <= run.last_residual() {
                run.motion = motion;
                run.residuals.push(relative_residual);
            } else if purpose == Purpose::Final {
                run.motion.velocity.fill(0.0);
                time_step /= 2.0;
            } else {
                run.end = End::Unstable;
                break;
            }
            if unbalanced <= allowed_residual {
                run.end = End::Converged;
                break;
            }
        }
        Ok(run)
    }
}

struct Trial {
    log_drag: f64,
    /// The relative residual that it reached. Infinite if it was unstable.
    residual: f64,
}

/// The trials with one time step.
#[derive(Default)]
struct Trials {
    by_drag: Vec<Trial>,
}

impl Trials {
    fn insert(&mut self, trial: Trial) {
        let is_lower = |other: &Trial| other.log_drag < trial.log_drag;
        let index = self.by_drag.partition_point(is_lower);
        self.by_drag.insert(index, trial);
    }

    /// The index of the stable trial with the lowest residual.
    fn best(&self) -> Option<usize> {
        let residual = |index: usize| self.by_drag[index].residual;
        (0..self.by_drag.len())
            .filter(|&index| residual(index).is_finite())
            .min_by(|&a, &b| residual(a).total_cmp(&residual(b)))
    }

    fn best_drag(&self) -> Option<f64> {
        Some(libm::pow(10.0, self.by_drag[self.best()?].log_drag))
    }

    fn is_near_best(&self, residual: f64) -> bool {
        self.best().is_some_and(|best| {
            (residual / self.by_drag[best].residual - 1.0).abs() < PLATEAU_SHARE
        })
    }

    fn has_scan_failed(&self) -> bool {
        self.best().is_none() && self.by_drag.len() == SCAN.len()
    }

    /// The next of the scan until a trial is stable, and then a bisection around the best.
    fn next_log_drag(&self) -> f64 {
        let trials = &self.by_drag;
        let Some(best) = self.best() else {
            return SCAN[trials.len()].log10();
        };
        if best == 0 {
            return trials[best].log_drag - DOWNWARD_STEP;
        }
        let below = trials[best - 1].log_drag;
        let above = trials
            .get(best + 1)
            .map_or(MAX_LOG_DRAG, |trial| trial.log_drag);
        let middle = (below + above) / 2.0;
        let is_middle = |trial: &Trial| (trial.log_drag - middle).abs() <= SAME_LOG_DRAG;
        if trials.iter().any(is_middle) {
            (below + trials[best].log_drag) / 2.0
        } else {
            middle
        }
    }
}
