use super::*;
use crate::base::random::Key;

struct EveryOperation([Block; 3]);

impl Kernel for EveryOperation {
    type Output = Vec<Block>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Vec<Block> {
        let (a, b, c) = (
            simd.load(&self.0[0]),
            simd.load(&self.0[1]),
            simd.load(&self.0[2]),
        );
        let size = math::abs(simd, a);
        let library = [
            math::exp(simd, a),
            math::ln(simd, size),
            math::ln_1p(simd, size),
        ];
        let exact = [
            a + b,
            a - b,
            a * b,
            a / b,
            a.mul_add(b, c),
            size.sqrt(),
            a.min(b),
            a.max(b),
        ];
        let rest = [
            a.if_less(b, c, a),
            simd.splat(a.sum()),
            simd.splat(u8::from(b.any_less(a.min(c))).into()),
            simd.load_f16(&a.to_f16()),
        ];
        library
            .into_iter()
            .chain(exact)
            .chain(rest)
            .map(Lanes::to_block)
            .collect()
    }
}

fn samples() -> impl Iterator<Item = [Block; 3]> {
    (0..400).map(|case| {
        let scale = 2f32.powi(case as i32 % 32 - 25);
        [0, 1, 2].map(|operand| {
            std::array::from_fn(|lane| scale * Key(case).at(operand).at(lane as u32).signed_unit())
        })
    })
}

#[test]
fn every_instruction_set_gives_the_bits_of_the_scalar_one() {
    let bits = |level: Level, input| {
        bytemuck::cast_vec::<_, [u32; LANES]>(level.run(EveryOperation(input)))
    };
    for level in Level::available() {
        samples().for_each(|input| {
            assert_eq!(bits(level, input), bits(Level::Scalar, input), "{level:?}")
        });
    }
}

#[test]
fn exp_and_ln_match_the_standard_library() {
    for input in samples() {
        let output = Level::best().run(EveryOperation(input));
        for (lane, x) in input[0].into_iter().map(f64::from).enumerate() {
            for (function, exact) in [x.exp(), x.abs().ln(), x.abs().ln_1p()]
                .into_iter()
                .enumerate()
            {
                let error = (f64::from(output[function][lane]) / exact - 1.0).abs();
                assert!(error < 1e-6, "function {function} at {x} is off by {error}");
            }
        }
    }
}
