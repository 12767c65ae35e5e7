//! `exp` and `ln` from exactly rounded operations. The platform's own differ between machines.

use std::f32::consts::{LN_2, LOG2_E, SQRT_2};

use super::{MANTISSA_BITS, Real, Splat};

/// From this float on, the last bit of the mantissa is worth 1. So adding it rounds a small number
/// to a whole one, and leaves that in the low bits.
const WHOLE_NUMBERS: f32 = (1 << MANTISSA_BITS) as f32;
const EXPONENT_BIAS: f32 = 127.0;
const MANTISSA_MASK: f32 = f32::from_bits((1 << MANTISSA_BITS) - 1);
const ALL_BUT_SIGN_MASK: f32 = f32::from_bits(u32::MAX >> 1);

#[inline(always)]
pub(crate) fn abs<S: Splat>(simd: S, x: S::V) -> S::V {
    x.and_bits(simd.splat(ALL_BUT_SIGN_MASK))
}

/// The polynomial with these coefficients, the highest power first.
#[inline(always)]
fn polynomial<S: Splat, const N: usize>(simd: S, x: S::V, coefficients: [f32; N]) -> S::V {
    let mut value = simd.splat(coefficients[0]);
    for &coefficient in &coefficients[1..] {
        value = value.mul_add(x, simd.splat(coefficient));
    }
    value
}

/// e^x, with x clamped to ±80: 2^n e^r, with n whole and |r| ≤ ln 2 / 2.
#[inline(always)]
pub(crate) fn exp<S: Splat>(simd: S, x: S::V) -> S::V {
    /// Keeps 2^n a normal float.
    const LIMIT: f32 = 80.0;
    /// The Taylor series of e^r.
    const SERIES: [f32; 7] = [
        1.0 / 720.0,
        1.0 / 120.0,
        1.0 / 24.0,
        1.0 / 6.0,
        0.5,
        1.0,
        1.0,
    ];
    let x = simd.splat(LIMIT).min(simd.splat(-LIMIT).max(x));
    let rounder = simd.splat(WHOLE_NUMBERS + EXPONENT_BIAS);
    let biased_n = x.mul_add(simd.splat(LOG2_E), rounder);
    let n = biased_n - rounder;
    let r = n.mul_add(simd.splat(-LN_2), x);
    polynomial(simd, r, SERIES) * biased_n.low_bits_to_exponent()
}

/// ln x for a positive x: n ln 2 + 2 artanh s, with x = 2^n m, m near 1, and s = (m − 1) / (m + 1).
#[inline(always)]
pub(crate) fn ln<S: Splat>(simd: S, x: S::V) -> S::V {
    /// The Taylor series of 2 artanh(s) / s, in powers of s².
    const SERIES: [f32; 4] = [2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0];
    let one = simd.splat(1.0);
    let biased_n = x.exponent_to_low_bits().or_bits(simd.splat(WHOLE_NUMBERS));
    let n = biased_n - simd.splat(WHOLE_NUMBERS + EXPONENT_BIAS);
    let m = x.and_bits(simd.splat(MANTISSA_MASK)).or_bits(one);

    // m is in [1, 2). In [√½, √2) the series converges sooner.
    let n = m.if_less(simd.splat(SQRT_2), n, n + one);
    let m = m.if_less(simd.splat(SQRT_2), m, m * simd.splat(0.5));

    let s = (m - one) / (m + one);
    let ln_m = s * polynomial(simd, s * s, SERIES);
    n.mul_add(simd.splat(LN_2), ln_m)
}

/// ln(1 + x) for x ≥ 0.
#[inline(always)]
pub(crate) fn ln_1p<S: Splat>(simd: S, x: S::V) -> S::V {
    let one = simd.splat(1.0);
    let sum = one + x;
    let lost_by_rounding = x - (sum - one);
    ln(simd, sum) + lost_by_rounding / sum
}
