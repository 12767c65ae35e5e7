// One round of a merge sort, which makes one run of every MERGED_RUNS, from the entries at `input` to those
// at `output`. Each entry finds its own place, by counting the smaller ones, so no thread waits for another.
// Twin: the sort in src/force/points/tree.rs.

// How many entries of the run that starts at `run` come before this one, by binary search.
fn count_before(entry: vec4u, run: u32) -> u32 {
    let run_length = dispatch.params.run_length;
    var smaller = 0u;
    for (var stride = run_length; stride > 0u; stride /= 2u) {
        let probe = run + smaller + stride - 1u;
        let is_in_run = smaller + stride <= run_length && probe < dispatch.params.points;
        if is_in_run && is_before(order_get(dispatch.params.input + probe), entry) {
            smaller += stride;
        }
    }
    return smaller;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if index >= dispatch.params.points {
        return;
    }
    let run_length = dispatch.params.run_length;
    let own_run = index / run_length;
    let first_run = own_run - own_run % MERGED_RUNS;
    let entry = order_get(dispatch.params.input + index);
    var place = first_run * run_length + index % run_length;
    for (var other = 1u; other < MERGED_RUNS; other++) {
        place += count_before(entry, (first_run + (own_run + other) % MERGED_RUNS) * run_length);
    }
    order_set(dispatch.params.output + place, entry);
}
