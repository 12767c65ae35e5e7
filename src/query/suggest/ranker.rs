//! A small neural network that scores candidates by their signals.
//!
//! It has one hidden layer, and learns to give the hidden edges a large share of the softmax over a
//! source's candidates. One hidden unit is linear and starts as the count of paths, so learning starts
//! from that ranking. All sums have a fixed order, so it learns the same on any machine.

use rayon::prelude::*;

use super::signals::{CONSTANT, PATH_COUNT, SIGNALS};
use crate::base::observer::advance;
use crate::base::random::Key;
use crate::base::{Observer, Result};
use crate::force::points::{adam_move, unbiased_rate};
use crate::simd::Isa;
use crate::simd::matrix::Matrix;
use crate::vectors::{add_scaled, dot};

const UNITS: usize = 48;
const LINEAR_UNIT: usize = 0;
/// A step learns from so many pieces of so many examples. Threads take whole pieces.
const PIECES_PER_STEP: usize = 4;
const EXAMPLES_PER_PIECE: usize = 4;
const EPOCHS: usize = 10;
const MOST_STEPS: usize = 3000;
/// Adam's rate falls from this to 0.
const FIRST_RATE: f32 = 0.01;
const WEIGHT_DECAY: f32 = 0.05;
/// Weights start within this distance of 0.
const SPREAD: f32 = 0.3;
/// Keeps a signal that hardly varies from being blown up.
const LEAST_VARIANCE: f64 = 1e-3;

/// One source's candidates.
pub(super) struct TrainingExample {
    pub signals: Matrix,
    /// For each candidate, whether it is a hidden edge.
    pub is_edge: Vec<bool>,
}

pub(super) struct Ranker {
    /// A signal is standardised by taking off its mean, and multiplying by its factor.
    means: [f32; SIGNALS],
    factors: [f32; SIGNALS],
    /// A row for each signal, of its weight in each unit.
    input_weights: Matrix,
    output_weights: Vec<f32>,
    isa: Isa,
}

impl Ranker {
    pub fn fit(
        mut examples: Vec<TrainingExample>,
        key: Key,
        isa: Isa,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let mut ranker = Self::untrained(&examples, key.at(u32::MAX), isa);
        examples
            .par_iter_mut()
            .for_each(|example| ranker.standardise(&mut example.signals));
        let steps =
            (EPOCHS * examples.len() / (PIECES_PER_STEP * EXAMPLES_PER_PIECE)).min(MOST_STEPS);
        let mut moments = vec![[0.0; 2]; (SIGNALS + 1) * UNITS];
        for step in 0..steps {
            let gradient_of_piece = |piece: usize| {
                let key = key.at(step as u32).at(piece as u32);
                let mut gradient = vec![0.0; (SIGNALS + 1) * UNITS];
                for slot in 0..EXAMPLES_PER_PIECE as u32 {
                    let example = &examples[key.at(slot).below(examples.len() as u32) as usize];
                    ranker.add_gradient(example, &mut gradient);
                }
                gradient
            };
            let mut pieces: Vec<Vec<f32>> = (0..PIECES_PER_STEP)
                .into_par_iter()
                .map(gradient_of_piece)
                .collect();
            let mut gradient = pieces.swap_remove(0);
            for piece in &pieces {
                add_scaled(&mut gradient, 1.0, piece);
            }
            let done = step as f32 / steps as f32;
            let weights = ranker
                .input_weights
                .values
                .iter_mut()
                .chain(&mut ranker.output_weights);
            let rate = FIRST_RATE * (1.0 - done);
            let unbiased_rate = unbiased_rate(rate, step as u32);
            for ((weight, [first, second]), slope) in weights.zip(&mut moments).zip(gradient) {
                *weight +=
                    adam_move(first, second, -slope, unbiased_rate) - rate * WEIGHT_DECAY * *weight;
            }
            if step.is_multiple_of(256) {
                advance(observer, done.into(), None)?;
            }
        }
        Ok(ranker)
    }

    fn untrained(examples: &[TrainingExample], key: Key, isa: Isa) -> Self {
        let mut sums = [0.0f64; SIGNALS];
        let mut squares = [0.0f64; SIGNALS];
        let mut count = 0.0;
        for example in examples {
            for signals in example
                .signals
                .values
                .chunks(SIGNALS)
                .take(example.is_edge.len())
            {
                for (signal, &value) in signals.iter().enumerate() {
                    sums[signal] += f64::from(value);
                    squares[signal] += f64::from(value).powi(2);
                }
                count += 1.0;
            }
        }
        let mut means = sums.map(|sum| (sum / count) as f32);
        let variance = |signal: usize| squares[signal] / count - (sums[signal] / count).powi(2);
        let mut factors = std::array::from_fn(|signal| {
            variance(signal).max(LEAST_VARIANCE).sqrt().recip() as f32
        });
        means[CONSTANT] = 0.0;
        factors[CONSTANT] = 1.0;

        let random = |index: usize| key.at(index as u32).signed_unit();
        let mut input_weights = Matrix::zeroed(SIGNALS, UNITS);
        for (index, weight) in input_weights.values.iter_mut().enumerate() {
            if index % UNITS != LINEAR_UNIT {
                *weight = SPREAD * random(index);
            }
        }
        input_weights.values[PATH_COUNT * UNITS + LINEAR_UNIT] = 1.0;
        let mut output_weights = vec![0.0; UNITS];
        output_weights[LINEAR_UNIT] = 1.0;
        Self {
            means,
            factors,
            input_weights,
            output_weights,
            isa,
        }
    }

    /// For each of the first `count` candidates, its chance of being the edge, if one of them is.
    pub fn shares(&self, mut signals: Matrix, count: usize) -> Vec<f32> {
        self.standardise(&mut signals);
        self.shares_of(&self.activations(&signals), count)
    }

    fn standardise(&self, signals: &mut Matrix) {
        for row in signals.values.as_chunks_mut::<SIGNALS>().0 {
            for (value, (mean, factor)) in row.iter_mut().zip(self.means.iter().zip(&self.factors))
            {
                *value = (*value - mean) * factor;
            }
        }
    }

    fn activations(&self, signals: &Matrix) -> Matrix {
        let mut units = signals.times(&self.input_weights, self.isa);
        for row in units.values.as_chunks_mut::<UNITS>().0 {
            let linear = row[LINEAR_UNIT];
            *row = row.map(|unit| if unit > 0.0 { unit } else { 0.0 });
            row[LINEAR_UNIT] = linear;
        }
        units
    }

    fn shares_of(&self, activations: &Matrix, count: usize) -> Vec<f32> {
        let rows = activations.values.chunks(UNITS).take(count);
        let scores: Vec<f32> = rows.map(|units| dot(units, &self.output_weights)).collect();
        let best = scores.iter().copied().fold(f32::MIN, f32::max);
        let odds: Vec<f32> = scores
            .iter()
            .map(|score| libm::expf(score - best))
            .collect();
        let total: f32 = odds.iter().sum();
        odds.iter().map(|odds| odds / total).collect()
    }

    /// Adds the gradient of −Σ ln(share) over a example's edges: first by the input weights, then by the output weights.
    fn add_gradient(&self, example: &TrainingExample, gradient: &mut [f32]) {
        let (by_inputs, by_outputs) = gradient.split_at_mut(SIGNALS * UNITS);
        let activations = self.activations(&example.signals);
        let shares = self.shares_of(&activations, example.is_edge.len());
        let edges = example.is_edge.iter().filter(|&&is_edge| is_edge).count() as f32;
        let mut by_units = Matrix::zeroed(shares.len(), UNITS);
        let rows = by_units
            .values
            .chunks_mut(UNITS)
            .zip(activations.values.chunks(UNITS));
        for ((slopes, units), (share, &is_edge)) in rows.zip(shares.iter().zip(&example.is_edge)) {
            let by_score = edges * share - f32::from(is_edge);
            add_scaled(by_outputs, by_score, units);
            for ((slope, &unit), weight) in slopes.iter_mut().zip(units).zip(&self.output_weights) {
                *slope = if unit != 0.0 { by_score * weight } else { 0.0 };
            }
        }
        add_scaled(
            by_inputs,
            1.0,
            &example.signals.transposed_times(&by_units, self.isa).values,
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradient_is_the_finite_difference_of_the_loss() {
        const SHIFT: f32 = 1e-3;
        let mut signals = Matrix::zeroed(7, SIGNALS);
        for (index, value) in (0..).zip(&mut signals.values[..7 * SIGNALS]) {
            *value = Key(1).at(index).signed_unit();
        }
        let is_edge = (0..7).map(|candidate| candidate % 3 == 1).collect();
        let examples = [TrainingExample { signals, is_edge }];
        let mut ranker = Ranker::untrained(&examples, Key(2), Isa::best());
        ranker.output_weights = (0..UNITS as u32)
            .map(|unit| 0.5 * Key(3).at(unit).signed_unit())
            .collect();
        let mut gradient = vec![0.0; (SIGNALS + 1) * UNITS];
        ranker.add_gradient(&examples[0], &mut gradient);

        for index in (0..gradient.len()).step_by(23) {
            let mut loss_after = |shift: f32| {
                let mut weights = ranker
                    .input_weights
                    .values
                    .iter_mut()
                    .chain(&mut ranker.output_weights);
                *weights.nth(index).unwrap() += shift;
                let shares = ranker.shares_of(&ranker.activations(&examples[0].signals), 7);
                -(shares[1] * shares[4]).ln()
            };
            let [ahead, here, behind, _] = [SHIFT, -SHIFT, -SHIFT, SHIFT].map(&mut loss_after);
            // Where a unit turns on within the shift, the slope is right on one side only.
            let slopes = [(ahead - here) / SHIFT, (here - behind) / SHIFT];
            let is_near = |slope: &f32| (slope - gradient[index]).abs() < 0.005;
            assert!(
                slopes.iter().any(is_near),
                "{index}: {slopes:?}, {}",
                gradient[index]
            );
        }
    }
}
