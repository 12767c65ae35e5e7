// What the passes over points share. Twin: src/force/points/plan.rs. The constants come from shaders.rs beside it.
//
// A point is a vec4f of position and mass. A total is a vec4f of force and energy.

struct Params {
    // How many items the pass works on, where that is not one for each point.
    count: u32,
    // Where it starts to read, and to write, within an array.
    input: u32,
    output: u32,
    // The length of the sorted runs that it merges.
    run_length: u32,
    // Where among the losses this iteration's goes.
    loss_slot: u32,
    // The tolerance of the adaptive speed, or Adam's rate.
    step: f32,
}

// Places in `globals`.
const SPEED = 0u;
const EFFICIENCY = 1u;
const GRID_SCALE = 2u;
const LOSSES = 3u;

// The item that this thread works on.
fn item(id: vec3u) -> u32 {
    return dispatch.first_workgroup * THREADS + id.x;
}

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

// Whole numbers, and exact: the scale is a power of two.
fn on_grid(position: vec3f, grid_scale: f32) -> vec3f {
    return floor(position * grid_scale) + f32(1u << (GRID_BITS - 1u));
}

var<workgroup> terms: array<vec4f, THREADS>;

// Sums the first three parts over the workgroup, and takes the largest of the fourth. It holds
// barriers: call it in uniform control flow only.
fn reduce(thread: u32, own: vec4f) -> vec4f {
    terms[thread] = own;
    for (var apart = THREADS / 2u; apart > 0u; apart /= 2u) {
        workgroupBarrier();
        if thread < apart {
            let other = terms[thread + apart];
            terms[thread] = vec4(terms[thread].xyz + other.xyz, max(terms[thread].w, other.w));
        }
    }
    workgroupBarrier();
    return terms[0];
}

// The largest value in the workgroup. Call it in uniform control flow only.
fn largest(thread: u32, own: f32) -> f32 {
    return reduce(thread, vec4(own)).w;
}
