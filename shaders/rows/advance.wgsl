// The last part of GForce's step: moves each row by its own share of its force.
// Twin: src/force/rows/cpu/adaptive.rs.

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let row = item(id) / VECTORS;
    let column = item(id) % VECTORS;
    let rows = dispatch.params.rows;
    if row >= rows {
        return;
    }
    let speed = widen(table_get(2u * rows * STRIDE)).x;
    let swing = partials_get(row).x;
    let force = widen(table_get((rows + row) * STRIDE + column));
    let place = row * STRIDE + column;
    table_set(place, narrow(widen(table_get(place)) + speed_of_node(speed, swing) * force));
}
