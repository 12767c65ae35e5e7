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

/// [`Lanes::sum`](super::Lanes::sum) of four registers, with each addition shared between them.
#[inline]
#[target_feature(enable = "avx512f")]
fn sums_of_sixteen([a, b, c, d]: [__m512; 4]) -> [f32; 4] {
    // Eight numbers of `low` in the low half, and eight of `high` in the high half.
    let eights = |low, high| {
        _mm512_add_ps(
            _mm512_shuffle_f32x4::<0x44>(low, high),
            _mm512_shuffle_f32x4::<0xee>(low, high),
        )
    };
    let a_and_b = eights(a, b);
    let c_and_d = eights(c, d);
    // From here on, a, b, c and d have a quarter of the register each.
    let fours = _mm512_add_ps(
        _mm512_shuffle_f32x4::<0x88>(a_and_b, c_and_d),
        _mm512_shuffle_f32x4::<0xdd>(a_and_b, c_and_d),
    );
    let twos = _mm512_add_ps(fours, _mm512_permute_ps::<0xee>(fours));
    let ones = _mm512_add_ps(twos, _mm512_movehdup_ps(twos));
    let first_of_each_quarter = _mm512_setr4_epi32(0, 4, 8, 12);
    cast(_mm512_castps512_ps128(_mm512_permutexvar_ps(
        first_of_each_quarter,
        ones,
    )))
}

implement_lanes! {
    #[inline(always)]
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

    fn sums(vectors: [Self; 4]) -> [f32; 4] {
        let [Self([a]), Self([b]), Self([c]), Self([d])] = vectors;
        // SAFETY: the vectors exist, so AVX-512F was detected.
        unsafe { sums_of_sixteen([a, b, c, d]) }
    }

    fn to_f16(self) -> Block<f16> {
        // SAFETY: the vector exists, so AVX-512F was detected.
        cast(unsafe { _mm512_cvtps_ph::<_MM_FROUND_TO_NEAREST_INT>(self.0[0]) })
    }
}
