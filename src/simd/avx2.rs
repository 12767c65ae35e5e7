//! Sixteen lanes in two AVX2 registers.

use std::arch::x86_64::*;

use bytemuck::cast;
use half::f16;

use super::{Block, MANTISSA_BITS, Simd, Splat, implement_lanes};

/// Proof that the processor has AVX2, FMA and F16C: only `detect` makes one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

#[derive(Clone, Copy)]
pub(crate) struct Vector([__m256; 2]);

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("f16c");
        present.then_some(Self(()))
    }
}

impl Splat for Avx2 {
    type V = Vector;

    #[inline(always)]
    fn splat(self, value: f32) -> Vector {
        // SAFETY: `self` comes from `detect`.
        Vector([unsafe { _mm256_set1_ps(value) }; 2])
    }
}

impl Simd for Avx2 {
    const REGISTERS: usize = 8;

    #[inline(never)]
    fn compile<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,fma,f16c")]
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
        let [low, high]: [__m128i; 2] = cast(*block);
        // SAFETY: `self` comes from `detect`.
        Vector(unsafe { [_mm256_cvtph_ps(low), _mm256_cvtph_ps(high)] })
    }
}

/// The last three halvings of [`Lanes::sum`](super::Lanes::sum).
#[inline]
#[target_feature(enable = "avx")]
pub(super) fn sum_of_eight(eight: __m256) -> f32 {
    let four = _mm_add_ps(
        _mm256_castps256_ps128(eight),
        _mm256_extractf128_ps::<1>(eight),
    );
    let two = _mm_add_ps(four, _mm_movehl_ps(four, four));
    _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)))
}

/// [`sum_of_eight`] of four registers, with each addition shared between them.
#[inline]
#[target_feature(enable = "avx")]
fn sums_of_eight([a, b, c, d]: [__m256; 4]) -> [f32; 4] {
    // Four numbers of `low` in the low half, and four of `high` in the high half.
    let fours = |low, high| {
        _mm256_add_ps(
            _mm256_blend_ps::<0xf0>(low, high),
            _mm256_permute2f128_ps::<0x21>(low, high),
        )
    };
    let a_and_c = fours(a, c);
    let b_and_d = fours(b, d);
    // Two numbers each of a, b, c and d.
    let twos = _mm256_add_ps(
        _mm256_shuffle_ps::<0x44>(a_and_c, b_and_d),
        _mm256_shuffle_ps::<0xee>(a_and_c, b_and_d),
    );
    cast(_mm_hadd_ps(
        _mm256_castps256_ps128(twos),
        _mm256_extractf128_ps::<1>(twos),
    ))
}

implement_lanes! {
    #[inline(always)]
    Vector;
    operators {
        Add::add = _mm256_add_ps;
        Sub::sub = _mm256_sub_ps;
        Mul::mul = _mm256_mul_ps;
        Div::div = _mm256_div_ps;
    }
    lanewise {
        fn mul_add(x, factor, term) = _mm256_fmadd_ps(x, factor, term);
        fn sqrt(x) = _mm256_sqrt_ps(x);
        fn if_less(x, other, then, otherwise) =
            _mm256_blendv_ps(otherwise, then, _mm256_cmp_ps::<_CMP_LT_OQ>(x, other));
        fn min(x, other) = _mm256_min_ps(x, other);
        fn max(x, other) = _mm256_max_ps(x, other);
        fn and_bits(x, other) = _mm256_and_ps(x, other);
        fn or_bits(x, other) = _mm256_or_ps(x, other);
        fn low_bits_to_exponent(x) = cast(_mm256_slli_epi32::<MANTISSA_BITS>(cast(x)));
        fn exponent_to_low_bits(x) = cast(_mm256_srli_epi32::<MANTISSA_BITS>(cast(x)));
    }

    fn to_f16(self) -> Block<f16> {
        const NEAREST: i32 = _MM_FROUND_TO_NEAREST_INT;
        let [low, high] = self.0;
        // SAFETY: the vector exists, so F16C was detected.
        cast(unsafe { [_mm256_cvtps_ph::<NEAREST>(low), _mm256_cvtps_ph::<NEAREST>(high)] })
    }

    fn any_less(self, other: Self) -> bool {
        let [low, high] = self.0;
        let [other_low, other_high] = other.0;
        // SAFETY: the vector exists, so AVX2 was detected.
        unsafe {
            let low_is_less = _mm256_cmp_ps::<_CMP_LT_OQ>(low, other_low);
            let high_is_less = _mm256_cmp_ps::<_CMP_LT_OQ>(high, other_high);
            _mm256_movemask_ps(_mm256_or_ps(low_is_less, high_is_less)) != 0
        }
    }

    fn sums(vectors: [Self; 4]) -> [f32; 4] {
        let [Self(a), Self(b), Self(c), Self(d)] = vectors;
        // SAFETY: the vectors exist, so AVX2 was detected.
        unsafe { sums_of_eight([_mm256_add_ps(a[0], a[1]), _mm256_add_ps(b[0], b[1]), _mm256_add_ps(c[0], c[1]), _mm256_add_ps(d[0], d[1])]) }
    }

    fn sum(self) -> f32 {
        let [low, high] = self.0;
        // SAFETY: the vector exists, so AVX2 was detected.
        unsafe { sum_of_eight(_mm256_add_ps(low, high)) }
    }
}
