//! GForce's step (Sun et al., "Graph force learning"), with ForceAtlas2's adaptive speed.
//! [`Optimizer::Adaptive`](crate::force::rows::Optimizer::Adaptive) says where in the table its state lies.
//! Twins: `swing`, `speed` and `advance` in `shaders/rows/`.

use crate::force::speed::Speed;
use crate::vectors::table::Table;

/// ForceAtlas2's default for how much swinging is allowed.
pub(crate) const TOLERANCE: f32 = 1.0;

/// Moves each row by its own share of its force. `staged` holds each row plus its whole force.
/// Returns the energy, Σ |force|².
pub(crate) fn step(table: &mut Table, staged: &Table) -> f64 {
    let rows = staged.rows();
    let force_on = |row| plus(&staged.vector(row), -1.0, &table.vector(row));
    let forces: Vec<Vec<f32>> = (0..rows).map(force_on).collect();
    let (speed, moved) = moves(table, &forces);
    store_speed(table, 2 * rows, speed);
    for (row, (force, moved)) in forces.iter().zip(moved).enumerate() {
        table.set(rows + row, force);
        table.set(row, &moved);
    }
    forces
        .iter()
        .map(|force| f64::from(length(force)).powi(2))
        .sum()
}

/// Where the rows of a table go under the forces that another backend has stored in the table `after`.
pub(crate) fn moved_by_forces_of(before: &Table, after: &Table, rows: usize) -> Vec<Vec<f32>> {
    let forces: Vec<Vec<f32>> = (rows..2 * rows).map(|row| after.vector(row)).collect();
    let (_, moved) = moves(before, &forces);
    moved
}

/// The next speed, and the next value of each row.
fn moves(table: &Table, forces: &[Vec<f32>]) -> (Speed, Vec<Vec<f32>>) {
    let rows = forces.len();
    let mut swings = Vec::with_capacity(rows);
    let mut traction = 0.0;
    for (row, force) in forces.iter().enumerate() {
        let last_force = table.vector(rows + row);
        swings.push(length(&plus(force, -1.0, &last_force)));
        traction += length(&plus(force, 1.0, &last_force)) / 2.0;
    }
    let mut speed = stored_speed(table, 2 * rows);
    speed.adapt(swings.iter().sum(), traction, rows, TOLERANCE);
    let moved = |row: usize| plus(&table.vector(row), speed.of_node(swings[row]), &forces[row]);
    (speed, (0..rows).map(moved).collect())
}

/// A table starts zeroed, and the efficiency is never zero afterwards.
fn stored_speed(table: &Table, row: usize) -> Speed {
    let efficiency = table.vector(row + 1)[0];
    if efficiency == 0.0 {
        return Speed::START;
    }
    Speed {
        speed: table.vector(row)[0],
        efficiency,
    }
}

fn store_speed(table: &mut Table, row: usize, speed: Speed) {
    let dim = table.format.dim;
    table.set(row, &vec![speed.speed; dim]);
    table.set(row + 1, &vec![speed.efficiency; dim]);
}

/// `a + factor × b`.
fn plus(a: &[f32], factor: f32, b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

fn length(values: &[f32]) -> f32 {
    values.iter().map(|value| value * value).sum::<f32>().sqrt()
}
