//! Removes the overlaps that forces alone leave.

use crate::base::random::Key;
use crate::simd::Isa;
use crate::vectors::start::random_row;
use crate::vectors::{Points, add_scaled, dot};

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
pub(super) fn separate(points: &mut Points, radii: &[f32], pinned: &[bool]) {
    let mut discs = Discs {
        points,
        radii,
        pinned,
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
    points: &'a mut Points,
    radii: &'a [f32],
    pinned: &'a [bool],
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
        let mut away = self.points.row(a).to_vec();
        add_scaled(&mut away, -1.0, self.points.row(b));
        if dot(&away, &away) == 0.0 {
            random_row(Isa::best(), key.at(a as u32), JITTER * wanted, &mut away);
        }
        let shortfall = (wanted / dot(&away, &away).sqrt() - 1.0).max(0.0);
        let is_one_pinned = self.pinned[a] || self.pinned[b];
        let share = if is_one_pinned {
            shortfall
        } else {
            shortfall / 2.0
        };
        if !self.pinned[a] {
            add_scaled(self.points.row_mut(a), share, &away);
        }
        if !self.pinned[b] {
            add_scaled(self.points.row_mut(b), -share, &away);
        }
    }

    fn grow(&mut self) {
        for row in (0..self.pinned.len()).filter(|&row| !self.pinned[row]) {
            for coordinate in self.points.row_mut(row) {
                *coordinate *= GROWTH;
            }
        }
    }

    /// Whether two discs overlap and one of them can move.
    fn must_part(&self, a: usize, b: usize) -> bool {
        let can_move = !self.pinned[a] || !self.pinned[b];
        let touching = self.radii[a] + self.radii[b];
        a != b && can_move && self.points.distance(a, b) < touching.into()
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
        let entry = |(row, point): (usize, &[f32])| SweepEntry {
            band: point.get(1).map_or(0, |y| (y / band_width).floor() as i64),
            x: point[0],
            row,
        };
        let mut entries: Vec<_> = self.points.rows().enumerate().map(entry).collect();
        entries.sort_unstable_by(|a, b| {
            let by_band = a.band.cmp(&b.band);
            by_band.then(a.x.total_cmp(&b.x)).then(a.row.cmp(&b.row))
        });
        entries
    }
}
