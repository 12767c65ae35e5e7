// Sums the attraction on hubs, one thread to each chunk of arcs.

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if item(id) < dispatch.params.count {
        let chunk = chunks_get(item(id));
        partials_set(dispatch.params.output + item(id), pull(chunk.x, chunk.y, chunk.z));
    }
}
