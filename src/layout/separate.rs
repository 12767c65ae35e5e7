//! Removes the overlaps that forces alone leave.

use super::start::random_point;
use crate::base::random::Key;
use crate::force::points::vector::{Vector, add_scaled, distance, length, scale, subtract};

const MAX_ROUNDS: u32 = 2000;
/// Discs are set this many times as far apart as they need, so that the next nudge leaves them clear.
const CLEARANCE: f32 = 1.02;
/// Coincident discs part along a random vector of this share of their distance to be.
const JITTER: f32 = 1e-3;
/// While overlaps remain, the layout grows by this factor after so many rounds.
const GROWTH: f32 = 1.03;
const ROUNDS_PER_GROWTH: u32 = 10;
/// Keeps a heap of coincident discs from taking quadratic memory.
const MAX_OVERLAPS_PER_BAND: usize = 16;

/// Pushes overlapping discs apart. Where they are jammed, the whole layout grows a little.
pub(super) fn separate(positions: &mut [Vector], radii: &[f32], pinned: &[bool], dim: usize) {
    let mut discs = Discs {
        positions,
        radii,
        pinned,
        dim,
    };
    for round in 1..=MAX_ROUNDS {
        let pairs = discs.overlapping_pairs();
        if pairs.is_empty() {
            return;
        }
        for (a, b) in pairs {
            discs.push_apart(a, b, Key(round));
        }
        if round.is_multiple_of(ROUNDS_PER_GROWTH) {
            discs.grow();
        }
    }
}

struct Discs<'a> {
    positions: &'a mut [Vector],
    radii: &'a [f32],
    pinned: &'a [bool],
    dim: usize,
}

/// A disc's place in the sweep.
struct SweepEntry {
    band: i64,
    x: f32,
    row: usize,
}

impl Discs<'_> {
    fn push_apart(&mut self, a: usize, b: usize, key: Key) {
        let wanted = CLEARANCE * (self.radii[a] + self.radii[b]);
        let mut away = subtract(self.positions[a], self.positions[b]);
        if length(away) == 0.0 {
            away = random_point(key.at(a as u32), self.dim, JITTER * wanted);
        }
        let shortfall = (wanted / length(away) - 1.0).max(0.0);
        let is_one_pinned = self.pinned[a] || self.pinned[b];
        let share = if is_one_pinned {
            shortfall
        } else {
            shortfall / 2.0
        };
        if !self.pinned[a] {
            self.positions[a] = add_scaled(self.positions[a], share, away);
        }
        if !self.pinned[b] {
            self.positions[b] = add_scaled(self.positions[b], -share, away);
        }
    }

    fn grow(&mut self) {
        for (position, &is_pinned) in self.positions.iter_mut().zip(self.pinned) {
            if !is_pinned {
                *position = scale(GROWTH, *position);
            }
        }
    }

    /// Whether two discs overlap and one of them can move.
    fn must_part(&self, a: usize, b: usize) -> bool {
        let can_move = !self.pinned[a] || !self.pinned[b];
        let touching = self.radii[a] + self.radii[b];
        a != b && can_move && distance(self.positions[a], self.positions[b]) < touching
    }

    /// Sweeps along x, within bands of y that are as wide as the largest disc. So each disc need
    /// only look ahead in its own band, and to both sides in the next.
    fn overlapping_pairs(&self) -> Vec<(usize, usize)> {
        let width = 2.0 * self.radii.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
        let sweep = self.sweep_order(width);
        let mut pairs = Vec::new();
        for (index, own) in sweep.iter().enumerate() {
            let mut search = |band: i64, entries: &[SweepEntry]| {
                let overlaps = entries
                    .iter()
                    .take_while(|other| other.band == band && other.x < own.x + width)
                    .filter(|other| self.must_part(own.row, other.row))
                    .take(MAX_OVERLAPS_PER_BAND);
                pairs.extend(overlaps.map(|other| (own.row, other.row)));
            };
            search(own.band, &sweep[index + 1..]);
            let next_band = own.band.saturating_add(1);
            let first_in_reach =
                sweep.partition_point(|other| (other.band, other.x) < (next_band, own.x - width));
            search(next_band, &sweep[first_in_reach..]);
        }
        pairs
    }

    fn sweep_order(&self, band_width: f32) -> Vec<SweepEntry> {
        let entry = |(row, &[x, y, _]): (usize, &Vector)| SweepEntry {
            band: (y / band_width).floor() as i64,
            x,
            row,
        };
        let mut entries: Vec<_> = self.positions.iter().enumerate().map(entry).collect();
        entries.sort_unstable_by(|a, b| {
            let by_band = a.band.cmp(&b.band);
            by_band.then(a.x.total_cmp(&b.x)).then(a.row.cmp(&b.row))
        });
        entries
    }
}
