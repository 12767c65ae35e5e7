//! One vector of 16 floats, on every instruction set.
//!
//! A kernel is written once over [`Simd`] and gives the same bits everywhere: the width is always
//! 16, every operation is one that IEEE 754 rounds exactly, and sums across lanes follow one tree.
//! A value of a [`Simd`] or [`Lanes`] type proves that the processor has its instructions, so
//! kernels are safe code. Everything below [`Isa::run`] must be `#[inline(always)]` and free of
//! closures that do vector work, or it is compiled without those instructions.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod isa;
mod lanes;
pub(crate) mod math;
pub(crate) mod matrix;
#[cfg(target_arch = "aarch64")]
mod neon;
mod product;
mod scalar;
#[cfg(test)]
mod tests;

use std::ops::{Add, Div, Mul, Sub};

use half::f16;

pub use isa::InstructionSet;
pub(crate) use isa::{Isa, Kernel};
use lanes::implement_lanes;
pub(crate) use scalar::OneLane;

pub(crate) const LANES: usize = 16;

/// The bits of an `f32` that lie below its exponent.
const MANTISSA_BITS: i32 = 23;

/// What one vector holds in memory.
pub(crate) type Block<T = f32> = [T; LANES];

/// Makes constants of one width, so that a formula is written once for one lane and for sixteen.
pub(crate) trait Splat: Copy {
    type V: Real;

    /// The value in every lane.
    fn splat(self, value: f32) -> Self::V;
}

/// Proof that an instruction set can be used, and the source of its vectors.
pub(crate) trait Simd: Splat<V: Lanes> {
    /// How many vectors the register file holds.
    const REGISTERS: usize;

    fn load(self, block: &Block) -> Self::V;
    fn load_f16(self, block: &Block<f16>) -> Self::V;

    /// Runs a closure, which must be `#[inline(always)]`, as a function of its own that may use these
    /// instructions. Small functions compile sooner, and keep more in registers.
    #[inline(never)]
    fn compile<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }
}

/// One float, or several that are treated alike.
pub(crate) trait Real:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// `self * factor + term`, rounded once.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn sqrt(self) -> Self;
    /// `if self < other { then } else { otherwise }`.
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self;
    fn and_bits(self, other: Self) -> Self;
    fn or_bits(self, other: Self) -> Self;
    /// Shifts the bits left by the width of the mantissa.
    fn low_bits_to_exponent(self) -> Self;
    /// Shifts the bits right by the width of the mantissa.
    fn exponent_to_low_bits(self) -> Self;

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.if_less(other, self, other)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        other.if_less(self, self, other)
    }
}

/// Sixteen floats.
pub(crate) trait Lanes: Real {
    fn to_block(self) -> Block;
    /// Rounds to nearest, ties to even.
    fn to_f16(self) -> Block<f16>;
    /// Adds the upper half of the lanes to the lower, until one is left.
    fn sum(self) -> f32;
    /// The [`Self::sum`] of each of four vectors, which some instruction sets can take together.
    #[inline(always)]
    fn sums([a, b, c, d]: [Self; 4]) -> [f32; 4] {
        [a.sum(), b.sum(), c.sum(), d.sum()]
    }
    /// Whether `self < other` in any lane.
    fn any_less(self, other: Self) -> bool;
}

/// How a table stores its numbers. Arithmetic is always in `f32`.
pub(crate) trait Element: bytemuck::Pod + Send + Sync {
    fn load<S: Simd>(simd: S, block: &Block<Self>) -> S::V;
    /// The vector as it is stored.
    fn pack<V: Lanes>(vector: V) -> Block<Self>;
}

impl Element for f32 {
    #[inline(always)]
    fn load<S: Simd>(simd: S, block: &Block) -> S::V {
        simd.load(block)
    }

    #[inline(always)]
    fn pack<V: Lanes>(vector: V) -> Block {
        vector.to_block()
    }
}

impl Element for f16 {
    #[inline(always)]
    fn load<S: Simd>(simd: S, block: &Block<f16>) -> S::V {
        simd.load_f16(block)
    }

    #[inline(always)]
    fn pack<V: Lanes>(vector: V) -> Block<f16> {
        vector.to_f16()
    }
}

/// Asks for the cache line at an address, which need not be valid.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: PRFM is part of the base instruction set, and never faults.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    // Other processors get no hint.
    let _ = address;
}
