//! Places points along a Hilbert curve through the tree's grid. Twin: `shaders/points/keys.wgsl`.

use super::Point;
use super::grid::{GRID_BITS, on_grid};
use crate::simd::{Block, LANES};

/// A row and its key, which is its place on the curve. Entries sort by key, and then by row.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry(u128);

impl Entry {
    #[inline(always)]
    fn new(high_key: u32, low_key: u32, row: u32) -> Self {
        Self(u128::from(high_key) << 64 | u128::from(low_key) << 32 | u128::from(row))
    }

    pub fn unplaced(row: u32) -> Self {
        Self::new(0, 0, row)
    }

    #[inline(always)]
    pub fn row(self) -> usize {
        self.0 as u32 as usize
    }
}

/// Sets the keys of up to sixteen entries, by Skilling's transform ("Programming the Hilbert curve", 2004).
#[inline(always)]
pub(super) fn place_on_curve<const DIM: usize>(
    entries: &mut [Entry],
    points: &[Point],
    grid_scale: f32,
) {
    let mut axes = [[0u32; LANES]; DIM];
    for (lane, entry) in entries.iter().enumerate() {
        for (lanes, coordinate) in axes.iter_mut().zip(points[entry.row()].position) {
            lanes[lane] = on_grid(coordinate, grid_scale) as u32;
        }
    }

    let mut first_axis = axes[0];
    let mut parity = [0u32; LANES];
    // A key takes one bit from each axis in turn. It is too long for one lane, so it is built in halves.
    let mut key_halves: [Block<u32>; 2] = [[0; LANES]; 2];
    for bit in (0..GRID_BITS).rev() {
        let lower_bits = (1 << bit) - 1;
        let key = &mut key_halves[usize::from(bit >= GRID_BITS / 2)];
        for (axis, lanes) in axes.iter_mut().enumerate() {
            for lane in 0..LANES {
                let own = if axis == 0 {
                    first_axis[lane]
                } else {
                    lanes[lane]
                };
                let is_set = own >> bit & 1;
                // Below a set bit, reflect the first axis. Below a clear one, exchange it with this one.
                let reflected = lower_bits & is_set.wrapping_neg();
                let exchanged = (first_axis[lane] ^ own) & lower_bits & is_set.wrapping_sub(1);
                first_axis[lane] ^= exchanged | reflected;
                lanes[lane] = own ^ exchanged;
                // The bits are a Gray code.
                parity[lane] ^= is_set;
                key[lane] = key[lane] << 1 | parity[lane];
            }
        }
    }

    let [low_keys, high_keys] = key_halves;
    for (lane, entry) in entries.iter_mut().enumerate() {
        *entry = Entry::new(high_keys[lane], low_keys[lane], entry.row() as u32);
    }
}
