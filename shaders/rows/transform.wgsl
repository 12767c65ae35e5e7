// Maps the first `slots` rows in place: z becomes (z − centre) × matrix. The first row of `map` is the
// centre, and the rest are the matrix. Twin: `transform` in src/force/rows/whiten.rs.
//
// A thread computes one vector of a *quad* of four rows, and so uses each number that it loads four
// times. A workgroup holds whole quads.

const QUADS = THREADS / VECTORS;

var<workgroup> squares: array<vec4f, THREADS>;

// One vector of each of four centred rows, as the columns of a matrix.
fn load_quad(rows: vec4u, column: u32) -> mat4x4f {
    let places = rows * STRIDE + column;
    let centre = map_get(column);
    return mat4x4(
        widen(table_get(places.x)) - centre,
        widen(table_get(places.y)) - centre,
        widen(table_get(places.z)) - centre,
        widen(table_get(places.w)) - centre,
    );
}

fn load_block(down: u32, across: u32) -> mat4x4f {
    let top = (1u + 4u * down) * STRIDE + across;
    return mat4x4(
        map_get(top),
        map_get(top + STRIDE),
        map_get(top + 2u * STRIDE),
        map_get(top + 3u * STRIDE),
    );
}

fn store(row: u32, column: u32, value: vec4f) {
    if row < dispatch.params.slots {
        table_set(row * STRIDE + column, narrow(value));
    }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3u, @builtin(local_invocation_index) thread: u32) {
    let quad = thread / VECTORS;
    let column = thread % VECTORS;
    let rows = 4u * ((dispatch.first_workgroup + workgroup.x) * QUADS + quad) + vec4(0u, 1u, 2u, 3u);
    // A thread with no row must still meet the barriers.
    let readable_rows = min(rows, vec4(dispatch.params.slots - 1u));
    var product = mat4x4f();
    for (var inner = 0u; inner < VECTORS; inner++) {
        product += load_block(inner, column) * load_quad(readable_rows, inner);
    }
    squares[thread] = vec4(
        dot(product[0], product[0]),
        dot(product[1], product[1]),
        dot(product[2], product[2]),
        dot(product[3], product[3]),
    );
    // All of a row has been read before any of it is written.
    storageBarrier();
    workgroupBarrier();
    if quad >= QUADS {
        return;
    }

    var factors = vec4(1.0);
    if dispatch.params.unit_length == 1u {
        var sums = vec4(0.0);
        for (var other = 0u; other < VECTORS; other++) {
            sums += squares[quad * VECTORS + other];
        }
        factors = 1.0 / max(sqrt(sums), vec4(SHORTEST_ROW));
    }
    store(rows.x, column, factors.x * product[0]);
    store(rows.y, column, factors.y * product[1]);
    store(rows.z, column, factors.z * product[2]);
    store(rows.w, column, factors.w * product[3]);
}
