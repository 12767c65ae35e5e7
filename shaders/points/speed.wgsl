// Totals the sums of `count` workgroups, records the loss in `loss_slot`, and adapts the global speed.
// Twin: src/force/speed.rs, which explains the constants.

const JITTER_PER_ROOT_NODE = 0.05;
const MAX_JITTER = 10.0;
const ERRATIC_SWING = 2.0001;
const MIN_SWING = 1e-10;
const ERRATIC_FACTOR = 0.5;
const SWINGING_FACTOR = 0.7;
const STEADY_FACTOR = 1.3;
const MIN_EFFICIENCY = 0.05;
const MAX_EFFICIENCY = 1e10;
const HIGH_SPEED = 1000.0;
const MAX_RISE = 1.5;

fn jitter_tolerance(traction: f32) -> f32 {
    let nodes = f32(POINTS);
    let estimate = JITTER_PER_ROOT_NODE * sqrt(nodes);
    let by_traction = estimate * traction / (nodes * nodes);
    return max(sqrt(estimate), min(by_traction, MAX_JITTER));
}

fn cut_efficiency(efficiency: f32, factor: f32) -> f32 {
    return efficiency * select(1.0, factor, efficiency > MIN_EFFICIENCY);
}

fn adapt(swing: f32, traction: f32, tolerance: f32) {
    let speed = globals_get(SPEED);
    var efficiency = globals_get(EFFICIENCY);
    var jitter = tolerance * jitter_tolerance(traction);
    if swing > ERRATIC_SWING * traction {
        efficiency = cut_efficiency(efficiency, ERRATIC_FACTOR);
        jitter = max(jitter, tolerance);
    }
    let target_speed = jitter * efficiency * traction / max(swing, MIN_SWING * traction);
    if swing > jitter * traction {
        efficiency = cut_efficiency(efficiency, SWINGING_FACTOR);
    } else if speed < HIGH_SPEED {
        efficiency = min(efficiency * STEADY_FACTOR, MAX_EFFICIENCY);
    }
    globals_set(SPEED, min(target_speed, MAX_RISE * speed));
    globals_set(EFFICIENCY, efficiency);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(local_invocation_index) thread: u32) {
    var own = vec4(0.0);
    for (var index = thread; index < dispatch.params.count; index += THREADS) {
        own += partials_get(index);
    }
    let sums = reduce(thread, own);
    let swing = sums.x;
    let traction = sums.y;
    let energy = sums.z;
    if thread == 0u {
        let loss = select(traction, energy, HAS_BARRIER) / f32(POINTS);
        globals_set(LOSSES + dispatch.params.loss_slot, loss);
        if traction > 0.0 {
            adapt(swing, traction, dispatch.params.step);
        }
    }
}
