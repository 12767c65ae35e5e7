// Sets the first of `losses` to 1 if any number in `slots` rows is not below the limit.
// Twin: `is_below` in src/vectors/table.rs.

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let row = item(id) / VECTORS;
    if row >= dispatch.params.slots {
        return;
    }
    // Without the sign, floats sort as their bits do, with NaN last. A shader may assume that no float is NaN.
    let sizes = bitcast<vec4u>(widen(table_get(row * STRIDE + item(id) % VECTORS))) & vec4(0x7fffffffu);
    if any(sizes >= vec4(bitcast<u32>(dispatch.params.limit))) {
        losses_set(0u, 1.0);
    }
}
