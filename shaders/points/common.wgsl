// What the passes over points share. Twins: src/force/points/plan.rs and repel.rs.

struct Params {
    // The items of this pass.
    count: u32,
    // Where it reads and writes within an array.
    input: u32,
    output: u32,
    span: u32,
    // The tolerance of the adaptive speed, or Adam's rate.
    step: f32,
}

// Places in `globals`.
const SPEED = 0u;
const EFFICIENCY = 1u;
const GRID_SCALE = 2u;
const LOSSES = 3u;

fn item(id: vec3u) -> u32 {
    return dispatch.first_workgroup * THREADS + id.x;
}

fn radius_of(record: vec4u) -> f32 {
    return bitcast<f32>(record.w & 0x7fffffffu);
}

fn is_pinned(record: vec4u) -> bool {
    return record.w >= 0x80000000u;
}

// Whole numbers, and exact: the scale is a power of two.
fn on_grid(position: vec3f, scale: f32) -> vec3f {
    return floor(position * scale) + f32(1u << (GRID_BITS - 1u));
}

// The push of a body on a point of unit mass, and their energy. `reach` is the sum of the two
// radii, or below 0 to treat both as points.
fn push(position: vec3f, body: vec4f, reach: f32) -> vec4f {
    let away = position - body.xyz;
    let s = dot(away, away);
    let weight = body.w * SCALING;
    if DISCS && reach >= 0.0 {
        let gap = sqrt(s) - reach;
        return vec4(weight * select(1.0 / (gap * gap + TINY), 100.0, gap < 0.0) * away, 0.0);
    }
    let coefficient = weight * repulsion(vec4(s)).x;
    if !HAS_BARRIER {
        return vec4(coefficient * away, 0.0);
    }
    let apart = sqrt(max(s, TINY));
    let depth = max(BARRIER_DISTANCE - apart, 0.0);
    let pressure = body.w * BARRIER_STIFFNESS * depth;
    let energy = select(0.0, weight / (s + SOFTENING) + pressure * depth, s > 0.0);
    return vec4((coefficient + 2.0 * pressure / apart) * away, energy);
}

var<workgroup> terms: array<vec4f, THREADS>;

// Sums the first three parts over the workgroup, and takes the largest of the fourth. It holds
// barriers: call it in uniform control flow only.
fn reduce(thread: u32, own: vec4f) -> vec4f {
    terms[thread] = own;
    for (var apart = THREADS / 2u; apart > 0u; apart /= 2u) {
        workgroupBarrier();
        if thread < apart {
            let other = terms[thread + apart];
            terms[thread] = vec4(terms[thread].xyz + other.xyz, max(terms[thread].w, other.w));
        }
    }
    workgroupBarrier();
    return terms[0];
}
