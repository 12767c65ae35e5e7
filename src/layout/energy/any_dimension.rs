//! The energy layout in other dimensions than two and three, which the engine for points does not have.
//! These are the same forces and steps, as plain loops on the CPU.

use rayon::prelude::*;

use super::{Attempt, STAGES, Settings, TOLERANCE, adam, iterations};
use crate::base::Result;
use crate::force::points::{Barrier, CurrentStep, PointForces, adam_move};
use crate::graph::{Csr, Graph};
use crate::layout::LayoutOptions;
use crate::layout::driver::Driver;
use crate::layout::start::Start;
use crate::simd::OneLane;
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
    let laws = settings.forces(dim, step);
    let iterations = iterations(options);
    let mut moments = vec![[0.0; 2]; points.values.len()];
    let mut losses = Vec::new();
    for iteration in 0..iterations {
        let share = f64::from(iteration) / f64::from(iterations);
        let stage = STAGES
            .iter()
            .rfind(|stage| stage.from <= share)
            .expect("the first starts at 0");
        let barrier = settings.barrier(stage);
        let force_on = |row| force_on(row, &points, &springs, &laws, barrier);
        let (forces, energies): (Vec<Vec<f32>>, Vec<f64>) =
            (0..points.len()).into_par_iter().map(force_on).unzip();
        losses.push(energies.iter().sum::<f64>() / points.len() as f64);

        let CurrentStep::Adam {
            unbiased_rate: rate,
        } = step.at(iteration)
        else {
            unreachable!("the energy is minimised by Adam");
        };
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
    laws: &PointForces,
    barrier: Barrier,
) -> (Vec<f32>, f64) {
    let own = points.row(row);
    let mut force = vec![0.0; points.dim];
    add_scaled(&mut force, -laws.gravity, own);
    let mut energy = f64::from(laws.gravity / 2.0 * dot(own, own));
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
            push = -laws.attraction.attraction(OneLane, s, spring);
            pair_energy = laws.attraction.loss(OneLane, s, spring);
        } else {
            push = laws.repulsion.repulsion(OneLane, s, laws.scaling);
            pair_energy = laws.repulsion.pair_energy(OneLane, s, laws.scaling);
        }
        let distance = (s + laws.repulsion.softening).sqrt();
        let (barrier_push, penalty) = barrier.push(OneLane, distance, 1.0);
        push += barrier_push;
        pair_energy += penalty;
        for ((force, own), other) in force.iter_mut().zip(own).zip(other) {
            *force += push * (own - other);
        }
        energy += f64::from(pair_energy) / 2.0;
    }
    (force, energy)
}
