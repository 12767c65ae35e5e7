// Sums the level of cells that starts at `output` from the one below, which starts at `input`.

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if index >= dispatch.params.count {
        return;
    }
    let first = dispatch.params.input + index * BRANCHES;
    for (var child = first; child < min(dispatch.params.output, first + BRANCHES); child++) {
        enclose(cells_get(4u * child), cells_get(4u * child + 2u).xyz, cells_get(4u * child + 3u).xyz);
    }
    store_cell(dispatch.params.output + index);
}
