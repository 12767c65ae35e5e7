//! Flexible conjugate gradients (Notay 2000), which allow a preconditioner that is not quite linear.

use super::sums::{Gathered, add_scaled, dot};

/// The state of the search for the x at which A x = b, for a symmetric A with no negative eigenvalue.
pub(super) struct ConjugateGradients {
    pub solution: Vec<f64>,
    /// b − A x.
    pub residual: Vec<f64>,
    last: Option<Direction>,
    /// The squared residual that is small enough.
    goal: f64,
    iterations_left: usize,
}

/// A direction p that has been searched.
struct Direction {
    values: Vec<f64>,
    /// A p, and as its sum the curvature p · A p.
    product: Gathered,
}

impl ConjugateGradients {
    /// A search that is done when the residual has shrunk to `share` of the right side.
    pub fn new(right_side: Vec<f64>, share: f64, most_iterations: usize) -> Self {
        Self {
            goal: share * share * dot(&right_side, &right_side),
            iterations_left: most_iterations,
            solution: vec![0.0; right_side.len()],
            residual: right_side,
            last: None,
        }
    }

    pub fn is_done(&self) -> bool {
        self.iterations_left == 0 || dot(&self.residual, &self.residual) <= self.goal
    }

    /// One iteration. `guess` is the preconditioned residual, and `times` multiplies by A.
    pub fn step(&mut self, guess: Vec<f64>, times: impl FnOnce(&[f64]) -> Gathered) {
        let mut values = guess;
        if let Some(last) = &self.last {
            let overlap = dot(&values, &last.product.values) / last.product.sum;
            add_scaled(&mut values, -overlap, &last.values);
        }
        let product = times(&values);
        let curvature = product.sum;
        if curvature.is_nan() || curvature <= 0.0 {
            // Only rounding is left to remove.
            self.iterations_left = 0;
            return;
        }
        let length = dot(&values, &self.residual) / curvature;
        add_scaled(&mut self.solution, length, &values);
        add_scaled(&mut self.residual, -length, &product.values);
        self.last = Some(Direction { values, product });
        self.iterations_left -= 1;
    }
}
