// A team is LANES adjacent invocations of one subgroup, and sums by shuffles.

struct Invocation {
    @builtin(workgroup_id) workgroup: vec3u,
    @builtin(subgroup_id) subgroup: u32,
    @builtin(subgroup_size) subgroup_size: u32,
    @builtin(subgroup_invocation_id) in_subgroup: u32,
}

// Not local_invocation_index, which has no defined relation to subgroups.
fn thread_of(invocation: Invocation) -> u32 {
    return invocation.subgroup * invocation.subgroup_size + invocation.in_subgroup;
}

fn team_sum(own: vec4f) -> vec4f {
    var sum = own;
    for (var step = 1u; step < LANES; step *= 2u) {
        sum += subgroupShuffleXor(sum, step);
    }
    return sum;
}

// A loop bound that all who sum together agree on.
fn common_bound(own: u32) -> u32 {
    return subgroupMax(own);
}
