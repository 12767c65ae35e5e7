// Lists one random walk from each row of a batch. Twin: src/force/rows/walks.rs.

fn chance_of(previous: u32, next: u32) -> u32 {
    let params = dispatch.params;
    if previous == next {
        return params.accept_back;
    }
    let is_sideways = params.accept_sideways == params.accept_outward || has_arc(describe(previous), next);
    return select(params.accept_outward, params.accept_sideways, is_sideways);
}

fn take_step(key: u32, previous: u32, current: u32) -> u32 {
    let about = describe(current);
    var next = NOBODY;
    for (var attempt = 0u; attempt < MOST_ATTEMPTS && about.degree > 0u; attempt++) {
        let draw = key_at(key, attempt);
        next = targets_get(arc_at(draw, about));
        if previous == NOBODY || key_at(draw, 0u) <= chance_of(previous, next) {
            break;
        }
    }
    return next;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let params = dispatch.params;
    let slot = item(id);
    if slot >= params.slots {
        return;
    }
    let start = row_of_slot(slot);
    let pull = describe(start).pull;
    let key = key_at(key_at(params.attraction_key, params.epoch), start);
    var previous = NOBODY;
    var current = start;
    for (var step = 0u; step < params.sample_size; step++) {
        if current != NOBODY {
            let next = take_step(key_at(key, step), previous, current);
            previous = current;
            current = next;
        }
        var visit = Partner(start, 0.0);
        if current != NOBODY && current != start {
            visit = Partner(current, pull);
        }
        listed_set(slot * params.list_length + step, pack_partner(visit));
    }
}
