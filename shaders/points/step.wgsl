// Moves each free point by its force. Twin: `iterate` in src/force/points/cpu.rs.

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let row = item(id);
    if row >= POINTS || is_pinned(rows_get(row)) {
        return;
    }
    let own = points_get(row);
    let force = totals_get(row);
    if ADAM {
        let first = mix(force, memory_get(2u * row), FIRST_DECAY);
        let second = mix(force * force, memory_get(2u * row + 1u), SECOND_DECAY);
        memory_set(2u * row, first);
        memory_set(2u * row + 1u, second);
        points_set(row, own + dispatch.params.step * first / (sqrt(second) + 1e-3));
        return;
    }
    let speed = globals_get(SPEED);
    var factor = speed / (1.0 + sqrt(speed * own.w * length(force.xyz - memory_get(2u * row).xyz)));
    if DISCS {
        factor = min(0.1 * factor, 10.0 / max(length(force), TINY));
    }
    memory_set(2u * row, force);
    points_set(row, own + factor * force);
}
