// Sums the forces on one row. Twin: src/force/rows/cpu/kernel.rs.
//
// A *team* of threads owns the row. It is CREWS *crews* of LANES *lanes*. Each crew takes its own partner,
// so that the loads of several are in flight together and the law runs once for all of them. Lane l of a
// crew holds the vectors l, l + LANES, … of a row, which makes each load of the crew one contiguous run.
//
// The including shader defines `partner_at(place)`, and `work(team)` for each team of the dispatch.

const TEAM_THREADS = CREWS * LANES;
const TEAMS = THREADS / TEAM_THREADS;
const PER_LANE = (VECTORS + LANES - 1u) / LANES;

// The vectors of a hub's chunk in `partials`: its force, and then its loss.
const PARTIAL_VECTORS = VECTORS + 1u;

// A lane's share of a row.
alias Share = array<vec4f, PER_LANE>;

var<private> thread: u32;
var<private> crew: u32;
var<private> lane: u32;
var<private> own_row: u32;
var<private> own: Share;
var<private> force: Share;
var<private> has_loss: bool;
var<private> loss: f32;

// Returns the number of this thread's team within the pass.
fn join_team(workgroup: u32, in_workgroup: u32) -> u32 {
    thread = in_workgroup;
    crew = thread / LANES % CREWS;
    lane = thread % LANES;
    return (dispatch.first_workgroup + workgroup) * TEAMS + thread / TEAM_THREADS;
}

fn column(part: u32) -> u32 {
    return part * LANES + lane;
}

fn holds(part: u32) -> bool {
    return VECTORS % LANES == 0u || column(part) < VECTORS;
}

// Past the row's end, a lane loads the last vector and drops it. A branch would keep the loads apart.
fn load_share(row: u32) -> Share {
    var share = Share();
    for (var part = 0u; part < PER_LANE; part++) {
        let stored = table_get(row * STRIDE + select(VECTORS - 1u, column(part), holds(part)));
        share[part] = select(vec4(0.0), widen(stored), holds(part));
    }
    return share;
}

fn take_row(row: u32) {
    own_row = row;
    own = load_share(row);
    has_loss = row % dispatch.params.loss_stride == 0u;
}

fn add(partner: Partner) {
    var direction = load_share(partner.row);
    var terms = vec4(0.0);
    for (var part = 0u; part < PER_LANE; part++) {
        if DOT {
            terms += direction[part] * own[part];
        } else {
            direction[part] -= own[part];
            terms += direction[part] * direction[part];
        }
        if BIAS > 0.0 {
            terms += 2.0 * BIAS * abs(direction[part]);
        }
    }
    let s = sum_over_lanes(dot(terms, vec4(1.0))) + f32(DIM) * BIAS * BIAS;
    let attracts = partner.weight >= 0.0;
    let coefficient = partner.weight * select(repulsion(s), attraction(s), attracts);
    if has_loss {
        loss += abs(partner.weight) * select(repulsion_loss(s), attraction_loss(s), attracts);
    }
    for (var part = 0u; part < PER_LANE; part++) {
        force[part] += coefficient * direction[part];
    }
}

// Leaves every crew with the force and the loss of `count` partners.
fn sum_partners(count: u32) {
    let bound = common_bound(count);
    for (var done = 0u; done < bound; done += CREWS) {
        // A crew that has no partner left takes the row itself, with no weight.
        let is_left = done + crew < count;
        let partner = partner_at(select(0u, done + crew, is_left));
        add(Partner(select(own_row, partner.row, is_left), select(0.0, partner.weight, is_left)));
    }
    for (var part = 0u; part < PER_LANE; part++) {
        force[part] = sum_over_crews(force[part]);
    }
    loss = sum_over_crews(vec4(loss)).x;
}
