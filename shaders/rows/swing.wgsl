// The first part of GForce's step. Reads each row's force off its staged move, keeps it as the last force,
// and leaves the row's swing, traction and energy in `partials`. Twin: src/force/rows/cpu/adaptive.rs.

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let row = item(id);
    let rows = dispatch.params.rows;
    if row >= rows {
        return;
    }
    var squares = vec3(0.0);
    for (var column = 0u; column < VECTORS; column++) {
        let force = widen(staging_get(row * VECTORS + column)) - widen(table_get(row * STRIDE + column));
        let place = (rows + row) * STRIDE + column;
        let last_force = widen(table_get(place));
        let turn = force - last_force;
        let both = force + last_force;
        squares += vec3(dot(turn, turn), dot(both, both), dot(force, force));
        table_set(place, narrow(force));
    }
    let swing = sqrt(squares.x);
    let traction = sqrt(squares.y) / 2.0;
    let energy = squares.z;
    partials_set(row, vec4(swing, traction, energy, 0.0));
}
