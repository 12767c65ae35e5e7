// Moves each point that is not pinned by its force. Twin: src/force/points/step.rs.
//
// The fourth number of a force is 0 by now, so adding it to a point leaves the mass as it is.

fn adaptive_step(row: u32, point: vec4f, force: vec4f) {
    let mass = point.w;
    let last_force = moments_get(first_moment(row));
    var factor = speed_of_node(globals_get(SPEED), mass * length(force.xyz - last_force.xyz));
    if DISCS {
        factor = min(DISC_SPEED * factor, MAX_DISC_STEP / max(length(force), TINY));
    }
    moments_set(first_moment(row), force);
    points_set(row, point + factor * force);
}

fn adam_step(row: u32, point: vec4f, force: vec4f) {
    let first = mix(force, moments_get(first_moment(row)), FIRST_DECAY);
    let second = mix(force * force, moments_get(second_moment(row)), SECOND_DECAY);
    moments_set(first_moment(row), first);
    moments_set(second_moment(row), second);
    points_set(row, point + dispatch.params.step * first / (sqrt(second) + ADAM_EPSILON));
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let row = item(id);
    if row >= dispatch.params.points || unpack_row(rows_get(row)).is_pinned {
        return;
    }
    if ADAM {
        adam_step(row, points_get(row), totals_get(row));
    } else {
        adaptive_step(row, points_get(row), totals_get(row));
    }
}
