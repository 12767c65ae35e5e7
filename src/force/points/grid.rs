//! The grid of whole numbers on which the tree decides. Twins: `extent` and `grid_scale` in `shaders/points/`.

use super::Point;

/// The grid has 2 to this power steps along each axis, and the origin in its middle.
pub(super) const GRID_BITS: u32 = 20;
/// The grid reaches at least this far from the origin, so that its scale is finite.
pub(super) const MIN_EXTENT: f32 = 1e-6;

/// A coordinate as a whole number of steps from the edge of the grid.
#[inline(always)]
pub(super) fn on_grid(coordinate: f32, grid_scale: f32) -> f32 {
    (coordinate * grid_scale).floor() + (1 << (GRID_BITS - 1)) as f32
}

/// The largest power of two that brings all points onto the grid.
pub(super) fn grid_scale(points: &[Point]) -> f32 {
    const MANTISSA_BITS: u32 = 23;
    const EXPONENT_BIAS: u32 = 127;
    // Floats with no sign are ordered as their bits are, and a maximum of integers is vectorised.
    let mut extent = MIN_EXTENT.to_bits();
    for point in points {
        for coordinate in point.position {
            extent = extent.max(coordinate.abs().to_bits());
        }
    }
    // An extent below 2^(e + 1) times 2^(GRID_BITS − 2 − e) is below half the grid's width.
    let biased_exponent = 2 * EXPONENT_BIAS + GRID_BITS - 2 - (extent >> MANTISSA_BITS);
    f32::from_bits(biased_exponent << MANTISSA_BITS)
}
