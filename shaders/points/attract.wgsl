// Adds attraction and gravity to the repulsion, and sums each workgroup's swing, traction and energy.

fn complete(row: u32) -> vec3f {
    let own = points_get(row);
    let record = rows_get(row);
    var total = totals_get(row) * vec4(1.0, 1.0, 1.0, 0.5);
    if record.y <= HUB_DEGREE {
        total += pull(row, record.x, record.y);
    } else {
        for (var chunk = 0u; chunk * HUB_DEGREE < record.y; chunk++) {
            total += partials_get(dispatch.params.input + record.z + chunk);
        }
    }
    let radius = length(own.xyz);
    let force = total.xyz - GRAVITY * own.w / select(max(radius, TINY), 1.0, STRONG_GRAVITY) * own.xyz;
    totals_set(row, vec4(force, 0.0));

    let last = memory_get(2u * row).xyz;
    let mass = select(own.w, 0.0, is_pinned(record));
    return vec3(mass * length(force - last), mass * length(force + last) / 2.0, total.w + GRAVITY * radius * radius / 2.0);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    var own = vec3(0.0);
    if item(id) < POINTS {
        own = complete(item(id));
    }
    let sums = reduce(thread, vec4(own, 0.0));
    if thread == 0u {
        partials_set(item(id) / THREADS, sums);
    }
}
