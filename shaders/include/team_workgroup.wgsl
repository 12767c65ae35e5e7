// A team is LANES adjacent invocations of one workgroup, and sums through workgroup memory.
// Both functions hold barriers: call them in uniform control flow only.

struct Invocation {
    @builtin(workgroup_id) workgroup: vec3u,
    @builtin(local_invocation_index) thread: u32,
}

var<workgroup> terms: array<vec4f, THREADS>;
var<workgroup> largest_bound: atomic<u32>;
var<workgroup> agreed_bound: u32;

fn thread_of(invocation: Invocation) -> u32 {
    return invocation.thread;
}

// Every lane reads the same terms, which the hardware broadcasts: two barriers, where a tree has six.
fn team_sum(own: vec4f) -> vec4f {
    terms[team * LANES + lane] = own;
    workgroupBarrier();
    var sum = vec4(0.0);
    for (var other = 0u; other < LANES; other++) {
        sum += terms[team * LANES + other];
    }
    workgroupBarrier();
    return sum;
}

// A loop bound that all who sum together agree on. Call it once: the maximum starts at zero.
fn common_bound(own: u32) -> u32 {
    if lane == 0u {
        atomicMax(&largest_bound, own);
    }
    workgroupBarrier();
    if team == 0u && lane == 0u {
        agreed_bound = atomicLoad(&largest_bound);
    }
    return workgroupUniformLoad(&agreed_bound);
}
