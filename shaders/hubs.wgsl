// Sums the attraction on the hubs of a batch, one team to each chunk of arcs.

@compute @workgroup_size(THREADS)
fn main(invocation: Invocation) {
    join_team(invocation);
    let index = (dispatch.first_workgroup + invocation.workgroup.x) * TEAMS + team;
    let has_chunk = index < dispatch.params.chunks;
    let chunk = chunks_get(dispatch.params.first_chunk + select(0u, index, has_chunk));
    take_row(chunk.x);
    attract(chunk.y, select(0u, chunk.z, has_chunk), describe(chunk.x).pull);

    if has_chunk {
        for (var part = 0u; part < PER_LANE; part++) {
            if holds(part) {
                partial_forces_set(index * VECTORS + column(part), force[part]);
            }
        }
        record_loss(index);
    }
}
