//! Sixteen lanes in plain arithmetic: the definition that the other instruction sets must match.

use half::f16;

use super::{Block, LANES, MANTISSA_BITS, Real, Simd, Splat, implement_lanes};

/// The instruction set that every processor has.
#[derive(Clone, Copy)]
pub(crate) struct Scalar;

#[derive(Clone, Copy)]
pub(crate) struct Vector(Block);

impl Splat for Scalar {
    type V = Vector;

    #[inline(always)]
    fn splat(self, value: f32) -> Vector {
        Vector([value; LANES])
    }
}

impl Simd for Scalar {
    const REGISTERS: usize = 2;

    #[inline(always)]
    fn load(self, block: &Block) -> Vector {
        Vector(*block)
    }

    fn load_f16(self, block: &Block<f16>) -> Vector {
        Vector(block.map(f16::to_f32))
    }
}

implement_lanes! {
    // Inlined, sixteen copies of each operation would outweigh the code of all other instruction sets.
    #[inline(never)]
    Vector;
    operators {
        Add::add = std::ops::Add::add;
        Sub::sub = std::ops::Sub::sub;
        Mul::mul = std::ops::Mul::mul;
        Div::div = std::ops::Div::div;
    }
    lanewise {
        fn mul_add(x, factor, term) = Real::mul_add(x, factor, term);
        fn sqrt(x) = Real::sqrt(x);
        fn if_less(x, other, then, otherwise) = x.if_less(other, then, otherwise);
        fn and_bits(x, other) = x.and_bits(other);
        fn or_bits(x, other) = x.or_bits(other);
        fn low_bits_to_exponent(x) = x.low_bits_to_exponent();
        fn exponent_to_low_bits(x) = x.exponent_to_low_bits();
    }

    fn to_f16(self) -> Block<f16> {
        self.0.map(f16::from_f32)
    }

    fn any_less(self, other: Self) -> bool {
        self.0.iter().zip(other.0).any(|(&own, other)| own < other)
    }

    fn sum(self) -> f32 {
        let mut lanes = self.0;
        for half in [8, 4, 2, 1] {
            for lane in 0..half {
                lanes[lane] += lanes[lane + half];
            }
        }
        lanes[0]
    }
}

/// Runs a formula that is written for vectors on a single `f32`.
#[derive(Clone, Copy)]
pub(crate) struct OneLane;

impl Splat for OneLane {
    type V = f32;

    #[inline(always)]
    fn splat(self, value: f32) -> f32 {
        value
    }
}

impl Real for f32 {
    #[inline(always)]
    fn mul_add(self, factor: f32, term: f32) -> f32 {
        f32::mul_add(self, factor, term)
    }

    #[inline(always)]
    fn sqrt(self) -> f32 {
        f32::sqrt(self)
    }

    #[inline(always)]
    fn if_less(self, other: f32, then: f32, otherwise: f32) -> f32 {
        if self < other { then } else { otherwise }
    }

    #[inline(always)]
    fn and_bits(self, other: f32) -> f32 {
        f32::from_bits(self.to_bits() & other.to_bits())
    }

    #[inline(always)]
    fn or_bits(self, other: f32) -> f32 {
        f32::from_bits(self.to_bits() | other.to_bits())
    }

    #[inline(always)]
    fn low_bits_to_exponent(self) -> f32 {
        f32::from_bits(self.to_bits() << MANTISSA_BITS)
    }

    #[inline(always)]
    fn exponent_to_low_bits(self) -> f32 {
        f32::from_bits(self.to_bits() >> MANTISSA_BITS)
    }
}
