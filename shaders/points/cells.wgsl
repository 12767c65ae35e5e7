// Sums the level of `count` cells that starts at `output` from the one below, which starts at `input`.
// Twin: `sum_cells` in src/force/points/tree.rs.

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if index >= dispatch.params.count {
        return;
    }
    let first = dispatch.params.input + index * BRANCHES;
    // The level below ends where this one starts.
    let end = min(dispatch.params.output, first + BRANCHES);
    for (var child = first; child < end; child++) {
        let body = cells_get(cell_part(child, BODY));
        let its_low = cells_get(cell_part(child, LOW)).xyz;
        let its_high = cells_get(cell_part(child, HIGH)).xyz;
        enclose(body, its_low, its_high);
    }
    store_cell(dispatch.params.output + index);
}
