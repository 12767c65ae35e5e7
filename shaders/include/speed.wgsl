// ForceAtlas2's adaptive speed. Twin: src/force/speed.rs, which explains the constants.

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

struct Speed {
    speed: f32,
    efficiency: f32,
}

const START_SPEED = Speed(1.0, 1.0);

fn jitter_tolerance(traction: f32, nodes: f32) -> f32 {
    let estimate = JITTER_PER_ROOT_NODE * sqrt(nodes);
    let by_traction = estimate * traction / (nodes * nodes);
    return max(sqrt(estimate), min(by_traction, MAX_JITTER));
}

fn cut_efficiency(efficiency: f32, factor: f32) -> f32 {
    return efficiency * select(1.0, factor, efficiency > MIN_EFFICIENCY);
}

// The speed after an iteration with this total swing and traction.
fn adapted(old: Speed, swing: f32, traction: f32, nodes: u32, tolerance: f32) -> Speed {
    if traction <= 0.0 {
        return old;
    }
    var efficiency = old.efficiency;
    var jitter = tolerance * jitter_tolerance(traction, f32(nodes));
    if swing > ERRATIC_SWING * traction {
        efficiency = cut_efficiency(efficiency, ERRATIC_FACTOR);
        jitter = max(jitter, tolerance);
    }
    let target_speed = jitter * efficiency * traction / max(swing, MIN_SWING * traction);
    if swing > jitter * traction {
        efficiency = cut_efficiency(efficiency, SWINGING_FACTOR);
    } else if old.speed < HIGH_SPEED {
        efficiency = min(efficiency * STEADY_FACTOR, MAX_EFFICIENCY);
    }
    return Speed(min(target_speed, MAX_RISE * old.speed), efficiency);
}

// The factor from a node's force to its step.
fn speed_of_node(speed: f32, swing: f32) -> f32 {
    return speed / (1.0 + sqrt(speed * swing));
}
