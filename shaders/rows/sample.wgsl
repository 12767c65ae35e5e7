// Stages every `sample_spacing`-th row, for the host to measure. Twin: `sample` in src/force/rows/whiten.rs.

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let slot = item(id) / VECTORS;
    if slot < dispatch.params.slots {
        let row = dispatch.params.first_sampled + slot * dispatch.params.sample_spacing;
        staging_set(item(id), table_get(row * STRIDE + item(id) % VECTORS));
    }
}
