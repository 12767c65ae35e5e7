// A team is adjacent threads of one workgroup, and sums through workgroup memory.
// Each function holds barriers: call it in uniform control flow only.

var<workgroup> lane_terms: array<f32, THREADS>;
var<workgroup> crew_terms: array<vec4f, THREADS>;
var<workgroup> team_bounds: array<u32, TEAMS>;
var<workgroup> largest_bound: u32;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3u, @builtin(local_invocation_index) in_workgroup: u32) {
    work(join_team(workgroup.x, in_workgroup));
}

// Every lane reads the same terms, which the hardware broadcasts: two barriers, where a tree has more.
fn sum_over_lanes(term: f32) -> f32 {
    lane_terms[thread] = term;
    workgroupBarrier();
    var sum = 0.0;
    for (var other = 0u; other < LANES; other++) {
        sum += lane_terms[thread - lane + other];
    }
    workgroupBarrier();
    return sum;
}

fn sum_over_crews(term: vec4f) -> vec4f {
    if CREWS == 1u {
        return term;
    }
    crew_terms[thread] = term;
    workgroupBarrier();
    var sum = vec4(0.0);
    for (var other = 0u; other < CREWS; other++) {
        sum += crew_terms[thread - crew * LANES + other * LANES];
    }
    workgroupBarrier();
    return sum;
}

// A loop bound that all who sum together agree on.
fn common_bound(bound: u32) -> u32 {
    if crew == 0u && lane == 0u {
        team_bounds[thread / TEAM_THREADS] = bound;
    }
    workgroupBarrier();
    if thread == 0u {
        var largest = 0u;
        for (var team = 0u; team < TEAMS; team++) {
            largest = max(largest, team_bounds[team]);
        }
        largest_bound = largest;
    }
    return workgroupUniformLoad(&largest_bound);
}
