//! Sets components side by side.

use std::f32::consts::TAU;
use std::ops::Range;

use crate::force::points::length;

/// Leaves the largest component at the centre, and sets the others around it in rings, by falling size.
pub(super) fn pack(positions: &mut [[f32; 3]], components: &[Range<usize>], gap: f32) {
    let mut discs = Vec::new();
    for rows in components {
        let members = &mut positions[rows.clone()];
        let middle = |axis: usize| {
            let (low, high) = members
                .iter()
                .fold((f32::MAX, f32::MIN), |(low, high), position| {
                    (low.min(position[axis]), high.max(position[axis]))
                });
            (low + high) / 2.0
        };
        let centre = [0, 1, 2].map(middle);
        members
            .iter_mut()
            .for_each(|position| *position = [0, 1, 2].map(|axis| position[axis] - centre[axis]));
        discs.push((
            members
                .iter()
                .fold(0.0f32, |most, &position| most.max(length(position)))
                + gap / 2.0,
            rows,
        ));
    }
    discs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut filled, mut waiting) = (discs[0].0, &discs[1..]);
    while let Some(&(widest, _)) = waiting.first() {
        let (ring, mut angle) = (filled + widest, 0.0);
        let span = |radius: f32| 2.0 * libm::asinf(radius / ring);
        let fits = |(radius, _): &&(f32, _)| {
            angle += span(*radius);
            angle <= TAU
        };
        let (placed, rest) = waiting.split_at(waiting.iter().take_while(fits).count());
        let (stretch, mut angle) = (
            TAU / placed.iter().map(|disc| span(disc.0)).sum::<f32>(),
            0.0,
        );
        for &(radius, rows) in placed {
            let (sine, cosine) = libm::sincosf(angle + stretch * span(radius) / 2.0);
            positions[rows.clone()].iter_mut().for_each(|[x, y, _]| {
                (*x, *y) = (
                    *x + (filled + radius) * cosine,
                    *y + (filled + radius) * sine,
                )
            });
            angle += stretch * span(radius);
        }
        (filled, waiting) = (ring + widest, rest);
    }
}
