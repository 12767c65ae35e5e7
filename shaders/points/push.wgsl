// The repulsion between two bodies. Twin: `Sum::add` in src/force/points/repel.rs.

// As a sum of radii: treat both bodies as points, even if nodes are discs.
const AS_POINTS = -1.0;

// The force of a body on a point of unit mass, and their energy.
fn push(position: vec3f, body: vec4f, radius_sum: f32) -> vec4f {
    let mass = body.w;
    let away = position - body.xyz;
    let s = dot(away, away);
    let weight = mass * dispatch.params.scaling;
    if DISCS && radius_sum >= 0.0 {
        let gap = sqrt(s) - radius_sum;
        return vec4(weight * select(1.0 / (gap * gap + TINY), OVERLAP_PUSH, gap < 0.0) * away, 0.0);
    }
    let coefficient = weight * repulsion(s);
    if !HAS_BARRIER {
        return vec4(coefficient * away, 0.0);
    }
    let apart = sqrt(max(s, TINY));
    let depth = max(dispatch.params.barrier_distance - apart, 0.0);
    let pressure = mass * dispatch.params.barrier_stiffness * depth;
    // A point has no energy with itself.
    let energy = select(0.0, weight / (s + dispatch.params.softening) + pressure * depth, s > 0.0);
    return vec4((coefficient + 2.0 * pressure / apart) * away, energy);
}

// The total on a point, from the sum of its pushes.
fn times_mass(pushes: vec4f, point: vec4f) -> vec4f {
    return vec4(point.w * pushes.xyz, pushes.w);
}
