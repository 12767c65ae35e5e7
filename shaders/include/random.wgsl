// Counter-based random numbers. Twin: src/base/random.rs.

fn mix_bits(seed: u32) -> u32 {
    var x = (seed ^ (seed >> 16u)) * 0x7feb352du;
    x = (x ^ (x >> 15u)) * 0x846ca68bu;
    return x ^ (x >> 16u);
}

fn key_at(key: u32, index: u32) -> u32 {
    return mix_bits(key ^ ((index + 1u) * 0x9e3779b9u));
}

// The high half of key × bound, from 16-bit pieces: WGSL has no portable 64-bit integer.
fn key_below(key: u32, bound: u32) -> u32 {
    let a = vec2(key & 0xffffu, key >> 16u);
    let b = vec2(bound & 0xffffu, bound >> 16u);
    let middle = a.y * b.x + ((a.x * b.x) >> 16u);
    return a.y * b.y + (middle >> 16u) + ((a.x * b.y + (middle & 0xffffu)) >> 16u);
}

// A number from -1 up to 1.
fn signed_unit(key: u32) -> f32 {
    return f32(bitcast<i32>(key) >> 8u) / f32(1u << 23u);
}
