//! Sets components side by side.

use std::f32::consts::TAU;
use std::ops::Range;

use crate::force::points::vector::{Vector, length, subtract};

/// A component, as the circle around it.
struct Disc {
    radius: f32,
    rows: Range<usize>,
}

/// Leaves the widest component at the centre, and sets the others around it in rings, by falling width.
pub(super) fn pack(positions: &mut [Vector], components: &[Range<usize>], gap: f32) {
    let mut discs = Vec::new();
    for rows in components {
        let members = &mut positions[rows.clone()];
        move_to_origin(members);
        let reach = members.iter().copied().map(length).fold(0.0, f32::max);
        discs.push(Disc {
            radius: reach + gap / 2.0,
            rows: rows.clone(),
        });
    }
    discs.sort_by(|a, b| b.radius.total_cmp(&a.radius));

    // Every graph has a node, and so a component.
    let mut filled_radius = discs[0].radius;
    let mut waiting = &discs[1..];
    while let Some(widest) = waiting.first() {
        let ring = Ring {
            inner_radius: filled_radius,
            middle_radius: filled_radius + widest.radius,
        };
        let (members, rest) = waiting.split_at(ring.capacity(waiting));
        ring.arrange(members, positions);
        filled_radius = ring.middle_radius + widest.radius;
        waiting = rest;
    }
}

/// Moves the middle of the bounding box to the origin.
fn move_to_origin(positions: &mut [Vector]) {
    let middle = std::array::from_fn(|axis| {
        let coordinates = positions.iter().map(|position| position[axis]);
        let low = coordinates.clone().fold(f32::MAX, f32::min);
        let high = coordinates.fold(f32::MIN, f32::max);
        (low + high) / 2.0
    });
    for position in positions {
        *position = subtract(*position, middle);
    }
}

/// A ring that is as thick as its first disc is wide.
struct Ring {
    inner_radius: f32,
    middle_radius: f32,
}

impl Ring {
    /// The angle that a disc takes up.
    fn angle_of(&self, disc: &Disc) -> f32 {
        2.0 * libm::asinf(disc.radius / self.middle_radius)
    }

    /// How many of the discs fit, taken in order.
    fn capacity(&self, discs: &[Disc]) -> usize {
        let mut angle = 0.0;
        for (index, disc) in discs.iter().enumerate() {
            angle += self.angle_of(disc);
            if angle > TAU {
                return index;
            }
        }
        discs.len()
    }

    /// Spreads the discs over the whole turn, each touching the inner edge.
    fn arrange(&self, discs: &[Disc], positions: &mut [Vector]) {
        let stretch = TAU / discs.iter().map(|disc| self.angle_of(disc)).sum::<f32>();
        let mut angle = 0.0;
        for disc in discs {
            let own_angle = stretch * self.angle_of(disc);
            let (sine, cosine) = libm::sincosf(angle + own_angle / 2.0);
            let from_origin = self.inner_radius + disc.radius;
            for [x, y, _] in &mut positions[disc.rows.clone()] {
                *x += from_origin * cosine;
                *y += from_origin * sine;
            }
            angle += own_angle;
        }
    }
}
