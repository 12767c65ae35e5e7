// Places each point on the Hilbert curve. Twin: `place_on_curve` in src/force/points/tree.rs.

var<private> first: u32;
var<private> parity: u32;
var<private> word: u32;

// Takes one bit of one axis, and returns what the axis must exchange with the first below it.
fn take_bit(own: u32, bit: u32) -> u32 {
    let lower = (1u << bit) - 1u;
    let is_set = (own >> bit) & 1u;
    let exchanged = select((first ^ own) & lower, 0u, is_set == 1u);
    first ^= exchanged | (lower * is_set);
    parity ^= is_set;
    word = (word << 1u) | parity;
    return exchanged;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let row = item(id);
    if row >= POINTS {
        return;
    }
    var axes = vec3u(on_grid(points_get(row).xyz, globals_get(GRID_SCALE)));
    var high = 0u;
    first = axes.x;
    for (var left = GRID_BITS; left > 0u; left--) {
        if left == GRID_BITS / 2u {
            high = word;
            word = 0u;
        }
        take_bit(first, left - 1u);
        axes.y ^= take_bit(axes.y, left - 1u);
        if DIM == 3u {
            axes.z ^= take_bit(axes.z, left - 1u);
        }
    }
    order_set(dispatch.params.output + row, vec4(high, word, row, 0u));
}
