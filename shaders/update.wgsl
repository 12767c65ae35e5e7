// Attracts, repels and steps each row of a batch, into the staging table. The three are fused, so
// the force never leaves the registers. A workgroup stays within one group, whose negatives it shares.

const WORKGROUPS_PER_GROUP = (GROUP_ROWS + TEAMS - 1u) / TEAMS;

// Adds what hubs.wgsl summed. The chunk length is that of src/force/rows/plan.rs.
fn add_chunks(about: Row) {
    let chunk_length = max(HUB_DEGREE, 1u << ((firstLeadingBit(about.degree) + 1u) / 2u));
    let end = about.first_chunk + (about.degree + chunk_length - 1u) / chunk_length;
    for (var chunk = about.first_chunk; chunk < end; chunk++) {
        for (var part = 0u; part < PER_LANE; part++) {
            if holds(part) {
                force[part] += partial_forces_get(chunk * VECTORS + column(part));
            }
        }
    }
}

// Adds gravity, and returns the factor from the force to the step.
fn step_rate() -> f32 {
    var squares = 0.0;
    for (var part = 0u; part < PER_LANE; part++) {
        force[part] -= GRAVITY * own[part];
        squares += dot(force[part], force[part]);
    }
    if MAX_FORCE > 0.0 {
        return dispatch.params.rate * MAX_FORCE / max(sqrt(team_sum(vec4(squares)).x), MAX_FORCE);
    }
    return dispatch.params.rate;
}

@compute @workgroup_size(THREADS)
fn main(invocation: Invocation) {
    join_team(invocation);
    let workgroup = dispatch.first_workgroup + invocation.workgroup.x;
    let first_slot = workgroup / WORKGROUPS_PER_GROUP * GROUP_ROWS;
    let in_group = workgroup % WORKGROUPS_PER_GROUP * TEAMS + team;
    // A team with no row may not leave before the barriers, so it goes along on the group's first.
    let has_row = in_group < GROUP_ROWS && first_slot + in_group < dispatch.params.slots;
    let slot = first_slot + select(0u, in_group, has_row);
    let row = row_of_slot(slot);
    let about = describe(row);
    take_row(row);
    if KEEP_NEGATIVES {
        keep_negatives(sharer_of(row));
        workgroupBarrier();
    }

    let is_hub = WALK_LENGTH == 0u && about.degree > HUB_DEGREE;
    let first = select(about.first_arc, slot * WALK_LENGTH, WALK_LENGTH > 0u);
    let count = select(about.degree, WALK_LENGTH, WALK_LENGTH > 0u);
    attract(first, select(0u, count, has_row && !is_hub), about.pull);
    if has_row && is_hub {
        add_chunks(about);
    }
    repel(row, about);
    let rate = step_rate();

    if has_row {
        for (var part = 0u; part < PER_LANE; part++) {
            if holds(part) {
                staging_set(slot * VECTORS + column(part), narrow(own[part] + rate * force[part]));
            }
        }
        record_loss(slot);
    }
}
