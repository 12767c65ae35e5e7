// A cell of the tree, while it is summed. Twin: `Cell` in src/force/points/tree.rs.

var<private> moment: vec4f;
var<private> low: vec3f = vec3(1e9);
var<private> high: vec3f;

fn enclose(body: vec4f, its_low: vec3f, its_high: vec3f) {
    moment += vec4(body.xyz, 1.0) * body.w;
    low = min(low, its_low);
    high = max(high, its_high);
}

fn store_cell(cell: u32) {
    let sides = vec3u(high - low);
    let reach = max(sides.x, max(sides.y, sides.z)) * OPENING / 16u + 1u;
    cells_set(4u * cell, vec4(moment.xyz / moment.w, moment.w));
    cells_set(4u * cell + 1u, vec4(0.5 * (low + high), f32(reach)));
    cells_set(4u * cell + 2u, vec4(low, 0.0));
    cells_set(4u * cell + 3u, vec4(high, 0.0));
}
