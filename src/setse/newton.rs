//! Newton's method on the energy, with preconditioned conjugate gradients.
//!
//! A spring's Hessian is k [(1 − d / H) I + d Δ Δᵀ / H³], which is zero where it is flat. So the
//! start is a scaled solution of the linear springs, and each step adds a little to every spring.

use super::hessian::{ArcHessian, Hessian};
use super::linear::LinearSolver;
use super::network::{Balance, Network};
use super::sums::{add_scaled, dot, l1_norm};
use super::{CheckCancelled, Problem, Solution};
use crate::base::Result;

const MAX_STEPS: usize = 200;
/// What a step adds to every spring, as a share of the mean spring times the relative residual.
const DAMPING: f64 = 0.01;

/// Armijo's rule: a step must give this share of the fall in energy that the gradient promises.
const SUFFICIENT_FALL: f64 = 1e-4;
/// A rise in energy by this share of it may be rounding alone.
const ENERGY_ROUNDING: f64 = 1e-13;
const MAX_HALVINGS: i32 = 60;

pub(super) fn solve(problem: Problem, check_cancelled: CheckCancelled) -> Result<Solution> {
    let mut newton = Newton {
        network: problem.network,
        forces: problem.forces,
        passes: 0,
        linear: LinearSolver::default(),
        check_cancelled,
    };
    let total_force = l1_norm(problem.forces);
    // One for each arc, set anew in each step.
    let mut matrices = vec![ArcHessian::default(); problem.network.targets.len()];
    let mut iterate = newton.start(&mut matrices)?;
    let mut residuals = Vec::new();
    let converged = loop {
        let unbalanced = l1_norm(&iterate.balance.residual);
        let relative_residual = unbalanced / total_force;
        residuals.push(relative_residual);
        if unbalanced <= problem.allowed_residual {
            break true;
        }
        if residuals.len() > MAX_STEPS {
            break false;
        }
        let hessian = newton.damped_hessian(&mut matrices, &iterate.z, relative_residual);
        let step = newton.solve_linear(&hessian, iterate.balance.residual.clone())?;
        match newton.line_search(&iterate, &step) {
            Some(next) => iterate = next,
            None => break false,
        }
    };
    Ok(Solution {
        elevations: iterate.z,
        converged,
        residuals,
        arcs_visited: newton.passes * problem.network.targets.len() + newton.linear.arcs_visited,
    })
}

/// Elevations on the way to the equilibrium.
struct Iterate {
    z: Vec<f64>,
    balance: Balance,
}

struct Newton<'a, 'b> {
    network: &'a Network,
    forces: &'a [f64],
    /// The passes over all arcs so far, outside the linear solves.
    passes: usize,
    linear: LinearSolver,
    check_cancelled: CheckCancelled<'b>,
}

impl<'a> Newton<'a, '_> {
    /// The shape that linear springs would take, at the scale that suits the real ones.
    fn start(&mut self, matrices: &mut [ArcHessian]) -> Result<Iterate> {
        let flat = vec![0.0; self.forces.len()];
        self.network
            .set_per_arc(matrices, &flat, |spring, _| ArcHessian {
                isotropic: spring.stiffness / spring.rest_length.powi(2),
                along_gap: 0.0,
            });
        let linear = Hessian {
            network: self.network,
            z: &flat,
            arcs: matrices,
        };
        let shape = self.solve_linear(&linear, self.forces.to_vec())?;

        // Near flat, a spring's energy is k |Δ|⁴ / 8 d², which gives the best scale for that shape.
        let quartic_terms = self.network.per_arc(&shape, |spring, squared_gap| {
            spring.stiffness * (squared_gap / spring.rest_length).powi(2)
        });
        self.passes += 2;
        let quartic: f64 = quartic_terms.into_iter().sum();
        let scale = libm::cbrt(4.0 * dot(self.forces, &shape) / quartic);
        Ok(self.evaluate(shape.iter().map(|z| scale * z).collect()))
    }

    fn damped_hessian<'z>(
        &mut self,
        arcs: &'z mut [ArcHessian],
        z: &'z [f64],
        relative_residual: f64,
    ) -> Hessian<'z>
    where
        'a: 'z,
    {
        let network = self.network;
        self.passes += 1;
        network.set_per_arc(arcs, z, |spring, squared_gap| {
            ArcHessian::new(spring, squared_gap, network.dim)
        });
        let total: f64 = arcs.iter().map(|arc| arc.isotropic).sum();
        let damping = DAMPING * relative_residual.min(1.0) * total / arcs.len() as f64;
        for arc in &mut *arcs {
            arc.isotropic += damping;
        }
        Hessian { network, z, arcs }
    }

    fn solve_linear(&mut self, hessian: &Hessian, right_side: Vec<f64>) -> Result<Vec<f64>> {
        self.linear.solve(hessian, right_side, self.check_cancelled)
    }

    /// Halves the step until it lowers the energy enough, if it ever does.
    fn line_search(&mut self, from: &Iterate, step: &[f64]) -> Option<Iterate> {
        let energy = from.balance.energy;
        let slope = dot(&from.balance.residual, step);
        for halvings in 0..MAX_HALVINGS {
            let length = 0.5f64.powi(halvings);
            let mut z = from.z.clone();
            add_scaled(&mut z, length, step);
            let next = self.evaluate(z);
            let needed = energy - SUFFICIENT_FALL * length * slope;
            if next.balance.energy <= needed + ENERGY_ROUNDING * energy.abs() {
                return Some(next);
            }
        }
        None
    }

    fn evaluate(&mut self, z: Vec<f64>) -> Iterate {
        self.passes += 1;
        let balance = self.network.balance(self.forces, &z);
        Iterate { z, balance }
    }
}
