//! Newton's method on the energy, with preconditioned conjugate gradients.
//!
//! A spring's Hessian is k [(1 − d / H) I + d Δ Δᵀ / H³], which is zero where it is flat. So the
//! start is a scaled solution of the linear springs, and each step adds a little to every spring.

use super::network::{Network, inner, size};
use super::{GoOn, Solution};
use crate::base::Result;

const MOST_STEPS: usize = 200;
/// Each linear solve cuts its residual to this share. More is wasted on a step that is not exact.
const FORCING: f64 = 0.1;

/// A Laplacian whose arcs have the matrices `[0]` I + `[1]` Δ Δᵀ, with Δ from the elevations `z`.
struct Hessian<'a> {
    network: &'a Network,
    z: &'a [f64],
    arcs: Vec<[f64; 2]>,
}

impl Hessian<'_> {
    /// The product with q, and its inner product with q.
    fn times(&self, q: &[f64]) -> (Vec<f64>, f64) {
        let Self { network, z, arcs } = self;
        network.gather(|node, product| {
            let (targets, arcs) = (
                &network.targets[network.arcs(node)],
                &arcs[network.arcs(node)],
            );
            if let [product] = product {
                // In one dimension both terms are in the first. Four sums keep the gathers in flight.
                let mut sums = [0.0; 4];
                for (targets, arcs) in targets.chunks(4).zip(arcs.chunks(4)) {
                    sums.iter_mut().zip(targets.iter().zip(arcs)).for_each(
                        |(sum, (&other, arc))| *sum += arc[0] * (q[node] - q[other as usize]),
                    );
                }
                *product = sums.iter().sum();
                return *product * q[node];
            }
            for (&other, &[across, along]) in targets.iter().zip(arcs) {
                let differences = |values| {
                    network
                        .of(values, node)
                        .iter()
                        .zip(network.of(values, other as usize))
                        .map(|(own, other)| own - other)
                };
                let along = along
                    * differences(z)
                        .zip(differences(q))
                        .map(|(gap, change)| gap * change)
                        .sum::<f64>();
                product
                    .iter_mut()
                    .zip(differences(z).zip(differences(q)))
                    .for_each(|(sum, (gap, change))| *sum += across * change + along * gap);
            }
            inner(product, network.of(q, node))
        })
    }

    /// Solves roughly, with the diagonal as the preconditioner. Counts the products in `passes`.
    fn solve(&self, mut residual: Vec<f64>, passes: &mut usize, go_on: GoOn) -> Result<Vec<f64>> {
        let Self { network, z, arcs } = self;
        let (diagonal, _) = network.gather(|node, diagonal| {
            for arc in network.arcs(node) {
                let gaps = network
                    .of(z, node)
                    .iter()
                    .zip(network.of(z, network.targets[arc] as usize))
                    .map(|(own, other)| own - other);
                diagonal
                    .iter_mut()
                    .zip(gaps)
                    .for_each(|(sum, gap)| *sum += arcs[arc][0] + arcs[arc][1] * gap * gap);
            }
            0.0
        });
        let scaled = |residual: &[f64]| {
            residual
                .iter()
                .zip(&diagonal)
                .map(|(part, &scale)| if scale > 0.0 { part / scale } else { 0.0 })
                .collect::<Vec<_>>()
        };
        network.centre(&mut residual);
        let (mut solution, mut direction, enough) = (
            vec![0.0; residual.len()],
            scaled(&residual),
            FORCING * FORCING * inner(&residual, &residual),
        );
        let mut alignment = inner(&residual, &direction);
        for _ in 0..residual.len() + 100 {
            let (product, curvature) = self.times(&direction);
            *passes += 1;
            if curvature <= 0.0 {
                break;
            }
            solution
                .iter_mut()
                .zip(&direction)
                .for_each(|(part, direction)| *part += alignment / curvature * direction);
            residual
                .iter_mut()
                .zip(&product)
                .for_each(|(part, product)| *part -= alignment / curvature * product);
            if inner(&residual, &residual) <= enough {
                break;
            }
            let next = scaled(&residual);
            let last = std::mem::replace(&mut alignment, inner(&residual, &next));
            direction
                .iter_mut()
                .zip(next)
                .for_each(|(part, next)| *part = next + alignment / last * *part);
            go_on()?;
        }
        Ok(solution)
    }
}

pub(super) fn solve(
    network: &Network,
    forces: &[f64],
    allowed: f64,
    go_on: GoOn,
) -> Result<Solution> {
    let (flat, total, mut passes) = (vec![0.0; forces.len()], size(forces), 0);
    if total <= allowed {
        return Ok(Solution {
            elevations: flat,
            converged: true,
            ..Solution::default()
        });
    }
    let linear = network.per_arc(&flat, |spring, _| {
        [spring.stiffness / spring.rest_length.powi(2), 0.0]
    });
    let shape = Hessian {
        network,
        z: &flat,
        arcs: linear,
    }
    .solve(forces.to_vec(), &mut passes, go_on)?;
    // Near flat, a spring's energy is k |Δ|⁴ / 8 d², which gives the best scale for that shape.
    let quartic: f64 = network
        .per_arc(&shape, |spring, gap| {
            spring.stiffness * (gap / spring.rest_length).powi(2)
        })
        .iter()
        .sum();
    let scale = libm::cbrt(4.0 * inner(forces, &shape) / quartic);
    let mut z: Vec<f64> = shape.iter().map(|part| scale * part).collect();

    let ((mut residual, mut energy), mut residuals) = (network.residual(forces, &z), Vec::new());
    passes += 4;
    loop {
        let share = size(&residual) / total;
        residuals.push(share);
        if size(&residual) <= allowed || residuals.len() > MOST_STEPS {
            break;
        }
        let mut arcs = network.per_arc(&z, |spring, gap| {
            let (length, extension) = spring.stretch(gap);
            let (across, along) = (
                spring.stiffness * extension / length,
                spring.stiffness * spring.rest_length / length.powi(3),
            );
            if network.dim == 1 {
                [across + along * gap, 0.0]
            } else {
                [across, along]
            }
        });
        let damping =
            0.01 * share.min(1.0) * arcs.iter().map(|arc| arc[0]).sum::<f64>() / arcs.len() as f64;
        arcs.iter_mut().for_each(|arc| arc[0] += damping);
        let step = Hessian {
            network,
            z: &z,
            arcs,
        }
        .solve(residual.clone(), &mut passes, go_on)?;
        passes += 2;
        let descend = |halvings: i32| {
            let length = 0.5f64.powi(halvings);
            let next: Vec<f64> = z
                .iter()
                .zip(&step)
                .map(|(z, step)| z + length * step)
                .collect();
            let (its_residual, its_energy) = network.residual(forces, &next);
            passes += 1;
            (its_energy <= energy - 1e-4 * length * inner(&residual, &step) + 1e-13 * energy.abs())
                .then_some((next, its_residual, its_energy))
        };
        let Some(next) = (0..60).find_map(descend) else {
            break;
        };
        (z, residual, energy) = next;
    }
    Ok(Solution {
        converged: size(&residual) <= allowed,
        elevations: z,
        residuals,
        work: passes * network.targets.len(),
    })
}
