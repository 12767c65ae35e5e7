//! Sixteen lanes in four NEON registers.

use std::arch::aarch64::*;
use std::arch::asm;

use bytemuck::cast;
use half::f16;

use super::{Block, LANES, MANTISSA_BITS, Simd, Splat, implement_lanes};

/// Proof that the processor has NEON: only `detect` makes one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Neon(());

#[derive(Clone, Copy)]
pub(crate) struct Vector([float32x4_t; 4]);

impl Neon {
    pub fn detect() -> Option<Self> {
        std::arch::is_aarch64_feature_detected!("neon").then_some(Self(()))
    }
}

impl Splat for Neon {
    type V = Vector;

    #[inline(always)]
    fn splat(self, value: f32) -> Vector {
        Vector(cast([value; LANES]))
    }
}

impl Simd for Neon {
    const REGISTERS: usize = 8;

    #[inline(always)]
    fn load(self, block: &Block) -> Vector {
        Vector(cast(*block))
    }

    #[inline(always)]
    fn load_f16(self, block: &Block<f16>) -> Vector {
        Vector(cast::<_, [uint16x4_t; 4]>(*block).map(|halves| {
            let floats: float32x4_t;
            // SAFETY: FCVTL is part of NEON, which `detect` found, and touches only its operands.
            unsafe { asm!("fcvtl {:v}.4s, {:v}.4h", out(vreg) floats, in(vreg) halves, options(pure, nomem, nostack)) };
            floats
        }))
    }
}

implement_lanes! {
    #[inline(always)]
    Vector;
    operators {
        Add::add = vaddq_f32;
        Sub::sub = vsubq_f32;
        Mul::mul = vmulq_f32;
        Div::div = vdivq_f32;
    }
    lanewise {
        fn mul_add(x, factor, term) = vfmaq_f32(term, x, factor);
        fn sqrt(x) = vsqrtq_f32(x);
        fn if_less(x, other, then, otherwise) = vbslq_f32(vcltq_f32(x, other), then, otherwise);
        fn and_bits(x, other) = cast(vandq_u32(cast(x), cast(other)));
        fn or_bits(x, other) = cast(vorrq_u32(cast(x), cast(other)));
        fn low_bits_to_exponent(x) = cast(vshlq_n_u32::<MANTISSA_BITS>(cast(x)));
        fn exponent_to_low_bits(x) = cast(vshrq_n_u32::<MANTISSA_BITS>(cast(x)));
    }

    fn to_f16(self) -> Block<f16> {
        cast(self.0.map(|floats| {
            let halves: uint16x4_t;
            // SAFETY: FCVTN is part of NEON, which was detected, and touches only its operands.
            unsafe { asm!("fcvtn {:v}.4h, {:v}.4s", out(vreg) halves, in(vreg) floats, options(pure, nomem, nostack)) };
            halves
        }))
    }

    fn any_less(self, other: Self) -> bool {
        (0..self.0.len()).any(|register| {
            // SAFETY: the vector exists, so NEON was detected.
            unsafe { vmaxvq_u32(vcltq_f32(self.0[register], other.0[register])) != 0 }
        })
    }

    fn sum(self) -> f32 {
        let [a, b, c, d] = self.0;
        // SAFETY: the vector exists, so NEON was detected.
        unsafe {
            let four = vaddq_f32(vaddq_f32(a, c), vaddq_f32(b, d));
            vpadds_f32(vadd_f32(vget_low_f32(four), vget_high_f32(four)))
        }
    }
}
