// Adds attraction and gravity to the repulsion, and sums each workgroup's swing, traction and energy.
// The sums of the hubs' chunks start at `input`. Twin: src/force/points/attract.rs.

// Completes a row's force. Returns its swing, traction and energy.
fn attract(row: u32) -> vec3f {
    let point = points_get(row);
    let position = point.xyz;
    let mass = point.w;
    let own = unpack_row(rows_get(row));

    // Each node of a pair has half its energy.
    var total = totals_get(row) * vec4(1.0, 1.0, 1.0, 0.5);
    if own.degree <= HUB_DEGREE {
        total += pull(row, own.first_arc, own.degree);
    } else {
        for (var chunk = 0u; chunk * HUB_DEGREE < own.degree; chunk++) {
            total += partials_get(dispatch.params.input + own.first_chunk + chunk);
        }
    }
    let from_origin = length(position);
    let divisor = select(max(from_origin, TINY), 1.0, dispatch.params.strong_gravity == 1u);
    var force = total.xyz - dispatch.params.gravity * mass / divisor * position;
    if dispatch.params.has_mobilities == 1u {
        force *= mobilities_get(row);
    }
    totals_set(row, vec4(force, 0.0));

    let last_force = moments_get(first_moment(row)).xyz;
    let moving_mass = select(mass, 0.0, own.is_pinned);
    let swing = moving_mass * length(force - last_force);
    let traction = moving_mass * length(force + last_force) / 2.0;
    let energy = total.w + dispatch.params.gravity * from_origin * from_origin / 2.0;
    return vec3(swing, traction, energy);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    var own = vec3(0.0);
    if item(id) < dispatch.params.points {
        own = attract(item(id));
    }
    let sums = reduce(thread, vec4(own, 0.0));
    if thread == 0u {
        partials_set(item(id) / THREADS, sums);
    }
}
