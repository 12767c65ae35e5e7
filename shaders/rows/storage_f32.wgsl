// Rows stored as they are computed.
// Twin: `Element` in src/simd/mod.rs.

fn widen(stored: vec4f) -> vec4f {
    return stored;
}

fn narrow(value: vec4f) -> vec4f {
    return value;
}
