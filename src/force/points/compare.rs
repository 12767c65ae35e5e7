//! Measures errors: a GPU's against the CPU, and the tree's against the exact sum.

use rayon::prelude::*;

use super::vector::{Vector, length, subtract, total_length};
use super::{Bodies, CpuBackend, Forces, GpuBackend, Point, State};
use crate::base::Result;
use crate::device::Difference;
use crate::simd::OneLane;

/// The most points on which the tree's error is measured.
const SAMPLE_SIZE: usize = 500;

/// The outcome of [`compare_step`].
pub(crate) struct Comparison {
    pub difference: Difference,
    pub cpu_loss: f64,
}

/// Runs one iteration from `state` on both backends, and leaves the CPU's result in it.
pub(crate) fn compare_step(
    bodies: &Bodies,
    forces: &Forces,
    state: &mut State,
    cpu: &mut CpuBackend,
    gpu: &mut GpuBackend,
) -> Result<Comparison> {
    let mut gpu_state = state.clone();
    gpu.upload(state)?;
    gpu.run(&mut gpu_state, 1)?;
    let cpu_loss = cpu.iterate(bodies, forces, state);
    Ok(Comparison {
        difference: worst_difference(&state.positions(), &gpu_state.positions()),
        cpu_loss,
    })
}

fn worst_difference(expected: &[Vector], found: &[Vector]) -> Difference {
    let typical = total_length(expected) / expected.len() as f64;
    (0..expected.len())
        .map(|row| Difference::between(row, &expected[row], &found[row], typical))
        .fold(Difference::default(), Difference::worse)
}

impl CpuBackend {
    /// The root mean square error of the tree's repulsion, over that of the exact sum, on a sample.
    pub fn tree_error(&mut self, bodies: &Bodies, forces: &Forces, state: &State) -> f64 {
        let points = &state.points;
        self.repel(bodies, forces, points);
        let (errors, sizes): (Vec<f64>, Vec<f64>) = (0..points.len())
            .into_par_iter()
            .step_by(points.len().div_ceil(SAMPLE_SIZE))
            .map(|row| {
                let exact = exact_repulsion(forces, points[row], points);
                let error = subtract(self.totals[row].force, exact);
                let squared_per_mass = |force| f64::from(length(force) / points[row].mass).powi(2);
                (squared_per_mass(error), squared_per_mass(exact))
            })
            .unzip();
        (errors.iter().sum::<f64>() / sizes.iter().sum::<f64>()).sqrt()
    }
}

/// The push of all points on one, summed in 64 bits.
fn exact_repulsion(forces: &Forces, own: Point, points: &[Point]) -> Vector {
    let mut sum = [0.0f64; 3];
    for other in points {
        let away = subtract(own.position, other.position);
        let s = length(away).powi(2);
        let weight = forces.scaling * other.mass * own.mass;
        let coefficient = forces.repulsion.repulsion(OneLane, s, weight);
        for axis in 0..3 {
            sum[axis] += f64::from(coefficient * away[axis]);
        }
    }
    sum.map(|coordinate| coordinate as f32)
}
