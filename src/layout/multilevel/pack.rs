//! Sets components side by side.

use std::f32::consts::TAU;
use std::ops::Range;

use crate::force::points::vector::{Vector, add, distance, subtract};

/// A component, as the circle around it.
struct Disc {
    radius: f32,
    rows: Range<usize>,
}

/// Sets some components in rings, by falling width, around all other rows. If there are none, the
/// widest component takes the centre.
pub(super) fn pack(positions: &mut [Vector], components: &[Range<usize>], gap: f32) {
    let mut stays = vec![true; positions.len()];
    let mut discs = Vec::new();
    for rows in components {
        stays[rows.clone()].fill(false);
        let members = &mut positions[rows.clone()];
        let middle = middle_of(members);
        discs.push(Disc {
            radius: reach(members, middle) + gap / 2.0,
            rows: rows.clone(),
        });
        for position in members {
            *position = subtract(*position, middle);
        }
    }
    discs.sort_by(|a, b| b.radius.total_cmp(&a.radius));

    let staying_rows = (0..positions.len()).filter(|&row| stays[row]);
    let staying: Vec<Vector> = staying_rows.map(|row| positions[row]).collect();
    if staying.is_empty() {
        return arrange_in_rings(&discs[1..], discs[0].radius, positions);
    }
    let middle = middle_of(&staying);
    arrange_in_rings(&discs, reach(&staying, middle) + gap / 2.0, positions);
    for row in components.iter().cloned().flatten() {
        positions[row] = add(positions[row], middle);
    }
}

/// The discs start at the origin, and end outside `filled_radius`.
fn arrange_in_rings(mut waiting: &[Disc], mut filled_radius: f32, positions: &mut [Vector]) {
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

/// The middle of the bounding box.
fn middle_of(positions: &[Vector]) -> Vector {
    std::array::from_fn(|axis| {
        let coordinates = positions.iter().map(|position| position[axis]);
        let low = coordinates.clone().fold(f32::MAX, f32::min);
        let high = coordinates.fold(f32::MIN, f32::max);
        (low + high) / 2.0
    })
}

/// The largest distance from a point.
fn reach(positions: &[Vector], from: Vector) -> f32 {
    let distances = positions.iter().map(|&position| distance(position, from));
    distances.fold(0.0, f32::max)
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
