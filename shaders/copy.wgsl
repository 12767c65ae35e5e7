// Copies one array to another: the plainest work for a card's memory, by which its other passes are judged.

struct Params {
    count: u32,
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if item(id) < dispatch.params.count {
        copy_set(item(id), original_get(item(id)));
    }
}
