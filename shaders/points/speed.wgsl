// Totals the sums of `count` workgroups, records the loss in `loss_slot`, and adapts the global speed.
// Twin: src/force/points/cpu.rs.

@compute @workgroup_size(THREADS)
fn main(@builtin(local_invocation_index) thread: u32) {
    var own = vec4(0.0);
    for (var index = thread; index < dispatch.params.count; index += THREADS) {
        own += partials_get(index);
    }
    let sums = reduce(thread, own);
    let swing = sums.x;
    let traction = sums.y;
    let energy = sums.z;
    if thread == 0u {
        let loss = select(traction, energy, HAS_BARRIER) / f32(dispatch.params.points);
        globals_set(LOSSES + dispatch.params.loss_slot, loss);
        let old = Speed(globals_get(SPEED), globals_get(EFFICIENCY));
        let speed = adapted(old, swing, traction, dispatch.params.points, dispatch.params.step);
        globals_set(SPEED, speed.speed);
        globals_set(EFFICIENCY, speed.efficiency);
    }
}
