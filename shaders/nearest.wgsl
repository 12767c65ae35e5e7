// Enters the targets of some panels in the list of each query. Twin: src/query/nearest/scan.rs.
//
// A thread has one query, and the sums for one panel's sixteen targets. The workgroup fetches the
// panel together, a tile of dimensions at a time. Nodes lie in the panels in their own order.

struct Params {
    nodes: u32,
    dim: u32,
    top: u32,
    first_query: u32,
    first_panel: u32,
    end_panel: u32,
}

const PANEL_SIZE = 16u;
const VECTORS_PER_BLOCK = 4u;
const TILE_COLUMNS = THREADS / VECTORS_PER_BLOCK;

var<workgroup> tile: array<vec4f, THREADS>;

var<private> query: u32;
// Where the query's list starts in `best`, and its worst score.
var<private> list: u32;
var<private> worst: f32;

fn own_value(column: u32) -> f32 {
    let block = query / PANEL_SIZE * dispatch.params.dim + column;
    let four = panels_get(block * VECTORS_PER_BLOCK + query % PANEL_SIZE / 4u);
    let two = select(four.xy, four.zw, (query & 2u) != 0u);
    return select(two.x, two.y, (query & 1u) != 0u);
}

fn term(own: f32, targets: vec4f) -> vec4f {
    if BY_DISTANCE {
        return -(own - targets) * (own - targets);
    }
    return own * targets;
}

// Whether one entry of a list ranks below another. Of equal scores, the later node does.
fn is_worse(a: vec2u, b: vec2u) -> bool {
    let score_a = bitcast<f32>(a.x);
    let score_b = bitcast<f32>(b.x);
    return score_a < score_b || (score_a == score_b && a.y > b.y);
}

// A list is a binary heap with its worst entry first, so an entry costs only the logarithm of its length.
// Targets come in rising order, so a tie goes to the one that is there.
fn enter(node: u32, score: f32) {
    if score <= worst || node == query || node >= dispatch.params.nodes {
        return;
    }
    let entry = vec2(bitcast<u32>(score), node);
    let last = dispatch.params.top - 1u;
    var place = 0u;
    while 2u * place < last {
        let left = 2u * place + 1u;
        let right = min(left + 1u, last);
        let child = select(left, right, is_worse(best_get(list + right), best_get(list + left)));
        let worse_child = best_get(list + child);
        if is_worse(entry, worse_child) {
            break;
        }
        best_set(list + place, worse_child);
        place = child;
    }
    best_set(list + place, entry);
    worst = bitcast<f32>(best_get(list).x);
}

fn enter_four(first_node: u32, scores: vec4f) {
    if any(scores > vec4(worst)) {
        enter(first_node, scores.x);
        enter(first_node + 1u, scores.y);
        enter(first_node + 2u, scores.z);
        enter(first_node + 3u, scores.w);
    }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let params = dispatch.params;
    // A thread past the end must still meet the barriers. It has a list that nobody reads.
    query = min(params.first_query + item(id), params.nodes - 1u);
    list = item(id) * params.top;
    worst = bitcast<f32>(best_get(list).x);
    for (var panel = params.first_panel; panel < params.end_panel; panel++) {
        var sums = mat4x4f();
        for (var first = 0u; first < params.dim; first += TILE_COLUMNS) {
            let columns = min(TILE_COLUMNS, params.dim - first);
            let start = (panel * params.dim + first) * VECTORS_PER_BLOCK;
            tile[thread] = panels_get(start + min(thread, columns * VECTORS_PER_BLOCK - 1u));
            workgroupBarrier();
            for (var column = 0u; column < columns; column++) {
                let own = own_value(first + column);
                let block = column * VECTORS_PER_BLOCK;
                sums[0] += term(own, tile[block]);
                sums[1] += term(own, tile[block + 1u]);
                sums[2] += term(own, tile[block + 2u]);
                sums[3] += term(own, tile[block + 3u]);
            }
            workgroupBarrier();
        }
        let first_node = panel * PANEL_SIZE;
        enter_four(first_node, sums[0]);
        enter_four(first_node + 4u, sums[1]);
        enter_four(first_node + 8u, sums[2]);
        enter_four(first_node + 12u, sums[3]);
    }
}
