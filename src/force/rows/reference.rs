//! The engine in plain `f64`, reading like the formulas: the oracle of both backends.

use super::system::Attraction;
use super::{Batch, System};
use crate::force::Model;
use crate::force::law::{Law, Measure};

pub(super) type Rows = Vec<Vec<f64>>;

fn sigmoid(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

fn measure(law: Law, u: &[f64], v: &[f64]) -> f64 {
    let term = |(u, v): (&f64, &f64)| match law.measure() {
        Measure::SquaredDistance => (v - u).powi(2),
        Measure::Dot => u * v,
        Measure::Biased => ((v - u).abs() + 0.01).powi(2),
    };
    u.iter().zip(v).map(term).sum()
}

/// The loss of one pair, which attracts if its weight is above 0.
pub(super) fn pair_loss(law: Law, u: &[f64], v: &[f64], weight: f64) -> f64 {
    let s = measure(law, u, v);
    let t = s.abs().sqrt();
    let softening = f64::from(law.softening);
    if weight > 0.0 {
        weight
            * match law.model {
                Model::T => s.ln_1p(),
                Model::Sigmoid => -sigmoid(s).ln(),
                Model::Fr => t.powi(3) / 3.0,
                Model::Fa => s / 2.0,
                Model::LinLog => (1.0 + t) * t.ln_1p() - t,
            }
    } else {
        -weight
            * match law.model {
                Model::T => ((1.0 + s) / (s + softening)).ln() / (1.0 - softening),
                Model::Sigmoid => -sigmoid(-s).ln(),
                Model::Fr | Model::Fa | Model::LinLog => -(s + softening).ln() / 2.0,
            }
    }
}

/// The coefficient of one pair, which attracts if its weight is above 0.
fn coefficient(law: Law, s: f64, weight: f64) -> f64 {
    let t = s.abs().sqrt();
    let softening = f64::from(law.softening);
    if weight > 0.0 {
        weight
            * match law.model {
                Model::T => 2.0 / (1.0 + s),
                Model::Sigmoid => 1.0 - sigmoid(s),
                Model::Fr => t,
                Model::Fa => 1.0,
                Model::LinLog => t.ln_1p() / t,
            }
    } else {
        weight
            * match law.model {
                Model::T => 2.0 / ((s + softening) * (1.0 + s)),
                Model::Sigmoid => sigmoid(s),
                Model::Fr | Model::Fa | Model::LinLog => 1.0 / (s + softening),
            }
    }
}

/// Who attracts a row, and with what weight.
fn attracting(system: &System, epoch: u32, row: u32) -> Vec<(u32, f64)> {
    let csr = &system.csr;
    let damping = f64::from(system.forces.damping);
    if let (Attraction::Walk(walker), Some(walks)) = (&system.attraction, system.forces.walks) {
        let weight = f64::from(walks.length).powf(-damping);
        return walker
            .walk(epoch, row)
            .map(|visited| (visited, weight))
            .collect();
    }
    let total: f64 = (0..csr.arc_count())
        .map(|arc| f64::from(csr.weight(arc)))
        .sum();
    let relative = |weight: f32| f64::from(weight) / (total / csr.arc_count() as f64);
    let degree: f64 = csr
        .weighted_neighbors(row)
        .map(|(_, weight)| relative(weight))
        .sum();
    if let Attraction::Sample(sampler) = &system.attraction
        && csr.degree(row) > sampler.size as usize
    {
        let weight = degree / f64::from(sampler.size) / degree.powf(damping);
        let shares = sampler.shares.of(csr.arcs(row));
        return sampler
            .marks(epoch, row)
            .map(|mark| (csr.targets[shares.arc_at(mark)], weight))
            .collect();
    }
    csr.weighted_neighbors(row)
        .map(|(other, weight)| (other, relative(weight) / degree.powf(damping)))
        .collect()
}

/// Who acts on a row, with a weight above 0 to attract and below 0 to repel.
pub(super) fn partners(system: &System, epoch: u32, row: u32) -> Vec<(usize, f64)> {
    let negatives = system.forces.negatives;
    let mut partners = attracting(system, epoch, row);
    for other in system.negatives(epoch, row) {
        if !(negatives.exclude_neighbors && system.csr.has_arc(row, other)) {
            partners.push((other, -f64::from(negatives.repulsion)));
        }
    }
    partners.retain(|&(other, _)| other != row);
    partners
        .into_iter()
        .map(|(other, weight)| (other as usize, weight))
        .collect()
}

/// Runs one batch, and returns the loss of those of its rows that are in the sample.
pub(super) fn run(system: &System, z: &mut Rows, batch: Batch) -> f64 {
    let forces = system.forces;
    let frozen = z.clone();
    let mut loss = 0.0;
    for row in system.batches.all_groups(batch.index).flatten() {
        let u = &frozen[row];
        let mut force: Vec<f64> = u.iter().map(|u| -f64::from(forces.gravity) * u).collect();
        for (other, weight) in partners(system, batch.epoch, row as u32) {
            let v = &frozen[other];
            let c = coefficient(forces.law, measure(forces.law, u, v), weight);
            for k in 0..u.len() {
                let direction = if forces.law.measure() == Measure::Dot {
                    v[k]
                } else {
                    v[k] - u[k]
                };
                force[k] += c * direction;
            }
            if row % system.batches.loss_stride == 0 {
                loss += pair_loss(forces.law, u, v, weight);
            }
        }
        let size = force.iter().map(|part| part * part).sum::<f64>().sqrt();
        let cap = forces
            .max_force
            .map_or(1.0, |most| (f64::from(most) / size).min(1.0));
        z[row] = u
            .iter()
            .zip(force)
            .map(|(u, force)| u + f64::from(batch.rate) * cap * force)
            .collect();
    }
    loss
}
