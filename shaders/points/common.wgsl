// What the passes over points share. Twin: src/force/points/plan.rs. The constants come from shaders.rs beside it.
//
// A point is a vec4f of position and mass. A total is a vec4f of force and energy.

// Twin: src/force/points/params.rs, which explains each.
struct Params {
    points: u32,
    levels: u32,
    opening: u32,
    has_weights: u32,
    has_mobilities: u32,

    softening: f32,
    scaling: f32,
    gravity: f32,
    strong_gravity: u32,
    barrier_distance: f32,
    barrier_stiffness: f32,
    stress_strength: f32,
    stress_length: f32,

    count: u32,
    input: u32,
    output: u32,
    run_length: u32,
    loss_slot: u32,
    step: f32,
}

// Places in `globals`.
const SPEED = 0u;
const EFFICIENCY = 1u;
const GRID_SCALE = 2u;
const LOSSES = 3u;

// What stays the same about a row.
struct Row {
    first_arc: u32,
    degree: u32,
    first_chunk: u32,
    radius: f32,
    is_pinned: bool,
}

const PINNED_BIT = 0x80000000u;

fn unpack_row(packed: vec4u) -> Row {
    return Row(packed.x, packed.y, packed.z, bitcast<f32>(packed.w & ~PINNED_BIT), packed.w >= PINNED_BIT);
}

// Places in `moments`. The adaptive step keeps the last force as the first moment.
fn first_moment(row: u32) -> u32 {
    return 2u * row;
}

fn second_moment(row: u32) -> u32 {
    return 2u * row + 1u;
}

// An entry of `order`: a row and its place on the Hilbert curve.
fn pack_entry(high_key: u32, low_key: u32, row: u32) -> vec4u {
    return vec4(high_key, low_key, row, 0u);
}

fn row_of(entry: vec4u) -> u32 {
    return entry.z;
}

// Entries sort by the high half of the key, then the low half, then the row.
fn is_before(a: vec4u, b: vec4u) -> bool {
    let by_low_key = select(a.z < b.z, a.y < b.y, a.y != b.y);
    return select(by_low_key, a.x < b.x, a.x != b.x);
}

// The parts of a cell. Its body is a point. Its centre is on the grid, with the opening distance
// as the fourth number. Low and high are the corners of its box on the grid.
const BODY = 0u;
const CENTRE = 1u;
const LOW = 2u;
const HIGH = 3u;

// A place in `cells`.
fn cell_part(cell: u32, part: u32) -> u32 {
    return VECTORS_PER_CELL * cell + part;
}

// Whole numbers, and exact: the scale is a power of two. What lies beyond the grid is on its edge.
fn on_grid(position: vec3f, grid_scale: f32) -> vec3f {
    let middle = vec3(f32(1u << (GRID_BITS - 1u)));
    return clamp(floor(position * grid_scale), -middle, middle - 1.0) + middle;
}
