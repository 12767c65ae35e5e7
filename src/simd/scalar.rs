//! Sixteen lanes in plain arithmetic: the definition that the other instruction sets must match.

use half::f16;

use super::{Block, LANES, Simd, implement_lanes};

#[derive(Clone, Copy)]
pub(crate) struct Scalar;

#[derive(Clone, Copy)]
pub(crate) struct Vector(Block);

impl Simd for Scalar {
    type V = Vector;
    const REGISTERS: usize = 2;

    #[inline(always)]
    fn splat(self, value: f32) -> Vector {
        Vector([value; LANES])
    }

    #[inline(always)]
    fn load(self, block: &Block) -> Vector {
        Vector(*block)
    }

    #[inline(always)]
    fn load_f16(self, block: &Block<f16>) -> Vector {
        Vector(block.map(f16::to_f32))
    }
}

implement_lanes! {
    Vector;
    operators {
        Add::add = std::ops::Add::add;
        Sub::sub = std::ops::Sub::sub;
        Mul::mul = std::ops::Mul::mul;
        Div::div = std::ops::Div::div;
    }
    lanewise {
        fn mul_add(x, factor, term) = x.mul_add(factor, term);
        fn sqrt(x) = x.sqrt();
        fn if_less(x, other, then, otherwise) = if x < other { then } else { otherwise };
        fn and_bits(x, other) = f32::from_bits(x.to_bits() & other.to_bits());
        fn or_bits(x, other) = f32::from_bits(x.to_bits() | other.to_bits());
        fn low_bits_to_exponent(x) = f32::from_bits(x.to_bits() << 23);
        fn exponent_to_low_bits(x) = f32::from_bits(x.to_bits() >> 23);
    }

    fn to_f16(self) -> Block<f16> {
        self.0.map(f16::from_f32)
    }

    fn pair_sums(self, other: Self) -> Self {
        let pairs: [[f32; 2]; LANES] = bytemuck::cast([self.0, other.0]);
        Self(pairs.map(|[even, odd]| even + odd))
    }
}
