// Force laws, on four pairs at a time. Twin: src/force/law.rs, which has the formulas.

// A GPU's log has an absolute error near 1, so small arguments take the series.
fn ln_1p(x: vec4f) -> vec4f {
    return select(log(1.0 + x), x * (1.0 - x * (0.5 - x * (1.0 / 3.0 - 0.25 * x))), x < vec4(0.05));
}

// Shaders may assume that nothing overflows.
fn bounded_exp(x: vec4f) -> vec4f {
    return exp(clamp(x, vec4(-80.0), vec4(80.0)));
}

fn distance_of(s: vec4f) -> vec4f {
    return sqrt(max(s, vec4(SMALLEST_MEASURE)));
}

fn attraction(s: vec4f) -> vec4f {
    switch ATTRACTION_MODEL {
        case T: { return 2.0 / (1.0 + s); }
        case SIGMOID: { return 1.0 / (1.0 + bounded_exp(s)); }
        case FR: { return distance_of(s); }
        case LINLOG: { return ln_1p(distance_of(s)) / distance_of(s); }
        default: { return vec4(1.0); }
    }
}

fn repulsion(s: vec4f) -> vec4f {
    switch REPULSION_MODEL {
        case T: { return 2.0 / ((s + SOFTENING) * (1.0 + s)); }
        case SIGMOID: { return 1.0 / (1.0 + bounded_exp(-s)); }
        default: { return select(vec4(1.0), 2.0 / (s + SOFTENING), ENERGY) / (s + SOFTENING); }
    }
}

fn attraction_loss(s: vec4f) -> vec4f {
    let t = distance_of(s);
    switch ATTRACTION_MODEL {
        case T: { return ln_1p(s); }
        case SIGMOID: { return max(-s, vec4(0.0)) + ln_1p(bounded_exp(-abs(s))); }
        case FR: { return s * t / 3.0; }
        case LINLOG: { return (1.0 + t) * ln_1p(t) - t; }
        default: { return 0.5 * s; }
    }
}

fn repulsion_loss(s: vec4f) -> vec4f {
    switch REPULSION_MODEL {
        case T: { return log((1.0 + s) / (s + SOFTENING)) / (1.0 - SOFTENING); }
        case SIGMOID: { return attraction_loss(-s); }
        default: { return -0.5 * log(s + SOFTENING); }
    }
}
