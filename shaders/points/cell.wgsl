// A cell of the tree, while it is summed. Twin: `CellSum` in src/force/points/tree.rs.

// The sum of mass times position, and the sum of mass.
var<private> moment: vec4f;
// The corners of its box. The low one starts beyond the grid.
var<private> low: vec3f = vec3(1e9);
var<private> high: vec3f;

fn enclose(body: vec4f, its_low: vec3f, its_high: vec3f) {
    moment += vec4(body.xyz, 1.0) * body.w;
    low = min(low, its_low);
    high = max(high, its_high);
}

fn store_cell(cell: u32) {
    let mass = moment.w;
    let sides = vec3u(high - low);
    let longest_side = max(sides.x, max(sides.y, sides.z));
    let opening_distance = longest_side * OPENING / SIXTEENTHS + 1u;
    cells_set(cell_part(cell, BODY), vec4(moment.xyz / mass, mass));
    cells_set(cell_part(cell, CENTRE), vec4(0.5 * (low + high), f32(opening_distance)));
    cells_set(cell_part(cell, LOW), vec4(low, 0.0));
    cells_set(cell_part(cell, HIGH), vec4(high, 0.0));
}
