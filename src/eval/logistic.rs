//! Logistic regression: minimises Σ ln(1 + e^(−y (w·x + b))) + |w|² / 2C, by L-BFGS.

use std::collections::VecDeque;

use crate::vectors::{Points, dot};

/// The inverse strength of the penalty, for vectors of mean squared length 1.
const C: f64 = 5.0;
const MOST_STEPS: usize = 300;
const MEMORY: usize = 10;

pub(super) struct Logistic {
    weights: Vec<f32>,
    bias: f32,
}

impl Logistic {
    pub fn fit(points: &Points, is_positive: &[bool]) -> Self {
        let objective = |parameters: &[f64]| {
            let (model, weights) = (Self::new(parameters), &parameters[..points.dim]);
            let (mut loss, mut slope, mut bias_slope) = (
                inner(weights, weights) / (2.0 * C),
                vec![0.0f32; points.dim],
                0.0,
            );
            for (point, &is_positive) in points.values.chunks(points.dim).zip(is_positive) {
                let sign = if is_positive { 1.0 } else { -1.0 };
                let margin = sign * f64::from(model.score(point));
                let residual = -sign / (1.0 + margin.exp());
                loss += (-margin).max(0.0) + (-margin.abs()).exp().ln_1p();
                slope
                    .iter_mut()
                    .zip(point)
                    .for_each(|(sum, value)| *sum += residual as f32 * value);
                bias_slope += residual;
            }
            (
                loss,
                slope
                    .iter()
                    .zip(weights)
                    .map(|(&slope, weight)| f64::from(slope) + weight / C)
                    .chain([bias_slope])
                    .collect(),
            )
        };
        Self::new(&minimise(
            objective,
            vec![0.0; points.dim + 1],
            1e-5 * points.len() as f64,
        ))
    }

    fn new(parameters: &[f64]) -> Self {
        let mut weights: Vec<f32> = parameters
            .iter()
            .map(|&parameter| parameter as f32)
            .collect();
        Self {
            bias: weights.pop().unwrap_or(0.0),
            weights,
        }
    }

    /// The log-odds that a point is positive.
    pub fn score(&self, point: &[f32]) -> f32 {
        dot(&self.weights, point) + self.bias
    }
}

fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `a + factor × b`.
fn plus(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

/// Stops when no slope is above the tolerance, or when rounding hides all further gain.
fn minimise(
    objective: impl Fn(&[f64]) -> (f64, Vec<f64>),
    mut at: Vec<f64>,
    tolerance: f64,
) -> Vec<f64> {
    let (mut value, mut slope) = objective(&at);
    // Each step, and the change of slope along it.
    let mut history: VecDeque<(Vec<f64>, Vec<f64>)> = VecDeque::new();
    for _ in 0..MOST_STEPS {
        if slope.iter().all(|slope| slope.abs() <= tolerance) {
            break;
        }
        let (mut uphill, mut shares) = (slope.clone(), Vec::new());
        for (step, change) in history.iter().rev() {
            shares.push(inner(step, &uphill) / inner(step, change));
            uphill = plus(&uphill, -shares[shares.len() - 1], change);
        }
        let scale = history
            .back()
            .map_or(inner(&slope, &slope).sqrt().recip(), |(step, change)| {
                inner(step, change) / inner(change, change)
            });
        uphill.iter_mut().for_each(|part| *part *= scale);
        for ((step, change), share) in history.iter().zip(shares.into_iter().rev()) {
            uphill = plus(
                &uphill,
                share - inner(change, &uphill) / inner(step, change),
                step,
            );
        }

        let try_length = |halvings: i32| {
            let next = plus(&at, -0.5f64.powi(halvings), &uphill);
            let (next_value, next_slope) = objective(&next);
            (next_value < value - 1e-4 * 0.5f64.powi(halvings) * inner(&slope, &uphill))
                .then_some((next, next_value, next_slope))
        };
        let Some((next, next_value, next_slope)) = (0..12).find_map(try_length) else {
            break;
        };
        history.push_back((plus(&next, -1.0, &at), plus(&next_slope, -1.0, &slope)));
        history.retain(|(step, change)| inner(step, change) > 0.0);
        history.drain(..history.len().saturating_sub(MEMORY));
        (at, value, slope) = (next, next_value, next_slope);
    }
    at
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_no_signal_the_bias_is_the_log_odds_of_the_classes() {
        let labels: Vec<bool> = (0..100).map(|point| point < 20).collect();
        let model = Logistic::fit(
            &Points {
                values: vec![0.0; 100],
                dim: 1,
            },
            &labels,
        );
        assert!((model.bias - 0.25f32.ln()).abs() < 1e-3);
    }

    #[test]
    fn two_opposite_points_balance_the_penalty() {
        let model = Logistic::fit(
            &Points {
                values: vec![1.0, -1.0],
                dim: 1,
            },
            &[true, false],
        );
        let weight = f64::from(model.weights[0]);
        assert!((2.0 / (1.0 + weight.exp()) - weight / C).abs() < 1e-4);
    }
}
