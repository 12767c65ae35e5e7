// Sums `count` levels of the tree, from the level `output` up. A workgroup sums one cell of that level in
// each thread, and then all their ancestors that have no other descendants.
// Twin: `sum_cells` in src/force/points/tree.rs.

fn sum_children(level: u32, index: u32) {
    let level_start = level_starts_get(level);
    if level_start + index >= level_starts_get(level + 1u) {
        return;
    }
    let first = level_starts_get(level - 1u) + index * BRANCHES;
    var sum = EMPTY_CELL;
    // The level below ends where this one starts.
    for (var child = first; child < min(level_start, first + BRANCHES); child++) {
        let low = cells_get(cell_part(child, LOW)).xyz;
        let high = cells_get(cell_part(child, HIGH)).xyz;
        sum = with_body(sum, cells_get(cell_part(child, BODY)), low, high);
    }
    store_cell(level_start + index, sum);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3u, @builtin(local_invocation_index) thread: u32) {
    var cells_per_workgroup = THREADS;
    for (var done = 0u; done < dispatch.params.count; done++) {
        if thread < cells_per_workgroup {
            let first = (dispatch.first_workgroup + workgroup.x) * cells_per_workgroup;
            sum_children(dispatch.params.output + done, first + thread);
        }
        storageBarrier();
        cells_per_workgroup /= BRANCHES;
    }
}
