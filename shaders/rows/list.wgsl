// Draws the sampled neighbours and the negatives of each row of a batch, one thread to each. So their
// searches and look-ups do not hold up the update. Twin: src/force/rows/cpu/partners.rs.

// Twin: `NeighborSampler` in src/force/rows/neighbors.rs.
fn sampled_neighbor(row: u32, about: Row, place: u32) -> Partner {
    let params = dispatch.params;
    if about.degree <= params.sample_size {
        return neighbor(about.first_arc + place, about.pull);
    }
    let space = 0xffffffffu / params.sample_size;
    let offset = key_below(key_at(key_at(params.attraction_key, params.epoch), row), space);
    return Partner(targets_get(arc_at(offset + place * space, about)), about.pull);
}

// Twin: `NegativeSampler` in src/force/rows/negatives.rs.
fn negative(row: u32, about: Row, number: u32) -> Partner {
    let params = dispatch.params;
    let sharer = select(params.batch, row / max(params.sharing_rows, 1u), params.sharing_rows > 0u);
    let key = key_at(key_at(key_at(params.negatives_key, params.epoch), sharer), number);
    var other = key_below(key, params.rows);
    if params.has_aliases == 1u {
        let bucket = aliases_get(other);
        other = select(other, bucket.y, key_at(key, 0u) > bucket.x);
    }
    let is_passed_over = other == row || (EXCLUDE_NEIGHBORS && has_arc(about, other));
    return Partner(other, select(-params.repulsion, 0.0, is_passed_over));
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let params = dispatch.params;
    let slot = item(id) / params.list_length;
    let place = item(id) % params.list_length;
    if slot >= params.slots {
        return;
    }
    let row = row_of_slot(slot);
    let about = describe(row);
    let attracting = listed_attracting(about);
    if place < attracting {
        if !WALKS {
            listed_set(item(id), pack_partner(sampled_neighbor(row, about, place)));
        }
    } else if place < attracting + params.negatives {
        listed_set(item(id), pack_partner(negative(row, about, place - attracting)));
    }
}
