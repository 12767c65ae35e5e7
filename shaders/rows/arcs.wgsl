// Reads the graph's arcs. Twin: src/force/rows/neighbors.rs.

// The far end of an arc. An unweighted graph binds one dummy weight, so that this load needs no branch.
fn neighbor(arc: u32, pull: f32) -> Partner {
    let has_weights = dispatch.params.has_weights;
    return Partner(targets_get(arc), pull * select(1.0, weights_get(has_weights * arc), has_weights == 1u));
}
