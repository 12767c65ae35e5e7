// Sums the attraction on hubs, one thread to each of `count` chunks of arcs. The sums start at `output`.

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if item(id) >= dispatch.params.count {
        return;
    }
    // Twin: `Chunk` in src/force/points/plan.rs.
    let chunk = chunks_get(item(id));
    let row = chunk.x;
    let first_arc = chunk.y;
    let arc_count = chunk.z;
    partials_set(dispatch.params.output + item(id), pull(row, first_arc, arc_count));
}
