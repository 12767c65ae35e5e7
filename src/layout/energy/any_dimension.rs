//! The energy layout in other dimensions than two and three, which the engine for points does not have.
//! These are the same forces and steps, as plain loops on the CPU.

use rayon::prelude::*;

use super::{Attempt, STAGES, Settings, TOLERANCE, adam, iterations, softened};
use crate::base::Result;
use crate::force::points::adam_move;
use crate::graph::{Csr, Graph};
use crate::layout::LayoutOptions;
use crate::layout::driver::Driver;
use crate::layout::start::Start;
use crate::vectors::{Points, add_scaled, dot, squared_distance};

/// Runs all stages.
pub(super) fn minimise(
    graph: &Graph,
    options: &LayoutOptions,
    settings: &Settings,
    dim: usize,
    driver: &mut Driver,
) -> Result<Attempt> {
    let springs = settings.springs(graph)?;
    let Start {
        mut points, pinned, ..
    } = super::start(graph, options, dim, driver.observer)?;
    let step = adam(options, &points);
    let iterations = iterations(options);
    let mut moments = vec![[0.0; 2]; points.values.len()];
    let mut losses = Vec::new();
    for iteration in 0..iterations {
        let share = f64::from(iteration) / f64::from(iterations);
        let stage = STAGES
            .iter()
            .rfind(|stage| stage.from <= share)
            .expect("the first starts at 0");
        let force_on = |row| force_on(row, &points, &springs, settings, stage.stiffness);
        let (forces, energies): (Vec<Vec<f32>>, Vec<f64>) =
            (0..points.len()).into_par_iter().map(force_on).unzip();
        losses.push(energies.iter().sum::<f64>() / points.len() as f64);

        let rate = step.parameter(iteration);
        for (index, &force) in forces.iter().flatten().enumerate() {
            let [first, second] = &mut moments[index];
            if !pinned[index / dim] {
                points.values[index] += adam_move(first, second, force, rate);
            }
        }
        driver.report(f64::from(iteration + 1) / f64::from(iterations));
        if driver.interrupted {
            break;
        }
    }
    Ok(Attempt {
        points,
        pinned,
        converged: options
            .iterations
            .is_none()
            .then(|| has_levelled_off(&losses)),
        losses,
    })
}

fn has_levelled_off(energies: &[f64]) -> bool {
    const WINDOW: usize = 100;
    let recent = &energies[energies.len().saturating_sub(WINDOW)..];
    (recent[0] - recent[recent.len() - 1]).abs() <= TOLERANCE * recent[0]
}

/// The force on a row, and its part of the energy, which is half of that of each pair.
fn force_on(
    row: usize,
    points: &Points,
    springs: &Csr,
    settings: &Settings,
    stiffness: f32,
) -> (Vec<f32>, f64) {
    let own = points.row(row);
    let mut force = vec![0.0; points.dim];
    add_scaled(&mut force, -2.0 * settings.centering, own);
    let mut energy = f64::from(settings.centering * dot(own, own));
    let mut edges = springs.weighted_neighbors(row as u32).peekable();
    for (other_row, other) in (0..).zip(points.rows()) {
        if other_row == row as u32 {
            continue;
        }
        let s = squared_distance(own, other);
        let edge = edges.next_if(|&(neighbor, _)| neighbor == other_row);
        // The force for each unit of distance, away from the other row.
        let mut push;
        let mut pair_energy;
        if let Some((_, spring)) = edge {
            push = -spring;
            pair_energy = spring * s / 2.0;
        } else {
            push = 2.0 * settings.repulsion / softened(s).powi(2);
            pair_energy = settings.repulsion / softened(s);
        }
        let distance = softened(s).sqrt();
        let depth = (settings.min_distance - distance).max(0.0);
        push += 2.0 * stiffness * depth / distance;
        pair_energy += stiffness * depth * depth;
        for ((force, own), other) in force.iter_mut().zip(own).zip(other) {
            *force += push * (own - other);
        }
        energy += f64::from(pair_energy) / 2.0;
    }
    (force, energy)
}
