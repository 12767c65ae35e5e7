//! Logistic regression: minimises Σ ln(1 + e^(−y (w·x + b))) + |w|² / 2C, where y is ±1.

use super::lbfgs::{Evaluation, inner, minimise};
use crate::vectors::{Points, dot};

/// The inverse strength of the penalty, for vectors of mean squared length 1.
const C: f64 = 5.0;
/// Fitting stops when no part of the gradient is above this, times the number of points.
const TOLERANCE: f64 = 1e-5;

/// A fitted classifier for one class.
pub(super) struct Logistic {
    weights: Vec<f32>,
    bias: f32,
}

impl Logistic {
    pub fn fit(points: &Points, is_positive: &[bool]) -> Self {
        let objective = |parameters: &[f64]| loss(parameters, points, is_positive);
        let start = vec![0.0; points.dim + 1];
        let tolerance = TOLERANCE * points.len() as f64;
        Self::new(&minimise(objective, start, tolerance))
    }

    /// `parameters` are the weights, and then the bias.
    fn new(parameters: &[f64]) -> Self {
        let (&bias, weights) = parameters.split_last().expect("there is a bias");
        Self {
            weights: weights.iter().map(|&weight| weight as f32).collect(),
            bias: bias as f32,
        }
    }

    /// The log-odds that a point is positive.
    pub fn score(&self, point: &[f32]) -> f32 {
        dot(&self.weights, point) + self.bias
    }
}

/// The penalised loss of some parameters, and its gradient.
fn loss(parameters: &[f64], points: &Points, is_positive: &[bool]) -> Evaluation {
    let model = Logistic::new(parameters);
    let weights = &parameters[..points.dim];
    let mut value = inner(weights, weights) / (2.0 * C);
    let mut weight_slopes = vec![0.0f32; points.dim];
    let mut bias_slope = 0.0;
    for (point, &is_positive) in points.rows().zip(is_positive) {
        let y = if is_positive { 1.0 } else { -1.0 };
        let margin = y * f64::from(model.score(point));
        value += softplus(-margin);
        let residual = -y / (1.0 + margin.exp());
        for (slope, x) in weight_slopes.iter_mut().zip(point) {
            *slope += residual as f32 * x;
        }
        bias_slope += residual;
    }
    let mut gradient: Vec<f64> = weight_slopes
        .iter()
        .zip(weights)
        .map(|(&slope, weight)| f64::from(slope) + weight / C)
        .collect();
    gradient.push(bias_slope);
    Evaluation { value, gradient }
}

/// ln(1 + e^x), in a form that does not overflow.
fn softplus(x: f64) -> f64 {
    x.max(0.0) + (-x.abs()).exp().ln_1p()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn on_a_line(values: Vec<f32>) -> Points {
        Points { values, dim: 1 }
    }

    #[test]
    fn with_no_signal_the_bias_is_the_log_odds_of_the_classes() {
        let is_positive: Vec<bool> = (0..100).map(|point| point < 20).collect();
        let model = Logistic::fit(&on_a_line(vec![0.0; 100]), &is_positive);
        let odds: f32 = 20.0 / 80.0;
        assert!((model.bias - odds.ln()).abs() < 1e-3);
    }

    #[test]
    fn two_opposite_points_balance_the_penalty() {
        let is_positive = [true, false];
        let model = Logistic::fit(&on_a_line(vec![1.0, -1.0]), &is_positive);
        let weight = f64::from(model.weights[0]);
        let pull_of_points = 2.0 / (1.0 + weight.exp());
        assert!((pull_of_points - weight / C).abs() < 1e-4);
    }
}
