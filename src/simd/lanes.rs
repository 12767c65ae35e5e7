//! The code that the vectors of all instruction sets have in common.

/// Implements the operators, [`Real`](super::Real) and [`Lanes`](super::Lanes) for a vector that is an
/// array of registers.
///
/// `operators` and `lanewise` give each operation on a single register, and it is applied to all in
/// turn. The functions after them are those of `Lanes`, which work across registers.
macro_rules! implement_lanes {
    (
        #[$inlining:meta]
        $vector:ident;
        operators { $($trait:ident::$operator:ident = $intrinsic:expr;)* }
        lanewise { $(fn $name:ident($this:ident $(, $argument:ident)*) = $body:expr;)* }
        $($rest:item)*
    ) => {
        $(impl std::ops::$trait for $vector {
            type Output = Self;

            #[$inlining]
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
            $(#[$inlining]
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

            $(#[$inlining] $rest)*
        }
    };
}

pub(super) use implement_lanes;
