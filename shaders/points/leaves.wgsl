// Copies the points into the order of the Hilbert curve, one thread to each, and sums the lowest level of the tree.
// Twins: `fill_leaves` and `sum_cells` in src/force/points/tree.rs.

var<workgroup> bodies: array<vec4f, THREADS>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let points = dispatch.params.points;
    if item(id) < points {
        bodies[thread] = points_get(row_of(order_get(item(id))));
        sorted_set(item(id), bodies[thread]);
    }
    workgroupBarrier();

    // The first few threads each sum a leaf, from workgroup memory.
    let first_place = item(id) - thread;
    let first = thread * LEAF_SIZE;
    let end = min(min(THREADS, points - first_place), first + LEAF_SIZE);
    if first >= end {
        return;
    }
    var sum = EMPTY_CELL;
    for (var other = first; other < end; other++) {
        let grid_position = on_grid(bodies[other].xyz, globals_get(GRID_SCALE));
        // A point is both corners of its own box.
        sum = with_body(sum, bodies[other], grid_position, grid_position);
    }
    store_cell(first_place / LEAF_SIZE + thread, sum);
}
