// Barnes-Hut repulsion. Twin: src/force/points/repel.rs.
//
// Threads are in the order of the curve, so neighbouring lanes take nearly the same path. The tree
// is implicit, so the walk needs no stack: past a cell comes its sibling, or its parent's.

// The bits of a leaf's index that each level takes.
const BRANCH_BITS = 2u;
const_assert BRANCHES == 1u << BRANCH_BITS;

const ROOT_LEVEL = LEVELS - 1u;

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

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let place = item(id);
    if place >= POINTS {
        return;
    }
    let own = sorted_get(place);
    let radius = radius_at(place);
    let grid_position = on_grid(own.xyz, globals_get(GRID_SCALE));
    var pushes = vec4(0.0);
    var level = ROOT_LEVEL;
    // The first leaf that has not acted yet.
    var leaf = 0u;
    while leaf * LEAF_SIZE < POINTS {
        let cell = level_starts_get(level) + (leaf >> (BRANCH_BITS * level));
        let is_far = is_far_from(cell, grid_position);
        if !is_far && level > 0u {
            level--;
            continue;
        }
        if is_far {
            pushes += push(own.xyz, cells_get(cell_part(cell, BODY)), AS_POINTS);
        } else {
            let end = min(POINTS, (leaf + 1u) * LEAF_SIZE);
            for (var other = leaf * LEAF_SIZE; other < end; other++) {
                pushes += push(own.xyz, sorted_get(other), radius + radius_at(other));
            }
        }
        // On to the largest cell that starts where this one ends.
        leaf += 1u << (BRANCH_BITS * level);
        level = min(ROOT_LEVEL, countTrailingZeros(leaf) / BRANCH_BITS);
    }
    totals_set(row_of(order_get(place)), times_mass(pushes, own));
}
