//! Measures errors: a GPU's against the CPU, and the tree's against the exact sum.

use rayon::prelude::*;

use super::vector::{Vector, distance, length, subtract, total_length};
use super::{Bodies, Point, PointForces, PointsOnCpu, PointsOnGpu, State, StepRule, TINY};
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
    forces: &PointForces,
    state: &mut State,
    cpu: &mut PointsOnCpu,
    gpu: &mut PointsOnGpu,
) -> Result<Comparison> {
    let before = state.clone();
    let mut gpu_state = state.clone();
    gpu.upload(state)?;
    gpu.run(&mut gpu_state, 1)?;
    let cpu_loss = cpu.iterate(bodies, forces, state);

    let expected = state.positions();
    let found = gpu_state.positions();
    let typical = total_length(&expected) / expected.len() as f64;
    let difference_in = |row: usize| {
        let least_size = match forces.step {
            StepRule::Adaptive { .. } => typical.max(sensitivity(&before, state, row)),
            StepRule::Adam { .. } => typical,
        };
        Difference::between(row, &expected[row], &found[row], least_size)
    };
    let differences = (0..expected.len()).map(difference_in);
    Ok(Comparison {
        difference: differences.fold(Difference::default(), Difference::worse),
        cpu_loss,
    })
}

/// About how far a node's adaptive step shifts, for each unit of relative error in its force. The step
/// depends on the change of the force, and where that is small, it magnifies the force's rounding.
fn sensitivity(before: &State, after: &State, row: usize) -> f64 {
    let step = distance(before.points[row].position, after.points[row].position);
    let force = after.moments[row].first;
    let change = distance(force, before.moments[row].first);
    f64::from(step) * f64::from(length(force)) / f64::from(change.max(TINY))
}

impl PointsOnCpu {
    /// The root mean square error of the tree's repulsion, over that of the exact sum, on a sample.
    pub fn tree_error(&mut self, bodies: &Bodies, forces: &PointForces, state: &State) -> f64 {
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
fn exact_repulsion(forces: &PointForces, own: Point, points: &[Point]) -> Vector {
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
