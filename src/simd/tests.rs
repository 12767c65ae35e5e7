use std::collections::BTreeMap;

use super::*;
use crate::base::random::Key;

/// A kernel that applies every operation to three operands.
#[derive(Clone, Copy)]
struct EveryOperation {
    a: Block,
    b: Block,
    c: Block,
}

impl Kernel for EveryOperation {
    /// The result of each operation, by its name.
    type Output = BTreeMap<&'static str, Block>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let a = simd.load(&self.a);
        let b = simd.load(&self.b);
        let c = simd.load(&self.c);
        let magnitude = math::abs(simd, a);
        let any_less = b.any_less(a.min(c));
        let sums = S::V::sums([a, b, c, magnitude]);
        let sums: Block = std::array::from_fn(|lane| sums[lane % sums.len()]);
        let results = [
            ("exp", math::exp(simd, a)),
            ("ln", math::ln(simd, magnitude)),
            ("ln_1p", math::ln_1p(simd, magnitude)),
            ("add", a + b),
            ("sub", a - b),
            ("mul", a * b),
            ("div", a / b),
            ("mul_add", a.mul_add(b, c)),
            ("sqrt", magnitude.sqrt()),
            ("min", a.min(b)),
            ("max", a.max(b)),
            ("if_less", a.if_less(b, c, a)),
            ("sum", simd.splat(a.sum())),
            ("sums", simd.load(&sums)),
            ("any_less", simd.splat(f32::from(any_less))),
            ("f16", simd.load_f16(&a.to_f16())),
        ];
        results
            .into_iter()
            .map(|(name, vector)| (name, vector.to_block()))
            .collect()
    }
}

/// Random operands at the scales from 2⁻²⁵, which `f16` rounds to 0, to 2⁶, which `exp` does not clamp.
fn samples() -> impl Iterator<Item = EveryOperation> {
    let exponents = (-25..=6).cycle();
    (0..400).zip(exponents).map(|(case, exponent)| {
        let scale = 2f32.powi(exponent);
        let [a, b, c] = [0, 1, 2].map(|operand| random_block(Key(case).at(operand), scale));
        EveryOperation { a, b, c }
    })
}

fn random_block(key: Key, scale: f32) -> Block {
    std::array::from_fn(|lane| scale * key.at(lane as u32).signed_unit())
}

#[test]
fn every_instruction_set_gives_the_bits_of_the_scalar_one() {
    for sample in samples() {
        let expected = Isa::Scalar.run(sample);
        for isa in Isa::available() {
            for (name, block) in isa.run(sample) {
                assert_eq!(
                    block.map(f32::to_bits),
                    expected[name].map(f32::to_bits),
                    "{name} on {isa:?}"
                );
            }
        }
    }
}

#[test]
fn exp_and_ln_match_the_standard_library() {
    /// A few units in the last place of an `f32`.
    const TOLERANCE: f64 = 1e-6;
    for sample in samples() {
        let results = Isa::best().run(sample);
        for (lane, x) in sample.a.into_iter().map(f64::from).enumerate() {
            let exact_values = [
                ("exp", x.exp()),
                ("ln", x.abs().ln()),
                ("ln_1p", x.abs().ln_1p()),
            ];
            for (name, exact) in exact_values {
                let error = (f64::from(results[name][lane]) / exact - 1.0).abs();
                assert!(error < TOLERANCE, "{name} at {x} is off by {error}");
            }
        }
    }
}
