// Finds the scale of the grid, in two rounds: over the points, then (`input` is 1) over what the
// first round's workgroups found. Twin: src/force/points/tree.rs.

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    var extent = 1e-6;
    if dispatch.params.input == 1u {
        for (var index = thread; index < dispatch.params.count; index += THREADS) {
            extent = max(extent, partials_get(index).w);
        }
    } else if item(id) < POINTS {
        let size = abs(points_get(item(id)).xyz);
        extent = max(max(extent, size.x), max(size.y, size.z));
    }
    let largest = reduce(thread, vec4(extent));
    if thread == 0u && dispatch.params.input == 1u {
        globals_set(GRID_SCALE, bitcast<f32>((2u * 127u + GRID_BITS - 2u - (bitcast<u32>(largest.w) >> 23u)) << 23u));
    } else if thread == 0u {
        partials_set(item(id) / THREADS, largest);
    }
}
