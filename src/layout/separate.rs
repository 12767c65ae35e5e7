//! Removes the overlaps that forces alone leave.

use super::start::scattered;
use crate::base::random::Key;
use crate::force::points::{length, plus};

const MOST_ROUNDS: u32 = 2000;

/// Pushes overlapping discs apart. Where they are jammed, the whole layout grows a little.
pub(super) fn separate(positions: &mut [[f32; 3]], radii: &[f32], pinned: &[bool], dim: usize) {
    for round in 1..=MOST_ROUNDS {
        let overlaps = overlapping(positions, radii, pinned);
        if overlaps.is_empty() {
            return;
        }
        for (a, b) in overlaps {
            let (mut away, wanted) = (
                plus(&positions[a], -1.0, &positions[b]),
                1.02 * (radii[a] + radii[b]),
            );
            if length(away) == 0.0 {
                away = scattered(Key(round).at(a as u32), dim, 1e-3 * wanted);
            }
            let share = (wanted / length(away) - 1.0).max(0.0)
                / if pinned[a] || pinned[b] { 1.0 } else { 2.0 };
            for (row, sign) in [(a, 1.0), (b, -1.0)]
                .into_iter()
                .filter(|&(row, _)| !pinned[row])
            {
                positions[row] = plus(&positions[row], sign * share, &away);
            }
        }
        if round % 10 == 0 {
            positions
                .iter_mut()
                .zip(pinned)
                .filter(|(_, pinned)| !**pinned)
                .for_each(|(position, _)| *position = position.map(|x| 1.03 * x));
        }
    }
}

/// Sweeps along x, within bands of y that are as wide as the largest disc.
fn overlapping(positions: &[[f32; 3]], radii: &[f32], pinned: &[bool]) -> Vec<(usize, usize)> {
    let width = 2.0
        * radii
            .iter()
            .fold(f32::MIN_POSITIVE, |most, &radius| radius.max(most));
    let band = |row: usize| (positions[row][1] / width).floor() as i64;
    let mut order: Vec<_> = (0..positions.len())
        .map(|row| (band(row), positions[row][0], row))
        .collect();
    order.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));
    let mut pairs = Vec::new();
    for (at, &(own_band, x, a)) in order.iter().enumerate() {
        let next_band = own_band.saturating_add(1);
        for (first, band) in [
            (at + 1, own_band),
            (
                order.partition_point(|other| (other.0, other.1) < (next_band, x - width)),
                next_band,
            ),
        ] {
            let near = order[first..]
                .iter()
                .take_while(|other| other.0 == band && other.1 < x + width)
                .map(|other| other.2);
            let overlaps = |&b: &usize| {
                a != b
                    && !(pinned[a] && pinned[b])
                    && length(plus(&positions[a], -1.0, &positions[b])) < radii[a] + radii[b]
            };
            // A heap of coincident discs must not take quadratic memory.
            pairs.extend(near.filter(overlaps).take(16).map(|b| (a, b)));
        }
    }
    pairs
}
