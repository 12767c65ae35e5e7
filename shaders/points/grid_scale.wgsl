// Finds the largest power of two that brings all points onto the grid, from the extents of `count`
// workgroups. Twin: `grid_scale` in src/force/points/grid.rs.

const MANTISSA_BITS = 23u;
const EXPONENT_BIAS = 127u;

@compute @workgroup_size(THREADS)
fn main(@builtin(local_invocation_index) thread: u32) {
    var own = MIN_EXTENT;
    for (var index = thread; index < dispatch.params.count; index += THREADS) {
        own = max(own, partials_get(index).x);
    }
    let extent = bitcast<u32>(largest(thread, own));
    if thread == 0u {
        // The extent is below 2^(e + 1), and half the grid is 2^(GRID_BITS - 1) wide. So the scale is
        // 2^(GRID_BITS - 2 - e). One bias cancels that of e, and the other is the result's own.
        let biased_exponent = 2u * EXPONENT_BIAS + GRID_BITS - 2u - (extent >> MANTISSA_BITS);
        globals_set(GRID_SCALE, bitcast<f32>(biased_exponent << MANTISSA_BITS));
    }
}
