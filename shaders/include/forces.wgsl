// Sums the forces on one row. Twin: src/force/rows/kernel.rs.
//
// A team of LANES threads owns the row. Lane l holds its vectors l, l + LANES, …, so each load of
// the team is one contiguous run. Partners come four at a time: four loads are in flight, and one
// team sum serves four measures.

const TEAMS = THREADS / LANES;
const PER_LANE = (VECTORS + LANES - 1u) / LANES;

// A lane's share of a row.
alias Share = array<vec4f, PER_LANE>;

var<private> team: u32;
var<private> lane: u32;
var<private> own: Share;
var<private> force: Share;
var<private> has_loss: bool;
var<private> loss: f32;

fn join_team(invocation: Invocation) {
    team = thread_of(invocation) / LANES;
    lane = thread_of(invocation) % LANES;
}

fn column(part: u32) -> u32 {
    return part * LANES + lane;
}

fn holds(part: u32) -> bool {
    return VECTORS % LANES == 0u || column(part) < VECTORS;
}

fn load_share(row: u32) -> Share {
    var share = Share();
    for (var part = 0u; part < PER_LANE; part++) {
        if row != NOBODY && holds(part) {
            share[part] = widen(table_get(row * STRIDE + column(part)));
        }
    }
    return share;
}

fn take_row(row: u32) {
    own = load_share(row);
    has_loss = row % LOSS_STRIDE == 0u;
}

struct Partner {
    share: Share,
    weight: f32,
}

fn add_four(a: Partner, b: Partner, c: Partner, d: Partner, attracting: bool) {
    var directions: array<mat4x4f, PER_LANE>;
    var measures = vec4(0.0);
    for (var part = 0u; part < PER_LANE; part++) {
        let u = own[part];
        let origin = select(u, vec4(0.0), DOT);
        let v = mat4x4(a.share[part] - origin, b.share[part] - origin, c.share[part] - origin, d.share[part] - origin);
        measures += select(vec4(dot(v[0], v[0]), dot(v[1], v[1]), dot(v[2], v[2]), dot(v[3], v[3])), u * v, DOT);
        if BIAS > 0.0 {
            measures += vec4(2.0 * BIAS) * mat4x4(abs(v[0]), abs(v[1]), abs(v[2]), abs(v[3]));
        }
        directions[part] = v;
    }
    let s = team_sum(measures) + f32(DIM) * BIAS * BIAS;
    let weights = vec4(a.weight, b.weight, c.weight, d.weight);
    let coefficients = weights * select(-repulsion(s), attraction(s), attracting);
    if has_loss {
        loss += dot(weights, select(repulsion_loss(s), attraction_loss(s), attracting));
    }
    for (var part = 0u; part < PER_LANE; part++) {
        force[part] += directions[part] * coefficients;
    }
}

// The far end of an arc or, with walks, a visit.
fn neighbor(index: u32, end: u32, pull: f32) -> Partner {
    var row = NOBODY;
    var weight = pull;
    if index < end {
        if WALK_LENGTH > 0u {
            row = visits_get(index);
        } else {
            row = targets_get(index);
            weight *= select(1.0, weights_get(index), HAS_WEIGHTS);
        }
    }
    return Partner(load_share(row), select(weight, 0.0, row == NOBODY));
}

// The attractive pass: a row of a sparse times dense product, with coefficients from the law.
fn attract(first: u32, count: u32, pull: f32) {
    let end = first + count;
    let bound = common_bound(count);
    for (var done = 0u; done < bound; done += 4u) {
        let at = first + min(done, count);
        let a = neighbor(at, end, pull);
        let b = neighbor(at + 1u, end, pull);
        let c = neighbor(at + 2u, end, pull);
        let d = neighbor(at + 3u, end, pull);
        add_four(a, b, c, d, true);
    }
}

fn record_loss(place: u32) {
    if has_loss && lane == 0u {
        losses_set(place, losses_get(place) + loss);
    }
}
