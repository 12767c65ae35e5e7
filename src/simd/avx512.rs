//! Sixteen lanes in one AVX-512 register. Only AVX-512F is used, so Skylake servers qualify.

use std::arch::x86_64::*;

use bytemuck::cast;
use half::f16;

use super::{Block, MANTISSA_BITS, Simd, Splat, implement_lanes};

/// Proof that the processor has AVX-512F: only `detect` makes one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512(());

#[derive(Clone, Copy)]
pub(crate) struct Vector([__m512; 1]);

impl Avx512 {
    pub fn detect() -> Option<Self> {
        is_x86_feature_detected!("avx512f").then_some(Self(()))
    }
}

impl Splat for Avx512 {
    type V = Vector;

    #[inline(always)]
    fn splat(self, value: f32) -> Vector {
        // SAFETY: `self` comes from `detect`.
        Vector([unsafe { _mm512_set1_ps(value) }])
    }
}

impl Simd for Avx512 {
    const REGISTERS: usize = 32;

    #[inline(never)]
    fn compile<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx512f")]
        fn with_features<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `self` comes from `detect`.
        unsafe { with_features(work) }
    }

    #[inline(always)]
    fn load(self, block: &Block) -> Vector {
        Vector(cast(*block))
    }

    #[inline(always)]
    fn load_f16(self, block: &Block<f16>) -> Vector {
        // SAFETY: `self` comes from `detect`.
        Vector([unsafe { _mm512_cvtph_ps(cast(*block)) }])
    }
}

implement_lanes! {
    Vector;
    operators {
        Add::add = _mm512_add_ps;
        Sub::sub = _mm512_sub_ps;
        Mul::mul = _mm512_mul_ps;
        Div::div = _mm512_div_ps;
    }
    lanewise {
        fn mul_add(x, factor, term) = _mm512_fmadd_ps(x, factor, term);
        fn sqrt(x) = _mm512_sqrt_ps(x);
        fn if_less(x, other, then, otherwise) =
            _mm512_mask_blend_ps(_mm512_cmp_ps_mask::<_CMP_LT_OQ>(x, other), otherwise, then);
        fn min(x, other) = _mm512_min_ps(x, other);
        fn max(x, other) = _mm512_max_ps(x, other);
        fn and_bits(x, other) = cast(_mm512_and_si512(cast(x), cast(other)));
        fn or_bits(x, other) = cast(_mm512_or_si512(cast(x), cast(other)));
        fn low_bits_to_exponent(x) = cast(_mm512_slli_epi32::<{ MANTISSA_BITS as u32 }>(cast(x)));
        fn exponent_to_low_bits(x) = cast(_mm512_srli_epi32::<{ MANTISSA_BITS as u32 }>(cast(x)));
    }

    fn any_less(self, other: Self) -> bool {
        // SAFETY: the vector exists, so AVX-512F was detected.
        unsafe { _mm512_cmp_ps_mask::<_CMP_LT_OQ>(self.0[0], other.0[0]) != 0 }
    }

    fn sum(self) -> f32 {
        let [low, high]: [__m256; 2] = cast(self.0);
        // SAFETY: the vector exists, so AVX-512F was detected, which includes AVX.
        unsafe { super::avx2::sum_of_eight(_mm256_add_ps(low, high)) }
    }

    fn to_f16(self) -> Block<f16> {
        // SAFETY: the vector exists, so AVX-512F was detected.
        cast(unsafe { _mm512_cvtps_ph::<_MM_FROUND_TO_NEAREST_INT>(self.0[0]) })
    }
}
