// Barnes-Hut repulsion. Twin: src/force/points/repel.rs.
//
// Threads are in the order of the curve, so neighbouring lanes take nearly the same path. The tree
// is implicit, so the walk needs no stack: past a cell comes its sibling, or its parent's.

// The bits of a leaf's index that each level takes.
const BRANCH_BITS = 2u;
const_assert BRANCHES == 1u << BRANCH_BITS;

// The walk is at the cell of this level that starts at this leaf. All earlier leaves have acted.
var<private> level: u32;
var<private> leaf: u32;
var<private> pushes: vec4f;

fn radius_at(place: u32) -> f32 {
    if DISCS {
        return unpack_row(rows_get(row_of(order_get(place)))).radius;
    }
    return 0.0;
}

// Whether a point may take the cell as one body.
fn is_far_from(cell: u32, grid_position: vec3f) -> bool {
    let centre = cells_get(cell_part(cell, CENTRE));
    let opening_distance = centre.w;
    return any(abs(grid_position - centre.xyz) > vec3(opening_distance));
}

fn is_walking() -> bool {
    return leaf * LEAF_SIZE < dispatch.params.points;
}

// On to the largest cell that starts where this one ends.
fn pass_cell() {
    leaf += 1u << (BRANCH_BITS * level);
    level = min(dispatch.params.levels - 1u, countTrailingZeros(leaf) / BRANCH_BITS);
}

// Takes far cells as bodies, until it meets a leaf that must be opened, or the end.
fn walk_to_near_leaf(position: vec3f, grid_position: vec3f) {
    while is_walking() {
        let cell = level_starts_get(level) + (leaf >> (BRANCH_BITS * level));
        if is_far_from(cell, grid_position) {
            pushes += push(position, cells_get(cell_part(cell, BODY)), AS_POINTS);
            pass_cell();
        } else if level > 0u {
            level--;
        } else {
            return;
        }
    }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let place = item(id);
    if place >= dispatch.params.points {
        return;
    }
    let own = sorted_get(place);
    let radius = radius_at(place);
    let grid_position = on_grid(own.xyz, globals_get(GRID_SCALE));
    level = dispatch.params.levels - 1u;
    // Lanes wait for each other to find a leaf, and then all sum theirs together. In a single loop,
    // each leaf would be summed by the few lanes that had reached one just then.
    while is_walking() {
        walk_to_near_leaf(own.xyz, grid_position);
        let end = min(dispatch.params.points, (leaf + 1u) * LEAF_SIZE);
        for (var other = leaf * LEAF_SIZE; other < end; other++) {
            pushes += push(own.xyz, sorted_get(other), radius + radius_at(other));
        }
        pass_cell();
    }
    totals_set(row_of(order_get(place)), times_mass(pushes, own));
}
