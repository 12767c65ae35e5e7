//! Measures errors: a GPU's against the CPU, and the tree's against the exact sum.

use rayon::prelude::*;

use super::attract::Sums;
use super::vector::{Vector, distance, length, subtract};
use super::{
    Bodies, CurrentStep, Point, PointForces, PointsOnCpu, PointsOnGpu, State, TINY, Total,
};
use crate::base::Result;
use crate::device::{Difference, ULP, ulps_of_sum};
use crate::force::speed::Speed;
use crate::simd::OneLane;

/// The most points on which the tree's error is measured.
const SAMPLE_SIZE: usize = 500;

/// The outcome of [`compare_step`].
pub(crate) struct Comparison {
    pub difference: Difference,
    pub cpu_loss: f64,
    pub gpu_loss: f64,
}

/// Runs one iteration from `state` on both backends, and leaves the GPU's result in it.
///
/// The steps magnify the rounding of a force that hardly changes. So the forces are compared by
/// themselves, and then the CPU takes the step from the GPU's forces.
pub(crate) fn compare_step(
    bodies: &Bodies,
    forces: &PointForces,
    state: &mut State,
    cpu: &mut PointsOnCpu,
    gpu: &mut PointsOnGpu,
) -> Result<Comparison> {
    let before = state.clone();
    gpu.upload(state)?;
    let gpu_loss = gpu.run(state.iteration, 1)?[0];
    gpu.download(state, 1)?;
    let totals = gpu.totals(bodies.rows())?;

    let mut sums = Sums {
        energy: cpu.sum_forces(bodies, forces, &before).energy,
        ..Sums::default()
    };
    let mut difference = compare_forces(bodies, forces, &before, cpu, &totals);
    for (row, total) in totals.iter().enumerate() {
        sums.add_motion(bodies, &before, row, total.force);
    }
    let step = forces.step.at(before.iteration);
    if let CurrentStep::Adaptive { tolerance } = step {
        let adapted = |swing: f64| {
            let mut speed = before.speed;
            speed.adapt(swing as f32, sums.traction as f32, bodies.rows(), tolerance);
            speed
        };
        difference = difference.worse(compare_speeds(adapted, sums.swing, state.speed));
    }

    let mut expected = State {
        speed: state.speed,
        ..before.clone()
    };
    cpu.totals = totals;
    cpu.step(bodies, forces.step, &mut expected);
    let of_move = |row: usize| {
        compare_move(
            row,
            step,
            cpu.totals[row].force,
            [&before, &expected, state],
        )
    };
    let moves = (0..bodies.rows()).into_par_iter().map(of_move);
    Ok(Comparison {
        difference: difference.worse(moves.reduce(Difference::default, Difference::worse)),
        cpu_loss: sums.loss(bodies, forces),
        gpu_loss,
    })
}

/// A force is a sum whose terms cancel, and it is their size that its rounding follows.
fn compare_forces(
    bodies: &Bodies,
    forces: &PointForces,
    state: &State,
    cpu: &PointsOnCpu,
    found: &[Total],
) -> Difference {
    let points = &state.points;
    let size_of_pulls = |row: usize| -> f32 {
        let pull = |(other, weight): (u32, f32)| {
            let apart = distance(points[row].position, points[other as usize].position);
            let mut coefficient = forces.attraction.attraction(OneLane, apart * apart, weight);
            if forces.barrier.is_some() {
                coefficient += forces
                    .repulsion
                    .repulsion(OneLane, apart * apart, forces.scaling);
            }
            coefficient * apart
        };
        let mobility = bodies.mobilities.get(row).copied().unwrap_or(1.0);
        mobility
            * bodies
                .csr
                .weighted_neighbors(row as u32)
                .map(pull)
                .sum::<f32>()
    };
    let rows = (0..points.len()).into_par_iter();
    let size_of = |row: usize| f64::from(length(cpu.totals[row].force) + size_of_pulls(row));
    let sizes: Vec<f64> = rows.clone().map(size_of).collect();
    // Pushes from all sides leave no trace in a sum. Those on a usual node stand for them.
    let per_mass = |(size, point): (&f64, &Point)| size / f64::from(point.mass);
    let mut sizes_per_mass: Vec<f64> = sizes.iter().zip(points).map(per_mass).collect();
    let (_, &mut usual, _) =
        sizes_per_mass.select_nth_unstable_by(points.len() * 3 / 4, f64::total_cmp);

    let of_pushes = 64.0 + 4.0 * (points.len() as f64).sqrt().min(64.0);
    let compare = |row: usize, further_ulps: f64| {
        let Point { position, mass } = points[row];
        // The centre of a cell is known only to the last digit of a coordinate.
        let of_centres = 8.0 * f64::from(length(position) / cpu.reach_of_leaf(row));
        let of_pulls = forces.attraction.ulps(0.0) + ulps_of_sum(bodies.csr.degree(row as u32));
        let size = sizes[row] + f64::from(mass) * usual;
        let bound = ULP * size * (of_pushes + of_centres + of_pulls + further_ulps);
        Difference::between(row, &cpu.totals[row].force, &found[row].force, bound, size)
    };
    let differences: Vec<Difference> = rows.map(|row| compare(row, 0.0)).collect();
    let mut worst = Difference::default();
    for mut difference in differences {
        if !difference.is_within() && worst.is_within() {
            difference = compare(
                difference.row,
                ulps_of_touching(bodies, points, difference.row),
            );
        }
        worst = worst.worse(difference);
    }
    worst
}

/// Between discs that all but touch, the gap is the difference of two far larger numbers.
fn ulps_of_touching(bodies: &Bodies, points: &[Point], row: usize) -> f64 {
    let Some(radii) = &bodies.radii else {
        return 0.0;
    };
    let ulps_with = |(other, radius): (&Point, &f32)| {
        let touching = radii[row] + radius;
        let gap = distance(points[row].position, other.position) - touching;
        let share = f64::from(gap.abs() / touching.max(TINY));
        // Within its rounding, one device may see an overlap where the other sees none.
        if share < 8.0 * ULP {
            1.0 / f64::from(TINY) / ULP
        } else {
            16.0 / share
        }
    };
    points.iter().zip(radii).map(ulps_with).fold(0.0, f64::max)
}

/// The rule for the speed has thresholds, and rounding may take the swing to either side of one.
fn compare_speeds(adapted: impl Fn(f64) -> Speed, swing: f64, found: Speed) -> Difference {
    /// That of a sum over all nodes.
    const ROUNDING: f64 = 256.0 * ULP;
    let difference_at = |factor: f64| {
        let expected = adapted(factor * swing);
        let ratios = [
            found.speed / expected.speed,
            found.efficiency / expected.efficiency,
        ];
        Difference::between(0, &[1.0; 2], &ratios, 4.0 * ROUNDING, 0.0)
    };
    let differences = [1.0, 1.0 - ROUNDING, 1.0 + ROUNDING].map(difference_at);
    differences
        .into_iter()
        .find(|difference| difference.is_within())
        .unwrap_or(differences[0])
}

/// The position and the moments of one node, which the same force has changed on both devices.
fn compare_move(
    row: usize,
    step: CurrentStep,
    force: Vector,
    [before, expected, found]: [&State; 3],
) -> Difference {
    /// Adam's second moment takes a hundredth of a square, which a GPU may get as a difference.
    const STEP_ULPS: f64 = 256.0;
    let [old, new, other] = [before, expected, found].map(|state| state.points[row].position);
    let reach = match step {
        CurrentStep::Adaptive { .. } => distance(old, new),
        CurrentStep::Adam { unbiased_rate } => distance(old, new) + unbiased_rate,
    };
    let bound = ULP * (4.0 * f64::from(length(old)) + STEP_ULPS * f64::from(reach));
    let of_position = Difference::between(row, &new, &other, bound, reach.into());

    let [old, new, other] = [before, expected, found].map(|state| state.moments[row]);
    let of_mean = |old: Vector, term: Vector, new: Vector, other: Vector| {
        let size = Difference::length(&old) + Difference::length(&term);
        Difference::between(row, &new, &other, 8.0 * ULP * size, size)
    };
    let of_first = of_mean(old.first, force, new.first, other.first);
    let of_second = of_mean(
        old.second,
        force.map(|value| value * value),
        new.second,
        other.second,
    );
    of_position.worse(of_first).worse(of_second)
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
