// Copies the staged rows into the table, once all that they depend on has been read from the old ones.
// Twin: `commit` in src/force/rows/cpu/update.rs.

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let slot = item(id) / VECTORS;
    if slot < dispatch.params.slots {
        table_set(row_of_slot(slot) * STRIDE + item(id) % VECTORS, staging_get(item(id)));
    }
}
