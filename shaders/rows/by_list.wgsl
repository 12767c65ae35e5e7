// For the update: only the sample or the walk in a row's list attracts it.
// Twin: src/force/rows/cpu/partners.rs.

fn edge_count() -> u32 {
    return 0u;
}

fn edge_at(place: u32) -> Partner {
    return Partner();
}

fn add_chunks() {}
