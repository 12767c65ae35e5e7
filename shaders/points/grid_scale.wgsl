// Finds the largest power of two that brings all points but far outliers onto the grid, from the extents
// of `count` workgroups. Twin: `grid_scale` in src/force/points/grid.rs.

const MANTISSA_BITS = 23u;
const EXPONENT_BIAS = 127u;

fn exponent_of(run: u32) -> u32 {
    return bitcast<u32>(max(MIN_EXTENT, partials_get(run).x)) >> MANTISSA_BITS;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(local_invocation_index) thread: u32) {
    let runs = dispatch.params.count;
    var own = 0u;
    for (var run = thread; run < runs; run += THREADS) {
        own = max(own, exponent_of(run));
    }
    let highest = u32(largest(thread, f32(own)));
    // All have read that result before the next sum overwrites it.
    workgroupBarrier();

    // How many runs lie outside, for each of the three ways to shrink the grid.
    var own_outside = vec3(0.0);
    for (var run = thread; run < runs; run += THREADS) {
        let reach = exponent_of(run) + vec3(1u, 2u, 3u) * SHRINKING_BITS + ROOM_BITS;
        own_outside += vec3f(reach > vec3(highest));
    }
    let outside = reduce(thread, vec4(own_outside, 0.0)).xyz;
    if thread == 0u {
        let leaves_out_few = vec3u(outside <= vec3(f32(runs / RUNS_PER_OUTLIER)));
        let exponent = highest - SHRINKING_BITS * (leaves_out_few.x + leaves_out_few.y + leaves_out_few.z);
        // The extent is below 2^(e + 1), and half the grid is 2^(GRID_BITS - 1) wide. So the scale is
        // 2^(GRID_BITS - 2 - e). One bias cancels that of e, and the other is the result's own.
        let biased_exponent = 2u * EXPONENT_BIAS + GRID_BITS - 2u - exponent;
        globals_set(GRID_SCALE, bitcast<f32>(biased_exponent << MANTISSA_BITS));
    }
}
