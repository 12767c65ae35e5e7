// Places each point on the Hilbert curve. Each workgroup leaves its entries as one sorted run, from `output` on.
// Twin: src/force/points/hilbert.rs.

var<workgroup> entries: array<vec4u, THREADS>;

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

fn entry_of(row: u32) -> vec4u {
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
    return pack_entry(high_key, key, row);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let points = dispatch.params.points;
    // A thread past the end must still meet the barrier.
    let entry = entry_of(min(item(id), points - 1u));
    entries[thread] = entry;
    workgroupBarrier();
    if item(id) >= points {
        return;
    }
    // No two entries are equal, so the number of those before one is its place.
    let run = item(id) - thread;
    var place = 0u;
    for (var other = 0u; other < min(THREADS, points - run); other++) {
        place += u32(is_before(entries[other], entry));
    }
    order_set(dispatch.params.output + run + place, entry);
}
