//! The grid of whole numbers on which the tree decides. Twins: `extent` and `grid_scale` in `shaders/points/`.

use rayon::prelude::*;

use super::Point;

/// The grid has 2 to this power steps along each axis, and the origin in its middle.
pub(super) const GRID_BITS: u32 = 20;
/// The grid reaches at least this far from the origin, so that its scale is finite.
pub(super) const MIN_EXTENT: f32 = 1e-6;
/// Extents are taken over runs of so many points.
pub(super) const RUN_POINTS: usize = 128;
/// A few far outliers would crowd all other points into a few steps. So the grid leaves out one run in so many,
pub(super) const RUNS_PER_OUTLIER: usize = 32;
/// if it can then shrink by so many bits, or two or three times as many,
pub(super) const SHRINKING_BITS: u32 = 8;
/// and still have so many bits of room around the rest.
pub(super) const ROOM_BITS: u32 = 4;

/// A coordinate as a whole number of steps from the edge of the grid. What lies beyond is on the edge.
#[inline(always)]
pub(super) fn on_grid(coordinate: f32, grid_scale: f32) -> f32 {
    const HALF: f32 = (1 << (GRID_BITS - 1)) as f32;
    (coordinate * grid_scale).floor().clamp(-HALF, HALF - 1.0) + HALF
}

/// The largest power of two that brings all points onto the grid, but for far outliers.
pub(super) fn grid_scale(points: &[Point]) -> f32 {
    const MANTISSA_BITS: u32 = 23;
    const EXPONENT_BIAS: u32 = 127;
    // Floats with no sign are ordered as their bits are, and a maximum of integers is vectorised.
    let exponent_of = |run: &[Point]| {
        let mut extent = MIN_EXTENT.to_bits();
        for point in run {
            for coordinate in point.position {
                extent = extent.max(coordinate.abs().to_bits());
            }
        }
        extent >> MANTISSA_BITS
    };
    let runs = points.par_chunks(RUN_POINTS).with_min_len(256);
    let exponents: Vec<u32> = runs.map(exponent_of).collect();
    let largest = exponents.iter().copied().max().unwrap_or(EXPONENT_BIAS);
    let leaves_out_few = |&times: &u32| {
        let is_outside =
            |&&exponent: &&u32| exponent + times * SHRINKING_BITS + ROOM_BITS > largest;
        exponents.iter().filter(is_outside).count() <= exponents.len() / RUNS_PER_OUTLIER
    };
    let exponent = largest - SHRINKING_BITS * (1..=3).take_while(leaves_out_few).count() as u32;
    // An extent below 2^(e + 1) times 2^(GRID_BITS − 2 − e) is below half the grid's width.
    f32::from_bits((2 * EXPONENT_BIAS + GRID_BITS - 2 - exponent) << MANTISSA_BITS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn far_outliers_leave_the_rest_their_steps_and_a_wide_spread_stays_on_the_grid() {
        let scale_with = |spacing: usize, far: f32| {
            let point = |row: usize| Point {
                position: [
                    if row.is_multiple_of(spacing) {
                        far
                    } else {
                        (row % 1000) as f32
                    },
                    0.0,
                    0.0,
                ],
                mass: 1.0,
            };
            grid_scale(&(0..40_000).map(point).collect::<Vec<_>>())
        };
        for far in [1e6, -1e9, 1e12] {
            let scale = scale_with(20_000, far);
            let steps = on_grid(999.0, scale) - on_grid(0.0, scale);
            assert!((128.0..262_144.0).contains(&steps), "{steps} with {far}");
            assert!((0.0..1_048_576.0).contains(&on_grid(far, scale)));
            assert!((far * scale_with(500, far)).abs() < 524_288.0);
        }
    }
}
