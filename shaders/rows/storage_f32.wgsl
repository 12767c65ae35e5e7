// Rows stored as they are computed.

fn widen(stored: vec4f) -> vec4f {
    return stored;
}

fn narrow(value: vec4f) -> vec4f {
    return value;
}
