//! Finds the instruction sets that the processor has, and runs a kernel on one of them.

#[cfg(target_arch = "aarch64")]
use super::neon;
use super::{Simd, scalar};
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512};
use crate::base::names::named_enum;
use crate::base::{Error, Result};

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

/// Work that is compiled once for each instruction set.
pub(crate) trait Kernel {
    type Output;

    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(neon::Neon),
    Scalar,
}

impl Isa {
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

    /// The widest that this processor has.
    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self::Scalar)
    }

    /// The one that was asked for, or an error that lists those present.
    pub fn new(wanted: InstructionSet) -> Result<Self> {
        if wanted == InstructionSet::Auto {
            return Ok(Self::best());
        }
        if let Some(isa) = Self::available().find(|isa| isa.name() == wanted) {
            return Ok(isa);
        }
        let present: Vec<_> = Self::available()
            .map(|isa| isa.name().to_string())
            .collect();
        Err(Error::Setting(format!(
            "this processor has no {wanted}; it has {}",
            present.join(", ")
        )))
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

    /// Runs a kernel with these instructions.
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => run_with(simd, kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => run_with(simd, kernel),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) => run_with(simd, kernel),
            Self::Scalar => run_with(scalar::Scalar, kernel),
        }
    }
}

fn run_with<S: Simd, K: Kernel>(simd: S, kernel: K) -> K::Output {
    simd.compile(
        #[inline(always)]
        move || kernel.run(simd),
    )
}
