// Adapts the global speed, and records the loss in the place `output`. Twin: src/force/speed.rs.

fn adapt(swing: f32, traction: f32, tolerance: f32) {
    let speed = globals_get(SPEED);
    var efficiency = globals_get(EFFICIENCY);
    let nodes = f32(POINTS);
    let usual = 0.05 * sqrt(nodes);
    var jitter = tolerance * max(sqrt(usual), min(usual * traction / (nodes * nodes), 10.0));
    if swing > 2.0001 * traction {
        efficiency *= select(1.0, 0.5, efficiency > 0.05);
        jitter = max(jitter, tolerance);
    }
    let wanted = jitter * efficiency * traction / max(swing, 1e-10 * traction);
    if swing > jitter * traction {
        efficiency *= select(1.0, 0.7, efficiency > 0.05);
    } else if speed < 1000.0 {
        efficiency = min(efficiency * 1.3, 1e10);
    }
    globals_set(SPEED, min(wanted, 1.5 * speed));
    globals_set(EFFICIENCY, efficiency);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(local_invocation_index) thread: u32) {
    var own = vec4(0.0);
    for (var index = thread; index < dispatch.params.count; index += THREADS) {
        own += partials_get(index);
    }
    let sums = reduce(thread, own);
    if thread == 0u {
        globals_set(LOSSES + dispatch.params.output, select(sums.y, sums.z, HAS_BARRIER) / f32(POINTS));
        if sums.y > 0.0 {
            adapt(sums.x, sums.y, dispatch.params.step);
        }
    }
}
