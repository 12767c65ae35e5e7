// Binary searches among a row's arcs.

// The arc on which a mark falls. Twin: `arc_at` in src/force/rows/neighbors.rs.
fn arc_at(mark: u32, about: Row) -> u32 {
    if dispatch.params.has_weights == 0u {
        return about.first_arc + key_below(mark, about.degree);
    }
    var first = about.first_arc;
    var count = about.degree;
    while count > 1u {
        let skipped = count / 2u;
        first += select(0u, skipped, shares_get(first + skipped - 1u) < mark);
        count -= skipped;
    }
    return first;
}

fn has_arc(source: Row, sought: u32) -> bool {
    var first = source.first_arc;
    var count = source.degree;
    while count > 1u {
        let skipped = count / 2u;
        first += select(0u, skipped, targets_get(first + skipped) <= sought);
        count -= skipped;
    }
    return count == 1u && targets_get(first) == sought;
}
