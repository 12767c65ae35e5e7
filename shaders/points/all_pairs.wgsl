// Exact repulsion from the `span` points that start at `input`, a tile at a time through workgroup memory.

var<workgroup> bodies: array<vec4f, THREADS>;
var<workgroup> radii: array<f32, THREADS>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    // A thread past the end must still meet the barriers.
    let row = min(item(id), POINTS - 1u);
    let own = points_get(row);
    let radius = radius_of(rows_get(row));
    let end = dispatch.params.input + dispatch.params.span;
    var total = vec4(0.0);
    for (var tile = dispatch.params.input; tile < end; tile += THREADS) {
        let fetched = min(tile + thread, end - 1u);
        bodies[thread] = points_get(fetched);
        radii[thread] = radius_of(rows_get(fetched));
        workgroupBarrier();
        for (var other = 0u; other < min(THREADS, end - tile); other++) {
            total += push(own.xyz, bodies[other], radius + radii[other]);
        }
        workgroupBarrier();
    }
    if item(id) < POINTS {
        totals_set(row, select(vec4(0.0), totals_get(row), dispatch.params.input > 0u) + vec4(own.w * total.xyz, total.w));
    }
}
