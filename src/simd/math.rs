//! `exp` and `ln` from exactly rounded operations. The platform's own differ between machines.

use std::f32::consts::{LN_2, LOG2_E, SQRT_2};

use super::{Real, Splat};

/// From this float on, the last bit of the mantissa is worth 1.
const WHOLE_NUMBERS: f32 = (1 << 23) as f32;
const EXPONENT_BIAS: f32 = 127.0;

#[inline(always)]
pub(crate) fn abs<S: Splat>(simd: S, x: S::V) -> S::V {
    x.and_bits(simd.splat(f32::from_bits(u32::MAX >> 1)))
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
    let x = simd.splat(80.0).min(simd.splat(-80.0).max(x));
    let rounder = simd.splat(WHOLE_NUMBERS + EXPONENT_BIAS);
    let biased_n = x.mul_add(simd.splat(LOG2_E), rounder);
    let r = (biased_n - rounder).mul_add(simd.splat(-LN_2), x);
    let taylor = [
        1.0 / 720.0,
        1.0 / 120.0,
        1.0 / 24.0,
        1.0 / 6.0,
        0.5,
        1.0,
        1.0,
    ];
    polynomial(simd, r, taylor) * biased_n.low_bits_to_exponent()
}

/// ln x for a positive x: n ln 2 + 2 artanh((m − 1) / (m + 1)), with x = 2^n m and m near 1.
#[inline(always)]
pub(crate) fn ln<S: Splat>(simd: S, x: S::V) -> S::V {
    let one = simd.splat(1.0);
    let n = x.exponent_to_low_bits().or_bits(simd.splat(WHOLE_NUMBERS))
        - simd.splat(WHOLE_NUMBERS + EXPONENT_BIAS);
    let m = x
        .and_bits(simd.splat(f32::from_bits((1 << 23) - 1)))
        .or_bits(one);
    let n = m.if_less(simd.splat(SQRT_2), n, n + one);
    let m = m.if_less(simd.splat(SQRT_2), m, m * simd.splat(0.5));
    let s = (m - one) / (m + one);
    n.mul_add(
        simd.splat(LN_2),
        s * polynomial(simd, s * s, [2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0]),
    )
}

/// ln(1 + x) for x ≥ 0. The second term restores what rounding 1 + x lost.
#[inline(always)]
pub(crate) fn ln_1p<S: Splat>(simd: S, x: S::V) -> S::V {
    let sum = simd.splat(1.0) + x;
    ln(simd, sum) + (x - (sum - simd.splat(1.0))) / sum
}
