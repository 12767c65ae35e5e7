// Places each point on the Hilbert curve, in the entries from `output` on. Twin: src/force/points/hilbert.rs.

var<private> first_axis: u32;
var<private> parity: u32;
// The half of the key that is being built.
var<private> key: u32;

// Takes one bit of one axis, and returns what the axis must exchange with the first below it.
fn take_bit(own: u32, bit: u32) -> u32 {
    let lower_bits = (1u << bit) - 1u;
    let is_set = (own >> bit) & 1u;
    let reflected = lower_bits * is_set;
    let exchanged = select((first_axis ^ own) & lower_bits, 0u, is_set == 1u);
    first_axis ^= exchanged | reflected;
    parity ^= is_set;
    key = (key << 1u) | parity;
    return exchanged;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let row = item(id);
    if row >= POINTS {
        return;
    }
    var axes = vec3u(on_grid(points_get(row).xyz, globals_get(GRID_SCALE)));
    var high_key = 0u;
    first_axis = axes.x;
    for (var bits_left = GRID_BITS; bits_left > 0u; bits_left--) {
        if bits_left == GRID_BITS / 2u {
            high_key = key;
            key = 0u;
        }
        let bit = bits_left - 1u;
        take_bit(first_axis, bit);
        axes.y ^= take_bit(axes.y, bit);
        if DIM == 3u {
            axes.z ^= take_bit(axes.z, bit);
        }
    }
    order_set(dispatch.params.output + row, pack_entry(high_key, key, row));
}
