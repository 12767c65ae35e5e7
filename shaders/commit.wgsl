// Copies a batch's new rows into the table, once every force has been read from the old ones.

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = dispatch.first_workgroup * THREADS + id.x;
    let slot = index / VECTORS;
    if slot < dispatch.params.slots {
        table_set(row_of_slot(slot) * STRIDE + index % VECTORS, staging_get(index));
    }
}
