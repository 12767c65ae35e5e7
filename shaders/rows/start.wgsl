// Stages the start of some rows: near their parents, which the table still holds, or at random.
// Twin: src/force/rows/start.rs.

fn noise(row: u32, column: u32) -> vec4f {
    let key = key_at(dispatch.params.start_key, row);
    let places = 4u * column + vec4(0u, 1u, 2u, 3u);
    let numbers = vec4(
        signed_unit(key_at(key, places.x)),
        signed_unit(key_at(key, places.y)),
        signed_unit(key_at(key, places.z)),
        signed_unit(key_at(key, places.w)),
    );
    // Padding stays zero.
    return select(vec4(0.0), numbers, places < vec4(DIM));
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let params = dispatch.params;
    let slot = item(id) / VECTORS;
    let column = item(id) % VECTORS;
    if slot >= params.slots {
        return;
    }
    let row = row_of_slot(slot);
    let parent = select(NOBODY, parents_get(params.has_parents * row), params.has_parents == 1u);
    let random = noise(row, column);
    var start = params.spread * random;
    if parent != NOBODY {
        start = widen(table_get(parent * STRIDE + column)) + params.jitter * random;
    }
    staging_set(item(id), narrow(start));
}
