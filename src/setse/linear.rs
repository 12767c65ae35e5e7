//! The linear solves of Newton's method, and the choice of their preconditioner.

use super::CheckCancelled;
use super::hessian::Hessian;
use super::krylov::ConjugateGradients;
use super::multigrid::Multigrid;
use crate::base::Result;

/// Each solve cuts its residual to this share. More is wasted on a step that is not exact.
const FORCING: f64 = 0.1;
/// Without rounding, conjugate gradients would need one iteration for each unknown at most.
const SPARE_ITERATIONS: usize = 100;
/// A solve by multigrid, with building its levels, costs about as much as this many by the diagonal.
const ITERATIONS_BEFORE_MULTIGRID: usize = 40;

/// Starts with the diagonal, which is enough where all paths are short. If a solve drags on, it and
/// all later ones use multigrid.
#[derive(Default)]
pub(super) struct LinearSolver {
    needs_multigrid: bool,
    /// The work of all solves so far.
    pub arcs_visited: usize,
}

impl LinearSolver {
    /// Roughly, the x for which `hessian` × x is `right_side`. Both have a mean of 0 in each component.
    pub fn solve(
        &mut self,
        hessian: &Hessian,
        mut right_side: Vec<f64>,
        check_cancelled: CheckCancelled,
    ) -> Result<Vec<f64>> {
        let network = hessian.network;
        let arcs = network.targets.len();
        network.centre(&mut right_side);
        let most_iterations = right_side.len() + SPARE_ITERATIONS;
        let mut search = ConjugateGradients::new(right_side, FORCING, most_iterations);

        let mut preconditioner = if self.needs_multigrid {
            Preconditioner::multigrid(hessian)?
        } else {
            Preconditioner::Diagonal(hessian.diagonal())
        };
        self.arcs_visited += arcs;
        let mut iterations = 0;
        while !search.is_done() {
            if iterations == ITERATIONS_BEFORE_MULTIGRID && !self.needs_multigrid {
                self.needs_multigrid = true;
                preconditioner = Preconditioner::multigrid(hessian)?;
            }
            search.step(preconditioner.apply(&search.residual), |q| hessian.times(q));
            iterations += 1;
            check_cancelled()?;
        }
        self.arcs_visited += iterations * arcs;
        if let Preconditioner::Multigrid(multigrid) = preconditioner {
            self.arcs_visited += multigrid.arcs_visited;
        }
        network.centre(&mut search.solution);
        Ok(search.solution)
    }
}

enum Preconditioner {
    /// It is 0 for a node with no edge.
    Diagonal(Vec<f64>),
    Multigrid(Multigrid),
}

impl Preconditioner {
    fn multigrid(hessian: &Hessian) -> Result<Self> {
        Multigrid::new(hessian.as_graph(), hessian.network.dim).map(Self::Multigrid)
    }

    fn apply(&mut self, residual: &[f64]) -> Vec<f64> {
        match self {
            Self::Diagonal(diagonal) => {
                let divide =
                    |(value, &scale): (&f64, &f64)| if scale > 0.0 { value / scale } else { 0.0 };
                residual.iter().zip(diagonal.iter()).map(divide).collect()
            }
            Self::Multigrid(multigrid) => multigrid.precondition(residual),
        }
    }
}
