// Attracts, repels and steps each row of a batch, into the staging table. The three are fused, so the
// force never leaves the registers. A row's partners are its edges, if they attract, and then its list.
// Twin: src/force/rows/cpu/kernel.rs.

var<private> about: Row;
var<private> first_listed: u32;

// Both kinds are loaded, and one is dropped: a branch would put their waits one after the other.
fn partner_at(place: u32) -> Partner {
    let is_edge = place < edge_count();
    let edge = edge_at(select(0u, place, is_edge));
    let in_list = select(place - edge_count(), 0u, is_edge);
    var other = Partner(in_list, select(-dispatch.params.repulsion, 0.0, in_list == own_row));
    if !ALL_PAIRS {
        other = unpack_partner(listed_get(first_listed + in_list));
    }
    return Partner(select(other.row, edge.row, is_edge), select(other.weight, edge.weight, is_edge));
}

// Adds gravity, and returns the factor from the force to the step.
fn step_rate() -> f32 {
    let params = dispatch.params;
    var squares = 0.0;
    for (var part = 0u; part < PER_LANE; part++) {
        force[part] -= params.gravity * own[part];
        squares += dot(force[part], force[part]);
    }
    if CAPS_FORCE {
        return params.rate * params.max_force / max(sqrt(sum_over_lanes(squares)), params.max_force);
    }
    return params.rate;
}

fn work(team: u32) {
    let params = dispatch.params;
    // A team with no row may not leave before the sums, so it goes along on the first.
    let has_row = team < params.slots;
    let slot = select(0u, team, has_row);
    let row = row_of_slot(slot);
    about = describe(row);
    first_listed = slot * params.list_length;
    take_row(row);
    sum_partners(select(0u, edge_count() + listed_attracting(about) + params.negatives, has_row));
    add_chunks();
    let rate = step_rate();

    if has_row && crew == 0u {
        for (var part = 0u; part < PER_LANE; part++) {
            if holds(part) {
                staging_set(slot * VECTORS + column(part), narrow(own[part] + rate * force[part]));
            }
        }
        if has_loss && lane == 0u {
            losses_set(params.first_loss + row / params.loss_stride, loss);
        }
    }
}
