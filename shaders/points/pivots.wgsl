// Adds the springs to `count` pivots to each total. Twin: src/force/points/pivots.rs, which has the formula.

const GROUP_SIZE = 16u;
// A row's distances to one group are two vectors of eight halves.
const VECTORS_PER_GROUP = 2u;

var<workgroup> pivot_positions: array<vec3f, MAX_PIVOTS>;

fn spring(position: vec3f, pivot: u32, d: f32) -> vec3f {
    let away = position - pivot_positions[pivot];
    let r = sqrt(dot(away, away) + TINY);
    let coefficient = (d * dispatch.params.stress_length - r) / ((d * d + NEAR * NEAR) * r);
    return select(0.0, coefficient, d > 0.0) * away;
}

fn two_springs(position: vec3f, first_pivot: u32, packed_distances: u32) -> vec3f {
    let d = unpack2x16float(packed_distances);
    return spring(position, first_pivot, d.x) + spring(position, first_pivot + 1u, d.y);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let params = dispatch.params;
    for (var pivot = thread; pivot < params.count; pivot += THREADS) {
        pivot_positions[pivot] = points_get(pivot_rows_get(pivot)).xyz;
    }
    workgroupBarrier();
    let row = item(id);
    if row >= params.points {
        return;
    }
    let point = points_get(row);
    var sum = vec3(0.0);
    for (var pivot = 0u; pivot < params.count; pivot += 8u) {
        let group_start = (pivot / GROUP_SIZE * params.points + row) * VECTORS_PER_GROUP;
        let packed = pivot_distances_get(group_start + pivot % GROUP_SIZE / 8u);
        sum += two_springs(point.xyz, pivot, packed.x);
        sum += two_springs(point.xyz, pivot + 2u, packed.y);
        sum += two_springs(point.xyz, pivot + 4u, packed.z);
        sum += two_springs(point.xyz, pivot + 6u, packed.w);
    }
    let strength = params.stress_strength / (params.stress_length * f32(params.count));
    totals_set(row, totals_get(row) + vec4(point.w * strength * sum, 0.0));
}
