//! Moves a point by the force on it. Twin: `shaders/points/step.wgsl`.

use bytemuck::{Pod, Zeroable};

use super::vector::{Vector, add_scaled, distance, length};
use super::{Point, Shape, TINY};
use crate::force::speed::Speed;

/// Adam's β₁, β₂ and ε (Kingma and Ba 2015).
pub(super) const FIRST_DECAY: f32 = 0.9;
pub(super) const SECOND_DECAY: f32 = 0.99;
pub(super) const ADAM_EPSILON: f32 = 1e-3;

/// As in Gephi, discs move at this share of the speed, and no further than this in one step.
pub(super) const DISC_SPEED: f32 = 0.1;
pub(super) const MAX_DISC_STEP: f32 = 10.0;

/// The rule from a force to a movement.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum StepRule {
    /// ForceAtlas2's: see [`Speed`].
    Adaptive { tolerance: f32 },
    /// Adam, with a rate that shrinks by the factor `decay` each iteration.
    Adam { rate: f32, decay: f32 },
}

/// A [`StepRule`], as it stands in one iteration.
#[derive(Clone, Copy)]
pub(crate) enum CurrentStep {
    Adaptive { tolerance: f32 },
    Adam { unbiased_rate: f32 },
}

impl StepRule {
    pub fn at(self, iteration: u32) -> CurrentStep {
        match self {
            Self::Adaptive { tolerance } => CurrentStep::Adaptive { tolerance },
            Self::Adam { rate, decay } => CurrentStep::Adam {
                unbiased_rate: unbiased_rate(rate * libm::powf(decay, iteration as f32), iteration),
            },
        }
    }
}

/// Adam's rate after so many steps, with the bias of its moments taken out.
pub(crate) fn unbiased_rate(rate: f32, steps_done: u32) -> f32 {
    let steps = steps_done as f32 + 1.0;
    let first_bias = 1.0 - libm::powf(FIRST_DECAY, steps);
    let second_bias = 1.0 - libm::powf(SECOND_DECAY, steps);
    rate * second_bias.sqrt() / first_bias
}

/// What a node keeps of its earlier forces. Two `vec4f` in the shaders.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Moments {
    /// Adam's running mean of the force. The adaptive step keeps just the last force here.
    pub first: Vector,
    first_padding: f32,
    /// Adam's running mean of the force's square.
    pub second: Vector,
    second_padding: f32,
}

#[inline(always)]
pub(super) fn adaptive_step(
    point: &mut Point,
    moments: &mut Moments,
    force: Vector,
    speed: Speed,
    shape: Shape,
) {
    let swing = point.mass * distance(force, moments.first);
    let mut factor = speed.of_node(swing);
    if shape == Shape::Discs {
        factor = (DISC_SPEED * factor).min(MAX_DISC_STEP / length(force).max(TINY));
    }
    point.position = add_scaled(point.position, factor, force);
    moments.first = force;
}

#[inline(always)]
pub(super) fn adam_step(point: &mut Point, moments: &mut Moments, force: Vector, rate: f32) {
    let Moments { first, second, .. } = moments;
    for axis in 0..3 {
        point.position[axis] += adam_move(&mut first[axis], &mut second[axis], force[axis], rate);
    }
}

/// Updates the two moments of one number, and returns how far it moves. `rate` is an [`unbiased_rate`].
#[inline(always)]
pub(crate) fn adam_move(first: &mut f32, second: &mut f32, force: f32, rate: f32) -> f32 {
    *first += (1.0 - FIRST_DECAY) * (force - *first);
    *second += (1.0 - SECOND_DECAY) * (force * force - *second);
    rate * *first / (second.sqrt() + ADAM_EPSILON)
}
