// A team lies within one subgroup, and sums by shuffles. That takes subgroups that are full, which WGSL does
// not promise. Where they are not, src/force/rows/probe.rs sees wrong rows, and takes team_workgroup.wgsl.

// DXC rejects these builtins as members of a struct.
@compute @workgroup_size(THREADS)
fn main(
    @builtin(workgroup_id) workgroup: vec3u,
    @builtin(subgroup_id) subgroup: u32,
    @builtin(subgroup_size) subgroup_size: u32,
    @builtin(subgroup_invocation_id) in_subgroup: u32,
) {
    // Not local_invocation_index, which has no defined relation to subgroups.
    work(join_team(workgroup.x, subgroup * subgroup_size + in_subgroup));
}

// Compilers unroll a loop that counts up to a constant, and not one that doubles.
// This is called in a loop up to `common_bound`, which is the same for the whole subgroup. Tint cannot see that.
@diagnostic(off, subgroup_uniformity)
fn sum_over_lanes(term: f32) -> f32 {
    var sum = term;
    for (var bit = 0u; bit < countTrailingZeros(LANES); bit++) {
        sum += subgroupShuffleXor(sum, 1u << bit);
    }
    return sum;
}

fn sum_over_crews(term: vec4f) -> vec4f {
    var sum = term;
    for (var bit = 0u; bit < countTrailingZeros(CREWS); bit++) {
        sum += subgroupShuffleXor(sum, LANES << bit);
    }
    return sum;
}

// A loop bound that all who sum together agree on.
fn common_bound(bound: u32) -> u32 {
    return subgroupMax(bound);
}
