//! The engine in plain `f64`, reading like the formulas: the oracle of both backends.

use super::{Epoch, System};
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
    let (s, softening) = (measure(law, u, v), f64::from(law.softening));
    let t = s.abs().sqrt();
    weight.abs()
        * match (law.model, weight > 0.0) {
            (Model::T, true) => s.ln_1p(),
            (Model::T, false) => ((1.0 + s) / (s + softening)).ln() / (1.0 - softening),
            (Model::Sigmoid, true) => -sigmoid(s).ln(),
            (Model::Sigmoid, false) => -sigmoid(-s).ln(),
            (Model::Fr, true) => t.powi(3) / 3.0,
            (Model::Fa, true) => s / 2.0,
            (Model::LinLog, true) => (1.0 + t) * t.ln_1p() - t,
            (_, false) => -(s + softening).ln() / 2.0,
        }
}

fn coefficient(law: Law, s: f64, attracts: bool) -> f64 {
    let (t, softening) = (s.abs().sqrt(), f64::from(law.softening));
    match (law.model, attracts) {
        (Model::T, true) => 2.0 / (1.0 + s),
        (Model::T, false) => -2.0 / ((s + softening) * (1.0 + s)),
        (Model::Sigmoid, true) => 1.0 - sigmoid(s),
        (Model::Sigmoid, false) => -sigmoid(s),
        (Model::Fr, true) => t,
        (Model::Fa, true) => 1.0,
        (Model::LinLog, true) => t.ln_1p() / t,
        (_, false) => -1.0 / (s + softening),
    }
}

/// Who acts on a row, with a weight above 0 to attract and below 0 to repel.
pub(super) fn partners(system: &System, epoch: u32, row: u32) -> Vec<(usize, f64)> {
    let (csr, forces) = (system.csr, system.forces);
    let mean = (0..csr.arc_count())
        .map(|arc| f64::from(csr.weight(arc)))
        .sum::<f64>()
        / csr.arc_count() as f64;
    let attracting: Vec<(u32, f64)> = match &system.walker {
        Some(walker) => walker
            .walk(epoch, row)
            .map(|visited| (visited, 1.0))
            .collect(),
        None => csr
            .weighted_neighbors(row)
            .map(|(other, weight)| (other, f64::from(weight) / mean))
            .collect(),
    };
    let degree = forces
        .walks
        .map_or(attracting.iter().map(|pair| pair.1).sum(), |walks| {
            f64::from(walks.length)
        });
    let attracting = attracting
        .into_iter()
        .map(|(other, weight)| (other, weight / degree.powf(forces.damping.into())));
    let allowed = system
        .negatives(epoch, row)
        .filter(|&other| !(forces.negatives.exclude_neighbors && csr.has_arc(row, other)));
    let repelling = allowed.map(|other| (other, -f64::from(forces.negatives.repulsion)));
    attracting
        .chain(repelling)
        .filter(|&(other, _)| other != row)
        .map(|(other, weight)| (other as usize, weight))
        .collect()
}

/// Runs one batch, and returns the loss of those of its rows that are in the sample.
pub(super) fn run(system: &System, z: &mut Rows, epoch: Epoch, batch: u32) -> f64 {
    let (frozen, forces, mut loss) = (z.clone(), system.forces, 0.0);
    for row in system.batches.all_groups(batch).flatten() {
        let u = &frozen[row];
        let mut force: Vec<f64> = u.iter().map(|u| -f64::from(forces.gravity) * u).collect();
        for (other, weight) in partners(system, epoch.index, row as u32) {
            let v = &frozen[other];
            let c = weight.abs() * coefficient(forces.law, measure(forces.law, u, v), weight > 0.0);
            for k in 0..u.len() {
                force[k] += c * if forces.law.measure() == Measure::Dot {
                    v[k]
                } else {
                    v[k] - u[k]
                };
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
            .map(|(u, force)| u + f64::from(epoch.rate) * cap * force)
            .collect();
    }
    loss
}
