// The attraction on a row along some of its arcs, and its energy. Twin: src/force/points/attract.rs.

fn pull(row: u32, first_arc: u32, arc_count: u32) -> vec4f {
    let params = dispatch.params;
    let position = points_get(row).xyz;
    var total = vec4(0.0);
    for (var arc = first_arc; arc < first_arc + arc_count; arc++) {
        let other = targets_get(arc);
        let towards = points_get(other).xyz - position;
        let weight = select(1.0, weights_get(params.has_weights * arc), params.has_weights == 1u);
        let s = dot(towards, towards);
        var coefficient = weight * attraction(s);
        if DISCS {
            let gap = sqrt(s) - unpack_row(rows_get(row)).radius - unpack_row(rows_get(other)).radius;
            coefficient = select(0.0, weight * attraction(gap * gap), gap > 0.0);
        }
        if HAS_BARRIER {
            // All pairs have repelled; a neighbour's share is taken back.
            coefficient += params.scaling * repulsion(s);
            total.w += weight * s / 4.0 - params.scaling / (s + params.softening) / 2.0;
        }
        total += vec4(coefficient * towards, 0.0);
    }
    return total;
}
