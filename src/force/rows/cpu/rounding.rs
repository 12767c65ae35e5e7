//! How far rounding can take a row from where the CPU puts it, in one batch or one map.

use super::partners::PartnerLists;
use super::tiles;
use crate::device::{Difference, ULP, ulps_of_sum};
use crate::force::law::Measure;
use crate::force::rows::{Batch, RowMap, System};
use crate::simd::OneLane;
use crate::vectors::table::{Precision, Table};
use crate::vectors::{add_scaled, dot, squared_distance};

/// A GPU may take a smaller `f16` for 0.
pub(in crate::force::rows) const LEAST_NORMAL_HALF: f64 = 1.0 / (1 << 14) as f64;

/// The length by which a row may be off once it has been read.
fn error_of_reading(table: &Table) -> f64 {
    match table.format.precision {
        Precision::F32 => 0.0,
        Precision::F16 => LEAST_NORMAL_HALF,
    }
}

/// For a row of a batch, from the table before it.
pub(in crate::force::rows) fn of_batch(
    system: &System,
    before: &Table,
    batch: Batch,
    row: usize,
) -> f64 {
    if row >= system.batches.rows || system.batches.batch_of(row) != batch.index {
        return 0.0;
    }
    let forces = &system.forces;
    let law = forces.law;
    let mut lists = PartnerLists::default();
    let partners = lists.partners(system, batch.epoch, row..row + 1, &|row| row);
    let neighbor = |arc| {
        (
            partners.attracting[arc],
            partners.weight(arc, system.pull[row]),
        )
    };
    let negative = |&other| (other, forces.negatives.weight(row, other));
    let negatives = partners.negatives(row).iter().map(negative);
    let pairs: Vec<(u32, f32)> = partners.arcs(row).map(neighbor).chain(negatives).collect();

    let own = before.vector(row);
    let own_length = Difference::length(&own);
    let measure_error = ULP * (4.0 + (own.len() as f64).sqrt());
    let sum_error = ULP * ulps_of_sum(pairs.len());
    let read_error = 2.0 * error_of_reading(before);
    let mut force = vec![0.0; own.len()];
    add_scaled(&mut force, -forces.gravity, &own);
    let mut force_error = 4.0 * ULP * f64::from(forces.gravity) * own_length;
    for (partner, weight) in pairs {
        let mut direction = before.vector(partner as usize);
        let lengths = own_length + Difference::length(&direction);
        // The measure, and the size of the terms that it is summed from.
        let (s, s_terms) = if law.measure() == Measure::Dot {
            (dot(&own, &direction), lengths * lengths / 4.0)
        } else {
            let s = squared_distance(&own, &direction);
            add_scaled(&mut direction, -1.0, &own);
            // Tiles take a negative's distance from the two lengths, which cancel.
            let is_multiplied_out = weight < 0.0 && tiles::suits(forces);
            (
                s,
                if is_multiplied_out {
                    lengths * lengths
                } else {
                    s.into()
                },
            )
        };
        let coefficient_at = |s: f32| {
            if weight < 0.0 {
                law.repulsion(OneLane, s, weight)
            } else {
                law.attraction(OneLane, s, weight)
            }
        };
        let coefficient = coefficient_at(s);
        let step = 1e-3 * (s.abs() + law.softening);
        let slope = f64::from((coefficient_at(s + step) - coefficient).abs() / step);
        let reach = Difference::length(&direction);
        let s_error = measure_error * s_terms + 2.0 * reach * read_error;
        let coefficient_error = slope * s_error + ULP * law.ulps(s) * f64::from(coefficient.abs());
        force_error += coefficient_error * reach
            + f64::from(coefficient.abs()) * (sum_error * lengths + read_error);
        add_scaled(&mut force, coefficient, &direction);
    }
    if let Some(most) = forces.max_force.map(f64::from) {
        force_error =
            force_error * most / Difference::length(&force).max(most) + measure_error * most;
    }
    f64::from(batch.rate) * force_error + 4.0 * ULP * own_length
}

/// The bound for the rows of a map. Whitening lengthens short axes, and with them the rounding of the long ones.
pub(in crate::force::rows) struct OfMap<'a> {
    map: &'a RowMap,
    /// How far a unit along each axis moves the result.
    gains: Vec<f64>,
}

impl<'a> OfMap<'a> {
    pub fn new(map: &'a RowMap) -> Self {
        let rows = map.matrix.values.chunks(map.matrix.width);
        Self {
            map,
            gains: rows.map(Difference::length).collect(),
        }
    }

    /// `unscaled` is the length of the mapped row, before any scaling to length 1.
    pub fn of_row(&self, before: &Table, row: usize, unscaled: f64) -> f64 {
        let values = before.vector(row);
        let ulps = 4.0 + (values.len() as f64).sqrt();
        let mut squares = 0.0;
        for ((value, centre), gain) in values.iter().zip(&self.map.centre).zip(&self.gains) {
            let size = f64::from(value.abs());
            let misread = if size < LEAST_NORMAL_HALF {
                error_of_reading(before)
            } else {
                0.0
            };
            squares += (gain * (ULP * ulps * (size + f64::from(centre.abs())) + misread)).powi(2);
        }
        // The terms' errors are independent, but all of a sum's are as large as its partial sums.
        let error = 2.0 * squares.sqrt() + ULP * ulps * unscaled;
        if self.map.unit_length {
            error / unscaled.max(f64::MIN_POSITIVE) + ULP * ulps
        } else {
            error
        }
    }
}
