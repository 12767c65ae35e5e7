// Barnes-Hut repulsion, over `span` levels. Twin: src/force/points/repel.rs.
//
// Threads are in the order of the curve, so neighbouring lanes take nearly the same path. The tree
// is implicit, so the walk needs no stack: past a cell comes its sibling, or its parent's.

fn radius_at(place: u32) -> f32 {
    if DISCS {
        return radius_of(rows_get(order_get(place).z));
    }
    return 0.0;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let place = item(id);
    if place >= POINTS {
        return;
    }
    let own = sorted_get(place);
    let radius = radius_at(place);
    let whole = on_grid(own.xyz, globals_get(GRID_SCALE));
    let top = dispatch.params.span - 1u;
    var total = vec4(0.0);
    var level = top;
    // The first leaf that has not acted yet.
    var leaf = 0u;
    while leaf * LEAF < POINTS {
        let cell = level_starts_get(level) + (leaf >> (2u * level));
        let gate = cells_get(4u * cell + 1u);
        let is_far = any(abs(whole - gate.xyz) > gate.www);
        if !is_far && level > 0u {
            level--;
            continue;
        }
        if is_far {
            total += push(own.xyz, cells_get(4u * cell), -1.0);
        } else {
            for (var other = leaf * LEAF; other < min(POINTS, (leaf + 1u) * LEAF); other++) {
                total += push(own.xyz, sorted_get(other), radius + radius_at(other));
            }
        }
        leaf += 1u << (2u * level);
        level = min(top, countTrailingZeros(leaf) / 2u);
    }
    totals_set(order_get(place).z, vec4(own.w * total.xyz, total.w));
}

const_assert BRANCHES == 4u;
