// Exact repulsion from the `count` points that start at `input`, a tile at a time through workgroup memory.
// Twin: src/force/points/repel.rs.

var<workgroup> bodies: array<vec4f, THREADS>;
var<workgroup> radii: array<f32, THREADS>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    // A thread past the end must still meet the barriers.
    let row = min(item(id), dispatch.params.points - 1u);
    let own = points_get(row);
    let radius = unpack_row(rows_get(row)).radius;
    let first = dispatch.params.input;
    let end = first + dispatch.params.count;
    var pushes = vec4(0.0);
    for (var tile = first; tile < end; tile += THREADS) {
        let fetched = min(tile + thread, end - 1u);
        bodies[thread] = points_get(fetched);
        radii[thread] = unpack_row(rows_get(fetched)).radius;
        workgroupBarrier();
        for (var other = 0u; other < min(THREADS, end - tile); other++) {
            pushes += push(own.xyz, bodies[other], radius + radii[other]);
        }
        workgroupBarrier();
    }
    if item(id) < dispatch.params.points {
        // The first dispatch overwrites what the last iteration left.
        let earlier = select(vec4(0.0), totals_get(row), first > 0u);
        totals_set(row, earlier + times_mass(pushes, own));
    }
}
