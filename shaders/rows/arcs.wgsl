// Reads the graph's arcs. Twin: src/force/rows/neighbors.rs.

// The far end of an arc. With no weights, there is one unused number to load, which saves a branch.
fn neighbor(arc: u32, pull: f32) -> Partner {
    let has_weights = dispatch.params.has_weights;
    return Partner(targets_get(arc), pull * select(1.0, weights_get(has_weights * arc), has_weights == 1u));
}
