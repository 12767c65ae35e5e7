// Who repels: sampled negatives. Twin: src/force/rows/negatives.rs.

const KEPT = select(1u, NEGATIVES, KEEP_NEGATIVES);

var<workgroup> kept_rows: array<u32, KEPT>;
var<workgroup> kept_vectors: array<vec4f, select(1u, KEPT * VECTORS, KEEP_NEGATIVES)>;

fn sharer_of(row: u32) -> u32 {
    return select(select(row, row / GROUP_ROWS, SHARED_BY_GROUP), dispatch.params.batch, SHARED_BY_BATCH);
}

fn draw_negative(sharer: u32, slot: u32) -> u32 {
    if ALL_PAIRS {
        return slot;
    }
    let key = key_at(key_at(key_at(NEGATIVES_KEY, dispatch.params.epoch), sharer), slot);
    let row = key_below(key, ROW_COUNT);
    let entry = aliases_get(row);
    return select(row, entry.y, HAS_ALIASES && key_at(key, 0u) > entry.x);
}

// Loads the negatives that this workgroup shares into its memory, one team to each.
fn keep_negatives(sharer: u32) {
    for (var slot = team; slot < NEGATIVES; slot += TEAMS) {
        let row = draw_negative(sharer, slot);
        let share = load_share(row);
        if lane == 0u {
            kept_rows[slot] = row;
        }
        for (var part = 0u; part < PER_LANE; part++) {
            if holds(part) {
                kept_vectors[slot * VECTORS + column(part)] = share[part];
            }
        }
    }
}

fn negative(slot: u32, row: u32, about: Row) -> Partner {
    var partner = Partner();
    if slot < NEGATIVES {
        var other: u32;
        if KEEP_NEGATIVES {
            other = kept_rows[slot];
            for (var part = 0u; part < PER_LANE; part++) {
                if holds(part) {
                    partner.share[part] = kept_vectors[slot * VECTORS + column(part)];
                }
            }
        } else {
            other = draw_negative(sharer_of(row), slot);
            partner.share = load_share(other);
        }
        partner.weight = select(REPULSION, 0.0, other == row || (EXCLUDE_NEIGHBORS && has_arc(about, other)));
    }
    return partner;
}

// The repulsive pass.
fn repel(row: u32, about: Row) {
    for (var slot = 0u; slot < NEGATIVES; slot += 4u) {
        let a = negative(slot, row, about);
        let b = negative(slot + 1u, row, about);
        let c = negative(slot + 2u, row, about);
        let d = negative(slot + 3u, row, about);
        add_four(a, b, c, d, false);
    }
}
