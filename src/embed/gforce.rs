//! GForce's step (Sun et al., "Graph force learning"), with ForceAtlas2's adaptive speed.
//!
//! A backend's epoch adds each row's whole force to it. This takes that force back out and moves the
//! row by its own share. Beside the all-pairs pass it costs nothing, so it runs on the host.

use crate::force::speed::Speed;
use crate::vectors::table::Table;

pub(super) struct AdaptiveStep {
    /// The rows before the epoch, and the forces of the one before.
    rows: Vec<Vec<f32>>,
    forces: Vec<Vec<f32>>,
    speed: Speed,
}

fn length(values: impl Iterator<Item = f32>) -> f32 {
    values.map(|value| value * value).sum::<f32>().sqrt()
}

impl AdaptiveStep {
    pub fn new(table: &Table) -> Self {
        let rows: Vec<_> = (0..table.rows()).map(|row| table.vector(row)).collect();
        Self {
            forces: vec![vec![0.0; table.format.dim]; rows.len()],
            rows,
            speed: Speed::START,
        }
    }

    /// Returns the energy, Σ |force|², per row.
    pub fn apply(&mut self, table: &mut Table) -> f64 {
        let (mut swings, mut traction, mut energy) = (Vec::new(), 0.0, 0.0);
        for (row, (before, last)) in self.rows.iter().zip(&mut self.forces).enumerate() {
            let force: Vec<f32> = table
                .vector(row)
                .iter()
                .zip(before)
                .map(|(after, before)| after - before)
                .collect();
            swings.push(length(
                force.iter().zip(&*last).map(|(force, last)| force - last),
            ));
            traction += length(force.iter().zip(&*last).map(|(force, last)| force + last)) / 2.0;
            energy += f64::from(length(force.iter().copied())).powi(2);
            *last = force;
        }
        self.speed
            .adapt(swings.iter().sum(), traction, swings.len(), 1.0);
        for (row, ((values, force), swing)) in self
            .rows
            .iter_mut()
            .zip(&self.forces)
            .zip(swings)
            .enumerate()
        {
            values
                .iter_mut()
                .zip(force)
                .for_each(|(value, force)| *value += self.speed.of_node(swing) * force);
            table.format.encode(values, table.row_mut(row));
        }
        energy / self.rows.len() as f64
    }
}

/// Whether the energy has all but vanished, or has stopped falling.
pub(super) fn is_stable(energies: &[f64]) -> bool {
    const WINDOW: usize = 50;
    let (earlier, recent) = energies.split_at(energies.len().saturating_sub(WINDOW));
    let least = |energies: &[f64]| energies.iter().copied().fold(f64::INFINITY, f64::min);
    !earlier.is_empty()
        && (least(recent) > 0.9 * least(earlier) || least(recent) < 1e-7 * energies[0])
}
