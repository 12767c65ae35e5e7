// Sums `count` levels of the tree, from the level `output` up. A workgroup sums one cell of that level in
// each thread, and then all their ancestors that have no other descendants. Those are summed from workgroup
// memory: storage that another invocation has just written may be read stale.
// Twin: `sum_cells` in src/force/points/tree.rs.

// The workgroup's cells of the level below.
var<workgroup> below: array<CellSum, THREADS>;

// From cells that an earlier dispatch has stored.
fn sum_of_stored_children(level: u32, index: u32) -> CellSum {
    let first = level_starts_get(level - 1u) + index * BRANCHES;
    var sum = EMPTY_CELL;
    // The level below ends where this one starts.
    for (var child = first; child < min(level_starts_get(level), first + BRANCHES); child++) {
        let low = cells_get(cell_part(child, LOW)).xyz;
        let high = cells_get(cell_part(child, HIGH)).xyz;
        sum = with_body(sum, cells_get(cell_part(child, BODY)), low, high);
    }
    return sum;
}

// A child that does not exist is empty.
fn sum_of_own_children(thread: u32) -> CellSum {
    var sum = EMPTY_CELL;
    for (var branch = 0u; branch < BRANCHES; branch++) {
        let child = below[(thread * BRANCHES + branch) % THREADS];
        sum = CellSum(sum.moment + child.moment, min(sum.low, child.low), max(sum.high, child.high));
    }
    return sum;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3u, @builtin(local_invocation_index) thread: u32) {
    let group = dispatch.first_workgroup + workgroup.x;
    var sum = sum_of_stored_children(dispatch.params.output, group * THREADS + thread);
    var cells_per_workgroup = THREADS;
    for (var done = 0u; done < dispatch.params.count; done++) {
        let level = dispatch.params.output + done;
        let cell = level_starts_get(level) + group * cells_per_workgroup + thread;
        if thread < cells_per_workgroup && cell < level_starts_get(level + 1u) {
            store_cell(cell, sum);
        }
        below[thread] = sum;
        workgroupBarrier();
        sum = sum_of_own_children(thread);
        workgroupBarrier();
        cells_per_workgroup /= BRANCHES;
    }
}
