// Finds how far each workgroup's points reach from the origin, along any axis.
// Twin: `grid_scale` in src/force/points/grid.rs.

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    var own = 0.0;
    if item(id) < dispatch.params.points {
        let size = abs(points_get(item(id)).xyz);
        own = max(max(own, size.x), max(size.y, size.z));
    }
    let extent = largest(thread, own);
    if thread == 0u {
        partials_set(item(id) / THREADS, vec4(extent));
    }
}
