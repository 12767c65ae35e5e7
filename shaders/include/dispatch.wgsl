// What the host tells each dispatch. Twin: `Work::push` in src/gpu/channel.rs.

struct Dispatch {
    // A long dispatch is cut into several, and each counts its workgroups from 0.
    first_workgroup: u32,
    @align(PARAMS_OFFSET) params: Params,
}

@group(0) @binding(0) var<uniform> dispatch: Dispatch;

// The item of a pass that has one for each thread, from the thread's global id.
fn item(id: vec3u) -> u32 {
    return dispatch.first_workgroup * THREADS + id.x;
}
