// Copies the points into the order of the curve, and sums the lowest level, of `count` cells.
// Twins: `fill_leaves` and `sum_cells` in src/force/points/tree.rs.

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let leaf = item(id);
    if leaf >= dispatch.params.count {
        return;
    }
    let end = min(POINTS, (leaf + 1u) * LEAF_SIZE);
    for (var place = leaf * LEAF_SIZE; place < end; place++) {
        let body = points_get(row_of(order_get(place)));
        let grid_position = on_grid(body.xyz, globals_get(GRID_SCALE));
        sorted_set(place, body);
        enclose(body, grid_position, grid_position);
    }
    store_cell(leaf);
}
