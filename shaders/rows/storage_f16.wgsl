// Rows stored as packed halves, which needs no optional feature.
// Twin: `Element` in src/simd/mod.rs.

fn widen(stored: vec2u) -> vec4f {
    return vec4(unpack2x16float(stored.x), unpack2x16float(stored.y));
}

// Some GPUs pack by truncating, which would shrink every row at every step. So round to the
// nearest half first, ties to even. Packing a number past the largest half is undefined; the host
// takes a table that has reached it as diverged.
fn narrow(value: vec4f) -> vec2u {
    let bits = bitcast<vec4u>(clamp(value, vec4(-65504.0), vec4(65504.0)));
    let rounded = bitcast<vec4f>((bits + 0xfffu + ((bits >> vec4(13u)) & vec4(1u))) & vec4(0xffffe000u));
    return vec2(pack2x16float(rounded.xy), pack2x16float(rounded.zw));
}
