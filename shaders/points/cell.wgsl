// A cell of the tree, while it is summed. Twin: `CellSum` in src/force/points/tree.rs.

struct CellSum {
    // The sum of mass times position, and the sum of mass.
    moment: vec4f,
    // The corners of its box.
    low: vec3f,
    high: vec3f,
}

// Its low corner lies beyond the grid.
const EMPTY_CELL = CellSum(vec4(0.0), vec3(1e9), vec3(0.0));

fn with_body(sum: CellSum, body: vec4f, low: vec3f, high: vec3f) -> CellSum {
    return CellSum(sum.moment + vec4(body.xyz, 1.0) * body.w, min(sum.low, low), max(sum.high, high));
}

fn store_cell(cell: u32, sum: CellSum) {
    let mass = sum.moment.w;
    let sides = vec3u(sum.high - sum.low);
    let longest_side = max(sides.x, max(sides.y, sides.z));
    let opening_distance = longest_side * dispatch.params.opening / SIXTEENTHS + 1u;
    cells_set(cell_part(cell, BODY), vec4(sum.moment.xyz / mass, mass));
    cells_set(cell_part(cell, CENTRE), vec4(0.5 * (sum.low + sum.high), f32(opening_distance)));
    cells_set(cell_part(cell, LOW), vec4(sum.low, 0.0));
    cells_set(cell_part(cell, HIGH), vec4(sum.high, 0.0));
}
