// Sums the attraction on the hubs of a batch, one team to each chunk of arcs.

var<private> first_arc: u32;
var<private> pull: f32;

fn partner_at(place: u32) -> Partner {
    return neighbor(first_arc + place, pull);
}

fn work(team: u32) {
    // A team with no chunk may not leave before the sums, so it goes along on the first.
    let has_chunk = team < dispatch.params.chunks;
    // Twin: `Chunk` in src/force/rows/gpu/graph.rs.
    let chunk = chunks_get(dispatch.params.first_chunk + select(0u, team, has_chunk));
    let row = chunk.x;
    let arc_count = chunk.z;
    first_arc = chunk.y;
    pull = describe(row).pull;
    take_row(row);
    sum_partners(select(0u, arc_count, has_chunk));

    if has_chunk && crew == 0u {
        for (var part = 0u; part < PER_LANE; part++) {
            if holds(part) {
                partials_set(team * PARTIAL_VECTORS + column(part), force[part]);
            }
        }
        if lane == 0u {
            partials_set(team * PARTIAL_VECTORS + VECTORS, vec4(loss));
        }
    }
}
