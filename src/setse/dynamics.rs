//! The published solver, as rSETSe has it: damped motion of unit masses, with a search for the drag.

use super::network::{Network, size};
use super::{GoOn, Solution};
use crate::base::Result;

const TIME_STEP: f64 = 0.02;
const SAMPLE: usize = 100;
const TRIAL_STEPS: usize = 30_000;
const FINAL_STEPS: usize = 100_000;
const MOST_TRIALS: usize = 100;
const DRAGS: [f64; 5] = [0.01, 0.1, 1.0, 10.0, 100.0];

#[derive(Clone)]
struct Motion {
    z: Vec<f64>,
    velocity: Vec<f64>,
    acceleration: Vec<f64>,
    /// The unbalanced force, which rSETSe applies one step late.
    residual: Vec<f64>,
}

struct Search<'a, 'b> {
    network: &'a Network,
    forces: &'a [f64],
    allowed: f64,
    time_step: f64,
    steps: usize,
    go_on: GoOn<'b>,
}

impl Search<'_, '_> {
    /// Runs from flat. When the residual rises, a trial is of no use; the final run goes back and slows down.
    fn run(&mut self, drag: f64, is_final: bool) -> Result<Option<Solution>> {
        let (flat, total, mut h) = (
            vec![0.0; self.forces.len()],
            size(self.forces),
            self.time_step,
        );
        let mut good = Motion {
            z: flat.clone(),
            velocity: flat.clone(),
            acceleration: self.forces.to_vec(),
            residual: self.forces.to_vec(),
        };
        let mut residuals = vec![1.0];
        for _ in 0..if is_final { FINAL_STEPS } else { TRIAL_STEPS } / SAMPLE {
            let mut now = good.clone();
            for _ in 0..SAMPLE {
                let late = std::mem::replace(
                    &mut now.residual,
                    self.network.residual(self.forces, &now.z).0,
                );
                for (at, late) in late.into_iter().enumerate() {
                    now.z[at] += h * now.velocity[at] + h * h / 2.0 * now.acceleration[at];
                    now.velocity[at] += h * now.acceleration[at];
                    now.acceleration[at] = late - drag * now.velocity[at];
                }
            }
            self.steps += SAMPLE;
            (self.go_on)()?;
            let unbalanced = size(&self.network.residual(self.forces, &now.z).0);
            if unbalanced / total <= residuals[residuals.len() - 1] {
                good = now;
                residuals.push(unbalanced / total);
            } else if is_final {
                (good.velocity, h) = (flat.clone(), h / 2.0);
            } else {
                return Ok(None);
            }
            if unbalanced <= self.allowed {
                return Ok(Some(Solution {
                    elevations: good.z,
                    converged: true,
                    residuals,
                    work: 0,
                }));
            }
        }
        Ok(Some(Solution {
            elevations: good.z,
            converged: false,
            residuals,
            work: 0,
        }))
    }

    fn best(&mut self) -> Result<Solution> {
        // The logarithm of each drag tried, in order, with its last residual.
        let mut tried: Vec<(f64, f64)> = Vec::new();
        let (mut scan, mut near_misses) = (DRAGS.iter(), 0);
        let best_of = |tried: &[(f64, f64)]| {
            (0..tried.len())
                .filter(|&at| tried[at].1.is_finite())
                .min_by(|&a, &b| tried[a].1.total_cmp(&tried[b].1))
        };
        for _ in 0..MOST_TRIALS {
            let best = best_of(&tried);
            let next = match best {
                Some(best) => {
                    let (lower, upper) = (
                        best.checked_sub(1).map(|at| tried[at].0),
                        tried.get(best + 1).map_or(2.0, |above| above.0),
                    );
                    let middle = lower.map(|lower| (lower + upper) / 2.0).filter(|middle| {
                        tried.iter().all(|(drag, _)| (drag - middle).abs() > 1e-9)
                    });
                    middle.unwrap_or(
                        lower.map_or(tried[best].0 - 0.5, |lower| (lower + tried[best].0) / 2.0),
                    )
                }
                None => scan.next().map_or_else(
                    || {
                        (self.time_step, scan) = (0.2 * self.time_step, DRAGS[1..].iter());
                        tried.clear();
                        DRAGS[0].log10()
                    },
                    |drag| drag.log10(),
                ),
            };
            let score = match self.run(libm::pow(10.0, next), false)? {
                Some(trial) if trial.converged => return Ok(trial),
                trial => trial.map_or(f64::INFINITY, |trial| {
                    trial.residuals[trial.residuals.len() - 1]
                }),
            };
            near_misses = if best.is_some_and(|best| (score / tried[best].1 - 1.0).abs() < 0.01) {
                near_misses + 1
            } else {
                0
            };
            tried.insert(
                tried.partition_point(|&(drag, _)| drag < next),
                (next, score),
            );
            if near_misses == 2 {
                break;
            }
        }
        Ok(self
            .run(
                best_of(&tried).map_or(1.0, |best| libm::pow(10.0, tried[best].0)),
                true,
            )?
            .unwrap_or_default())
    }
}

pub(super) fn solve(
    network: &Network,
    forces: &[f64],
    allowed: f64,
    go_on: GoOn,
) -> Result<Solution> {
    if size(forces) <= allowed {
        return Ok(Solution {
            elevations: vec![0.0; forces.len()],
            converged: true,
            ..Solution::default()
        });
    }
    let mut search = Search {
        network,
        forces,
        allowed,
        time_step: TIME_STEP,
        steps: 0,
        go_on,
    };
    let best = search.best()?;
    Ok(Solution {
        work: search.steps * network.targets.len(),
        ..best
    })
}
