// One round of a merge sort, from the entries at `input` to those at `output`. Each entry finds its
// own place, by counting the smaller ones in the other run, so no thread waits for another.

// Entries sort by the high half of the key, then the low half, then the row.
fn is_before(a: vec4u, b: vec4u) -> bool {
    let by_low_key = select(a.z < b.z, a.y < b.y, a.y != b.y);
    return select(by_low_key, a.x < b.x, a.x != b.x);
}

// How many entries of the run that starts at `run` come before this one, by binary search.
fn count_before(entry: vec4u, run: u32) -> u32 {
    let run_length = dispatch.params.run_length;
    var smaller = 0u;
    for (var stride = run_length; stride > 0u; stride /= 2u) {
        let probe = run + smaller + stride - 1u;
        let is_in_run = smaller + stride <= run_length && probe < POINTS;
        if is_in_run && is_before(order_get(dispatch.params.input + probe), entry) {
            smaller += stride;
        }
    }
    return smaller;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if index >= POINTS {
        return;
    }
    // The length is a power of two, so one bit of an index tells the two runs of a pair apart.
    let run_length = dispatch.params.run_length;
    let own_run = index & ~(run_length - 1u);
    let other_run = own_run ^ run_length;
    let entry = order_get(dispatch.params.input + index);
    let place = min(own_run, other_run) + (index - own_run) + count_before(entry, other_run);
    order_set(dispatch.params.output + place, entry);
}
