// Copies the points into the order of the curve, and sums the lowest level of cells.

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let leaf = item(id);
    if leaf >= dispatch.params.count {
        return;
    }
    for (var place = leaf * LEAF; place < min(POINTS, (leaf + 1u) * LEAF); place++) {
        let body = points_get(order_get(place).z);
        let whole = on_grid(body.xyz, globals_get(GRID_SCALE));
        sorted_set(place, body);
        enclose(body, whole, whole);
    }
    store_cell(leaf);
}
