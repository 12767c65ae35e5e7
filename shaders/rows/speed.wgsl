// The second part of GForce's step, in one workgroup. Totals the rows' sums, records the energy as the
// loss, and adapts the speed, which lies in the table's last two rows.
// Twin: src/force/rows/cpu/adaptive.rs.

@compute @workgroup_size(THREADS)
fn main(@builtin(local_invocation_index) thread: u32) {
    let rows = dispatch.params.rows;
    var own = vec4(0.0);
    for (var row = thread; row < rows; row += THREADS) {
        own += partials_get(row);
    }
    let sums = reduce(thread, own);
    if thread > 0u {
        return;
    }
    let swing = sums.x;
    let traction = sums.y;
    let energy = sums.z;
    losses_set(dispatch.params.first_loss, energy);

    let of_speed = 2u * rows * STRIDE;
    let of_efficiency = of_speed + STRIDE;
    var speed = Speed(widen(table_get(of_speed)).x, widen(table_get(of_efficiency)).x);
    // A table starts zeroed, and the efficiency is never zero afterwards.
    if speed.efficiency == 0.0 {
        speed = START_SPEED;
    }
    speed = adapted(speed, swing, traction, rows, TOLERANCE);
    table_set(of_speed, narrow(vec4(speed.speed, 0.0, 0.0, 0.0)));
    table_set(of_efficiency, narrow(vec4(speed.efficiency, 0.0, 0.0, 0.0)));
}
