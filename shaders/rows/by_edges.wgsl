// For the update: all of a row's edges attract it. Those of a hub have been summed in chunks.

fn edge_count() -> u32 {
    return select(about.degree, 0u, about.degree > HUB_DEGREE);
}

fn edge_at(place: u32) -> Partner {
    return neighbor(about.first_arc + place, about.pull);
}

// Twin: `chunk_length` in src/force/rows/gpu/graph.rs.
fn add_chunks() {
    if about.degree <= HUB_DEGREE {
        return;
    }
    let chunk_length = max(HUB_DEGREE, 1u << ((firstLeadingBit(about.degree) + 1u) / 2u));
    let end = about.first_chunk + (about.degree + chunk_length - 1u) / chunk_length;
    for (var chunk = about.first_chunk; chunk < end; chunk++) {
        for (var part = 0u; part < PER_LANE; part++) {
            let partial = partials_get(chunk * PARTIAL_VECTORS + min(column(part), VECTORS));
            force[part] += select(vec4(0.0), partial, holds(part));
        }
        loss += partials_get(chunk * PARTIAL_VECTORS + VECTORS).x;
    }
}
