// Takes one random walk from each row of a batch. Twin: src/force/rows/walks.rs.

fn choose_arc(key: u32, about: Row) -> u32 {
    if !HAS_SHARES {
        return about.first_arc + key_below(key, about.degree);
    }
    var first = about.first_arc;
    var count = about.degree;
    while count > 1u {
        let skipped = count / 2u;
        first += select(0u, skipped, shares_get(first + skipped - 1u) < key);
        count -= skipped;
    }
    return first;
}

fn chance_of(previous: u32, next: u32) -> u32 {
    if previous == next {
        return ACCEPT_BACK;
    }
    let sideways = ACCEPT_SIDEWAYS == ACCEPT_OUTWARD || has_arc(describe(previous), next);
    return select(ACCEPT_OUTWARD, ACCEPT_SIDEWAYS, sideways);
}

fn take_step(key: u32, previous: u32, current: u32) -> u32 {
    let about = describe(current);
    var next = NOBODY;
    for (var attempt = 0u; attempt < MOST_ATTEMPTS && about.degree > 0u; attempt++) {
        let draw = key_at(key, attempt);
        next = targets_get(choose_arc(draw, about));
        if previous == NOBODY || key_at(draw, 0u) <= chance_of(previous, next) {
            break;
        }
    }
    return next;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let slot = dispatch.first_workgroup * THREADS + id.x;
    if slot >= dispatch.params.slots {
        return;
    }
    let start = row_of_slot(slot);
    let key = key_at(key_at(WALKS_KEY, dispatch.params.epoch), start);
    var previous = NOBODY;
    var current = start;
    for (var step = 0u; step < WALK_LENGTH; step++) {
        if current != NOBODY {
            let next = take_step(key_at(key, step), previous, current);
            previous = current;
            current = next;
        }
        visits_set(slot * WALK_LENGTH + step, select(current, NOBODY, current == start));
    }
}
