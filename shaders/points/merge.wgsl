// One round of a merge sort, on runs of `span` entries. Each entry finds its own place, by counting
// the smaller ones in the other run, so no thread waits for another.

fn is_before(a: vec4u, b: vec4u) -> bool {
    return select(select(a.z < b.z, a.y < b.y, a.y != b.y), a.x < b.x, a.x != b.x);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = item(id);
    if index >= POINTS {
        return;
    }
    let span = dispatch.params.span;
    let entry = order_get(dispatch.params.input + index);
    let other_run = (index & ~(span - 1u)) ^ span;
    var smaller = 0u;
    for (var stride = span; stride > 0u; stride /= 2u) {
        let probe = other_run + smaller + stride - 1u;
        if smaller + stride <= span && probe < POINTS && is_before(order_get(dispatch.params.input + probe), entry) {
            smaller += stride;
        }
    }
    order_set(dispatch.params.output + (index & ~span) + smaller, entry);
}
