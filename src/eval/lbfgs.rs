//! Minimises a smooth function by L-BFGS (Nocedal and Wright, *Numerical Optimization*, algorithms
//! 7.4 and 7.5), with a backtracking line search.

use std::collections::VecDeque;

const MOST_STEPS: usize = 300;
/// How many past steps estimate the curvature.
const MEMORY: usize = 10;

/// A function's value and gradient at one point.
pub(super) struct Evaluation {
    pub value: f64,
    pub gradient: Vec<f64>,
}

/// A point, and what the function is there.
struct Iterate {
    point: Vec<f64>,
    evaluation: Evaluation,
}

/// What one step showed of the curvature.
struct Correction {
    step: Vec<f64>,
    gradient_change: Vec<f64>,
    /// The inner product of the two, which is above 0.
    curvature: f64,
}

/// The point at which no part of the gradient is above the tolerance, or rounding hides all further gain.
pub(super) fn minimise(
    objective: impl Fn(&[f64]) -> Evaluation,
    start: Vec<f64>,
    tolerance: f64,
) -> Vec<f64> {
    let mut current = Iterate {
        evaluation: objective(&start),
        point: start,
    };
    let mut history = History::default();
    for _ in 0..MOST_STEPS {
        let gradient = &current.evaluation.gradient;
        if gradient.iter().all(|slope| slope.abs() <= tolerance) {
            break;
        }
        let uphill = history.inverse_hessian_times(gradient);
        let Some(next) = line_search(&objective, &current, &uphill) else {
            break;
        };
        history.record(&current, &next);
        current = next;
    }
    current.point
}

/// The first point against `uphill` that is lower by enough (Armijo's rule), halving the step each time.
fn line_search(
    objective: impl Fn(&[f64]) -> Evaluation,
    from: &Iterate,
    uphill: &[f64],
) -> Option<Iterate> {
    const MOST_TRIALS: usize = 12;
    /// The share of the fall that the gradient promises which a step must achieve.
    const SUFFICIENT_DECREASE: f64 = 1e-4;
    let slope = inner(&from.evaluation.gradient, uphill);
    let mut length = 1.0;
    for _ in 0..MOST_TRIALS {
        let mut point = from.point.clone();
        add_scaled(&mut point, -length, uphill);
        let evaluation = objective(&point);
        if evaluation.value < from.evaluation.value - SUFFICIENT_DECREASE * length * slope {
            return Some(Iterate { point, evaluation });
        }
        length /= 2.0;
    }
    None
}

/// The latest corrections, the oldest first.
#[derive(Default)]
struct History(VecDeque<Correction>);

impl History {
    fn record(&mut self, from: &Iterate, to: &Iterate) {
        let step = difference(&to.point, &from.point);
        let gradient_change = difference(&to.evaluation.gradient, &from.evaluation.gradient);
        let curvature = inner(&step, &gradient_change);
        // Any other step would spoil the estimate, which must stay positive definite.
        if curvature > 0.0 {
            if self.0.len() == MEMORY {
                self.0.pop_front();
            }
            self.0.push_back(Correction {
                step,
                gradient_change,
                curvature,
            });
        }
    }

    /// The estimate of the inverse Hessian times a gradient, by the two-loop recursion.
    fn inverse_hessian_times(&self, gradient: &[f64]) -> Vec<f64> {
        let mut product = gradient.to_vec();
        let mut alphas = Vec::new();
        for correction in self.0.iter().rev() {
            let alpha = inner(&correction.step, &product) / correction.curvature;
            add_scaled(&mut product, -alpha, &correction.gradient_change);
            alphas.push(alpha);
        }
        let scale = match self.0.back() {
            Some(last) => last.curvature / inner(&last.gradient_change, &last.gradient_change),
            // With nothing known, the step has length 1.
            None => inner(gradient, gradient).sqrt().recip(),
        };
        for part in &mut product {
            *part *= scale;
        }
        for (correction, alpha) in self.0.iter().zip(alphas.into_iter().rev()) {
            let beta = inner(&correction.gradient_change, &product) / correction.curvature;
            add_scaled(&mut product, alpha - beta, &correction.step);
        }
        product
    }
}

pub(super) fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// `sum += factor × term`.
fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    for (sum, term) in sum.iter_mut().zip(term) {
        *sum += factor * term;
    }
}
