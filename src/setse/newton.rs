//! Newton's method on the energy, with preconditioned conjugate gradients.
//!
//! A spring's Hessian is k [(1 − d / H) I + d Δ Δᵀ / H³], which is zero where it is flat. So the
//! start is a scaled solution of the linear springs, and each step adds a little to every spring.

use super::network::{Balance, Gathered, Network, differences, dot, l1_norm};
use super::springs::{Spring, Stretch};
use super::{CheckCancelled, Problem, Solution};
use crate::base::Result;

const MAX_STEPS: usize = 200;
/// What a step adds to every spring, as a share of the mean spring times the relative residual.
const DAMPING: f64 = 0.01;

/// Each linear solve cuts its residual to this share. More is wasted on a step that is not exact.
const FORCING: f64 = 0.1;
/// Without rounding, conjugate gradients would need one iteration for each unknown at most.
const SPARE_ITERATIONS: usize = 100;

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
        check_cancelled,
    };
    let total_force = l1_norm(problem.forces);
    let mut iterate = newton.start()?;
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
        let hessian = newton.damped_hessian(&iterate.z, relative_residual);
        let step = newton.conjugate_gradients(&hessian, iterate.balance.residual.clone())?;
        match newton.line_search(&iterate, &step) {
            Some(next) => iterate = next,
            None => break false,
        }
    };
    Ok(Solution {
        elevations: iterate.z,
        converged,
        residuals,
        arcs_visited: newton.passes * problem.network.targets.len(),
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
    /// The passes over all arcs so far.
    passes: usize,
    check_cancelled: CheckCancelled<'b>,
}

impl<'a> Newton<'a, '_> {
    /// The shape that linear springs would take, at the scale that suits the real ones.
    fn start(&mut self) -> Result<Iterate> {
        let flat = vec![0.0; self.forces.len()];
        let linear = Hessian {
            network: self.network,
            z: &flat,
            arcs: self.per_arc(&flat, |spring, _| ArcHessian {
                isotropic: spring.stiffness / spring.rest_length.powi(2),
                along_gap: 0.0,
            }),
        };
        let shape = self.conjugate_gradients(&linear, self.forces.to_vec())?;
        drop(linear);

        // Near flat, a spring's energy is k |Δ|⁴ / 8 d², which gives the best scale for that shape.
        let quartic_terms = self.per_arc(&shape, |spring, squared_gap| {
            spring.stiffness * (squared_gap / spring.rest_length).powi(2)
        });
        let quartic: f64 = quartic_terms.into_iter().sum();
        let scale = libm::cbrt(4.0 * dot(self.forces, &shape) / quartic);
        Ok(self.evaluate(shape.iter().map(|z| scale * z).collect()))
    }

    fn damped_hessian<'z>(&mut self, z: &'z [f64], relative_residual: f64) -> Hessian<'z>
    where
        'a: 'z,
    {
        let network = self.network;
        let mut arcs = self.per_arc(z, |spring, squared_gap| {
            ArcHessian::new(spring, squared_gap, network.dim)
        });
        let total: f64 = arcs.iter().map(|arc| arc.isotropic).sum();
        let damping = DAMPING * relative_residual.min(1.0) * total / arcs.len() as f64;
        for arc in &mut arcs {
            arc.isotropic += damping;
        }
        Hessian { network, z, arcs }
    }

    /// Roughly, the x for which `hessian` × x is `residual`. The diagonal is the preconditioner.
    fn conjugate_gradients(
        &mut self,
        hessian: &Hessian,
        mut residual: Vec<f64>,
    ) -> Result<Vec<f64>> {
        let diagonal = hessian.diagonal();
        self.passes += 1;
        self.network.centre(&mut residual);
        let small_enough = FORCING * FORCING * dot(&residual, &residual);

        let mut solution = vec![0.0; residual.len()];
        let mut direction = precondition(&residual, &diagonal);
        let mut alignment = dot(&residual, &direction);
        for _ in 0..residual.len() + SPARE_ITERATIONS {
            let Gathered {
                values: product,
                sum: curvature,
            } = hessian.times(&direction);
            self.passes += 1;
            if curvature <= 0.0 {
                break;
            }
            let step_length = alignment / curvature;
            add_scaled(&mut solution, step_length, &direction);
            add_scaled(&mut residual, -step_length, &product);
            if dot(&residual, &residual) <= small_enough {
                break;
            }

            let mut next_direction = precondition(&residual, &diagonal);
            let next_alignment = dot(&residual, &next_direction);
            add_scaled(&mut next_direction, next_alignment / alignment, &direction);
            direction = next_direction;
            alignment = next_alignment;
            (self.check_cancelled)()?;
        }
        Ok(solution)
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

    /// [`Network::per_arc`], counted as a pass.
    fn per_arc<T: Send + Default + Clone>(
        &mut self,
        z: &[f64],
        value: impl Fn(Spring, f64) -> T + Sync,
    ) -> Vec<T> {
        self.passes += 1;
        self.network.per_arc(z, value)
    }
}

fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

/// Divides by the diagonal, which is 0 for a node with no edge.
fn precondition(residual: &[f64], diagonal: &[f64]) -> Vec<f64> {
    let divide = |(value, &scale): (&f64, &f64)| if scale > 0.0 { value / scale } else { 0.0 };
    residual.iter().zip(diagonal).map(divide).collect()
}

/// One spring's matrix, `isotropic` I + `along_gap` Δ Δᵀ.
#[derive(Clone, Copy, Default)]
struct ArcHessian {
    isotropic: f64,
    along_gap: f64,
}

impl ArcHessian {
    /// In one dimension both terms are numbers, and `isotropic` holds their sum.
    #[inline(always)]
    fn new(spring: Spring, squared_gap: f64, dim: usize) -> Self {
        let Stretch { length, extension } = spring.stretch(squared_gap);
        let isotropic = spring.stiffness * extension / length;
        let along_gap = spring.stiffness * spring.rest_length / length.powi(3);
        if dim == 1 {
            return Self {
                isotropic: isotropic + along_gap * squared_gap,
                along_gap: 0.0,
            };
        }
        Self {
            isotropic,
            along_gap,
        }
    }
}

/// A Laplacian with a matrix on each arc, whose gaps Δ come from the elevations `z`.
struct Hessian<'a> {
    network: &'a Network,
    z: &'a [f64],
    arcs: Vec<ArcHessian>,
}

impl Hessian<'_> {
    /// The product with q, and as the sum its inner product with q.
    fn times(&self, q: &[f64]) -> Gathered {
        self.network.gather(|node, product| {
            if let [product] = product {
                *product = self.scalar_product_at(node, q);
                return *product * q[node];
            }
            self.add_product_at(node, q, product);
            dot(product, self.network.at(q, node))
        })
    }

    /// One node's part of the product with q, in one dimension.
    #[inline(always)]
    fn scalar_product_at(&self, node: usize, q: &[f64]) -> f64 {
        /// Separate sums keep several gathers in flight.
        const SUMS: usize = 4;
        let targets = &self.network.targets[self.network.arcs(node)];
        let arcs = &self.arcs[self.network.arcs(node)];
        let mut sums = [0.0; SUMS];
        for (targets, arcs) in targets.chunks(SUMS).zip(arcs.chunks(SUMS)) {
            for (sum, (&other, arc)) in sums.iter_mut().zip(targets.iter().zip(arcs)) {
                *sum += arc.isotropic * (q[node] - q[other as usize]);
            }
        }
        sums.iter().sum()
    }

    /// Adds one node's part of the product with q, in several dimensions.
    #[inline(always)]
    fn add_product_at(&self, node: usize, q: &[f64], product: &mut [f64]) {
        let network = self.network;
        let targets = &network.targets[network.arcs(node)];
        let arcs = &self.arcs[network.arcs(node)];
        for (&other, arc) in targets.iter().zip(arcs) {
            let other = other as usize;
            let gaps = differences(network.at(self.z, node), network.at(self.z, other));
            let changes = differences(network.at(q, node), network.at(q, other));
            let axes = gaps.zip(changes);
            let projection: f64 = axes.clone().map(|(gap, change)| gap * change).sum();
            let along_gap = arc.along_gap * projection;
            for (sum, (gap, change)) in product.iter_mut().zip(axes) {
                *sum += arc.isotropic * change + along_gap * gap;
            }
        }
    }

    fn diagonal(&self) -> Vec<f64> {
        let network = self.network;
        let gathered = network.gather(|node, diagonal| {
            for arc in network.arcs(node) {
                let matrix = self.arcs[arc];
                let other = network.targets[arc] as usize;
                let gaps = differences(network.at(self.z, node), network.at(self.z, other));
                for (sum, gap) in diagonal.iter_mut().zip(gaps) {
                    *sum += matrix.isotropic + matrix.along_gap * gap * gap;
                }
            }
            0.0
        });
        gathered.values
    }
}
