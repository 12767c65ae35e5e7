// Force laws. Twin: src/force/law.rs, which has the formulas.

// A GPU's log has an absolute error near 1, so small arguments take the series.
fn ln_1p(x: f32) -> f32 {
    return select(log(1.0 + x), x * (1.0 - x * (0.5 - x * (1.0 / 3.0 - 0.25 * x))), x < 0.05);
}

// Shaders may assume that nothing overflows.
fn bounded_exp(x: f32) -> f32 {
    return exp(clamp(x, -80.0, 80.0));
}

fn softplus(x: f32) -> f32 {
    return max(x, 0.0) + ln_1p(bounded_exp(-abs(x)));
}

fn distance_of(s: f32) -> f32 {
    return sqrt(max(s, SMALLEST_MEASURE));
}

fn attraction(s: f32) -> f32 {
    switch ATTRACTION_MODEL {
        case T: { return 2.0 / (1.0 + s); }
        case SIGMOID: { return 1.0 / (1.0 + bounded_exp(s)); }
        case FR: { return distance_of(s); }
        case LINLOG: { return ln_1p(distance_of(s)) / distance_of(s); }
        default: { return 1.0; }
    }
}

fn repulsion(s: f32) -> f32 {
    let softened = s + dispatch.params.softening;
    switch REPULSION_MODEL {
        case T: { return 2.0 / (softened * (1.0 + s)); }
        case SIGMOID: { return 1.0 / (1.0 + bounded_exp(-s)); }
        default: { return select(1.0, 2.0 / softened, ENERGY) / softened; }
    }
}

fn attraction_loss(s: f32) -> f32 {
    let t = distance_of(s);
    switch ATTRACTION_MODEL {
        case T: { return ln_1p(s); }
        case SIGMOID: { return softplus(-s); }
        case FR: { return s * t / 3.0; }
        case LINLOG: { return (1.0 + t) * ln_1p(t) - t; }
        default: { return 0.5 * s; }
    }
}

fn repulsion_loss(s: f32) -> f32 {
    let softening = dispatch.params.softening;
    switch REPULSION_MODEL {
        case T: { return log((1.0 + s) / (s + softening)) / (1.0 - softening); }
        case SIGMOID: { return softplus(s); }
        default: { return -0.5 * log(s + softening); }
    }
}
