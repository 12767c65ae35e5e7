//! One vector of 16 floats, on every instruction set.
//!
//! A kernel is written once over [`Simd`] and gives the same bits everywhere: the width is always
//! 16, every operation is one that IEEE 754 rounds exactly, and sums across lanes follow one tree.
//! A value of a [`Simd`] or [`Lanes`] type proves that the processor has its instructions, so
//! kernels are safe code. Everything below [`Level::run`] must be `#[inline(always)]` and free of
//! closures that do vector work, or it is compiled without those instructions.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
pub(crate) mod math;
pub(crate) mod matrix;
#[cfg(target_arch = "aarch64")]
mod neon;
mod scalar;
#[cfg(test)]
mod tests;

use std::ops::{Add, Div, Mul, Sub};

use half::f16;

use crate::base::names::named_enum;
use crate::base::{Error, Result};

pub(crate) use scalar::OneLane;

pub(crate) const LANES: usize = 16;

/// What one vector holds in memory.
pub(crate) type Block<T = f32> = [T; LANES];

named_enum! {
    /// The vector instructions that the CPU backend uses. All give the same bytes.
    #[derive(Default)]
    pub enum InstructionSet {
        /// The widest that this processor has
        #[default]
        Auto = "auto",
        /// AVX-512F, on x86-64
        Avx512 = "avx512",
        /// AVX2 with FMA and F16C, on x86-64
        Avx2 = "avx2",
        /// NEON, on 64-bit Arm
        Neon = "neon",
        /// Plain arithmetic, on any processor
        Scalar = "scalar",
    }
}

/// The source of numbers of one kind, so that a formula is written once for one lane and for sixteen.
pub(crate) trait Splat: Copy {
    type V: Real;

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
    fn any_less(self, other: Self) -> bool;
}

/// How a table stores its numbers. Arithmetic is always in `f32`.
pub(crate) trait Element: bytemuck::Pod + Send + Sync {
    fn load<S: Simd>(simd: S, block: &Block<Self>) -> S::V;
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

/// Work that is compiled once for each instruction set.
pub(crate) trait Kernel {
    type Output;

    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(neon::Neon),
    Scalar,
}

impl Level {
    /// All that this processor has, the widest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            #[cfg(target_arch = "x86_64")]
            avx512::Avx512::detect().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            neon::Neon::detect().map(Self::Neon),
            Some(Self::Scalar),
        ]
        .into_iter()
        .flatten()
    }

    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self::Scalar)
    }

    pub fn new(wanted: InstructionSet) -> Result<Self> {
        Self::available()
            .find(|level| [InstructionSet::Auto, level.name()].contains(&wanted))
            .ok_or_else(|| {
                let names: Vec<_> = Self::available()
                    .map(|level| level.name().to_string())
                    .collect();
                Error::Setting(format!(
                    "this processor has no {wanted}; it has {}",
                    names.join(", ")
                ))
            })
    }

    pub fn name(self) -> InstructionSet {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => InstructionSet::Avx512,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => InstructionSet::Avx2,
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => InstructionSet::Neon,
            Self::Scalar => InstructionSet::Scalar,
        }
    }

    /// Lets the compiler vectorise a plain loop. The closure must be `#[inline(always)]`.
    pub fn compile<T>(self, work: impl FnOnce() -> T) -> T {
        struct Plain<F>(F);

        impl<T, F: FnOnce() -> T> Kernel for Plain<F> {
            type Output = T;

            #[inline(always)]
            fn run<S: Simd>(self, _: S) -> T {
                self.0()
            }
        }
        self.run(Plain(work))
    }

    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        fn on<S: Simd, K: Kernel>(simd: S, kernel: K) -> K::Output {
            simd.compile(
                #[inline(always)]
                move || kernel.run(simd),
            )
        }
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => on(simd, kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => on(simd, kernel),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) => on(simd, kernel),
            Self::Scalar => on(scalar::Scalar, kernel),
        }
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
    let _ = address;
}

/// Implements [`Lanes`] and the operators for a vector that is an array of registers, from one
/// expression for each operation on a single register.
macro_rules! implement_lanes {
    (
        $vector:ident;
        operators { $($trait:ident::$operator:ident = $intrinsic:expr;)* }
        lanewise { $(fn $name:ident($this:ident $(, $argument:ident)*) = $body:expr;)* }
        $($rest:item)*
    ) => {
        $(impl std::ops::$trait for $vector {
            type Output = Self;

            #[inline(always)]
            fn $operator(mut self, other: Self) -> Self {
                for register in 0..self.0.len() {
                    #[allow(unused_unsafe)]
                    // SAFETY: the vector exists, so its instruction set was detected.
                    let result = unsafe { $intrinsic(self.0[register], other.0[register]) };
                    self.0[register] = result;
                }
                self
            }
        })*

        impl $crate::simd::Real for $vector {
            $(#[inline(always)]
            fn $name(mut self $(, $argument: Self)*) -> Self {
                for register in 0..self.0.len() {
                    let ($this, $($argument,)*) = (self.0[register], $($argument.0[register],)*);
                    #[allow(unused_unsafe)]
                    // SAFETY: the vector exists, so its instruction set was detected.
                    let result = unsafe { $body };
                    self.0[register] = result;
                }
                self
            })*
        }

        impl $crate::simd::Lanes for $vector {
            #[inline(always)]
            fn to_block(self) -> $crate::simd::Block {
                bytemuck::cast(self.0)
            }

            $(#[inline(always)] $rest)*
        }
    };
}

use implement_lanes;

pub(crate) type Isa = Level;
