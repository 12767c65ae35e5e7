//! The CPU's inner loop. Twins: `shaders/include/forces.wgsl` and `shaders/update.wgsl`.
//!
//! The plain loop takes one pair at a time: measure, sum across lanes, divide, add the force. It
//! waits on the sum and the division. This one takes a tile of pairs through three phases:
//!
//! 1. *Measure* sixteen pairs, and fold their sixteen sums into the lanes of one vector.
//! 2. Apply the law to that vector, so that one division serves sixteen pairs.
//! 3. *Accumulate* each row's force in registers, from partners that phase 1 left in the L1 cache.
//!
//! A row's force is summed in the order of its pairs, so tiles, threads and register counts leave
//! no mark on the result.

use super::Forces;
use super::pairs::{Pair, Pairs};
use crate::force::law::Measure;
use crate::simd::{Block, Element, LANES, Lanes, Simd, prefetch};

/// Pairs measured side by side, to hide the latency of the multiply-add.
const ABREAST: usize = 4;
const TILE: usize = 2 * LANES;
/// How many pairs ahead a partner's row is fetched.
const LOOK_AHEAD: usize = TILE;

/// A table's rows, as whole vectors.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a, E> {
    pub blocks: &'a [Block<E>],
    pub width: usize,
}

impl<'a, E> Rows<'a, E> {
    #[inline(always)]
    fn row(self, row: u32) -> &'a [Block<E>] {
        &self.blocks[row as usize * self.width..][..self.width]
    }

    #[inline(always)]
    fn part<const N: usize>(self, row: u32, first: usize) -> &'a [Block<E>; N] {
        self.blocks[row as usize * self.width + first..].first_chunk().expect("the part lies within the row")
    }

    #[inline(always)]
    fn address(self, row: u32) -> *const Block<E> {
        self.blocks.as_ptr().wrapping_add(row as usize * self.width)
    }
}

/// Computes the next value of each row of `pairs` into `moved`, and returns their loss.
/// `force` is scratch for one row, zero before and after.
#[inline(always)]
pub(super) fn update<S: Simd, E: Element>(
    simd: S,
    table: Rows<E>,
    forces: &Forces,
    rate: f32,
    pairs: &mut Pairs,
    force: &mut [Block],
    moved: &mut [Block<E>],
) -> f32 {
    match forces.law.measure() {
        Measure::SquaredDistance => update_by::<S, E, false>(simd, table, forces, rate, pairs, force, moved),
        Measure::Dot => update_by::<S, E, true>(simd, table, forces, rate, pairs, force, moved),
    }
}

#[inline(always)]
fn update_by<S: Simd, E: Element, const DOT: bool>(
    simd: S,
    table: Rows<E>,
    forces: &Forces,
    rate: f32,
    pairs: &mut Pairs,
    force: &mut [Block],
    moved: &mut [Block<E>],
) -> f32 {
    let Pairs { rows, list, weights, ends, .. } = pairs;
    // Pairs of weight 0 fill the last vector and the look-ahead.
    let (count, first_row) = (list.len(), rows.start as u32);
    list.resize(count + LANES + LOOK_AHEAD, Pair { row: first_row, partner: first_row });
    weights.resize(list.len(), 0.0);

    let mut loss = simd.splat(0.0);
    let mut coefficients = [[0.0; LANES]; TILE / LANES];
    let (mut tile, mut next) = (0..0, 0);
    for ((row, &end), moved) in (first_row..).zip(&*ends).zip(moved.chunks_exact_mut(table.width)) {
        while next < end {
            if next == tile.end {
                tile = next..count.min(next + TILE);
                for (first, coefficient) in tile.clone().step_by(LANES).zip(&mut coefficients) {
                    let s = measure::<S, E, DOT>(simd, table, &list[first..]);
                    let weight = simd.load(weights[first..].first_chunk().expect("the list is padded"));
                    *coefficient = forces.law.coefficient(simd, s, weight).to_block();
                    loss = loss + forces.law.loss(simd, s, weight);
                }
            }
            let stop = end.min(tile.end);
            let coefficients = &coefficients.as_flattened()[next - tile.start..stop - tile.start];
            accumulate::<S, E, DOT>(simd, table, row, &list[next..stop], coefficients, force);
            next = stop;
        }
        step(simd, forces, rate, table.row(row), force, moved);
    }
    loss.sum()
}

/// The measures of the first sixteen pairs.
#[inline(always)]
fn measure<S: Simd, E: Element, const DOT: bool>(simd: S, table: Rows<E>, pairs: &[Pair]) -> S::V {
    let pairs = &pairs[..LANES + LOOK_AHEAD];
    let mut folded = [simd.splat(0.0); LANES / ABREAST];
    for (first, folded) in (0..LANES).step_by(ABREAST).zip(&mut folded) {
        let (now, soon) = (&pairs[first..][..ABREAST], &pairs[first + LOOK_AHEAD..][..ABREAST]);
        let own =
            [table.row(now[0].row), table.row(now[1].row), table.row(now[2].row), table.row(now[3].row)];
        let other = [
            table.row(now[0].partner),
            table.row(now[1].partner),
            table.row(now[2].partner),
            table.row(now[3].partner),
        ];
        let mut sums = [simd.splat(0.0); ABREAST];
        for block in 0..table.width {
            for pair in 0..ABREAST {
                prefetch(table.address(soon[pair].partner).wrapping_add(block));
                let (u, v) = (E::load(simd, &own[pair][block]), E::load(simd, &other[pair][block]));
                sums[pair] = if DOT { u.mul_add(v, sums[pair]) } else { (v - u).mul_add(v - u, sums[pair]) };
            }
        }
        *folded = fold(sums);
    }
    fold(folded)
}

/// The sums of each four adjacent lanes.
#[inline(always)]
fn fold<V: Lanes>([a, b, c, d]: [V; 4]) -> V {
    a.pair_sums(b).pair_sums(c.pair_sums(d))
}

/// Adds the forces of some pairs of one row, as many columns at a time as the registers hold.
#[inline(always)]
fn accumulate<S: Simd, E: Element, const DOT: bool>(
    simd: S,
    table: Rows<E>,
    row: u32,
    pairs: &[Pair],
    coefficients: &[f32],
    force: &mut [Block],
) {
    let mut first = 0;
    macro_rules! in_strips_of {
        ($($blocks:literal),*) => {$(
            // The strip of the row and that of its force must leave registers for the partner.
            while 2 * $blocks < S::REGISTERS.max(3) && let Some(strip) = force[first..].first_chunk_mut::<$blocks>() {
                accumulate_strip::<S, E, DOT, $blocks>(simd, table, row, first, pairs, coefficients, strip);
                first += $blocks;
            }
        )*};
    }
    in_strips_of!(8, 4, 2, 1);
}

#[inline(always)]
fn accumulate_strip<S: Simd, E: Element, const DOT: bool, const N: usize>(
    simd: S,
    table: Rows<E>,
    row: u32,
    first: usize,
    pairs: &[Pair],
    coefficients: &[f32],
    force: &mut [Block; N],
) {
    let (mut own, mut sum) = ([simd.splat(0.0); N], [simd.splat(0.0); N]);
    let stored = table.part::<N>(row, first);
    for block in 0..N {
        (own[block], sum[block]) = (E::load(simd, &stored[block]), simd.load(&force[block]));
    }
    for (pair, &coefficient) in pairs.iter().zip(coefficients) {
        let (other, coefficient) = (table.part::<N>(pair.partner, first), simd.splat(coefficient));
        for block in 0..N {
            let v = E::load(simd, &other[block]);
            sum[block] = coefficient.mul_add(if DOT { v } else { v - own[block] }, sum[block]);
        }
    }
    for block in 0..N {
        force[block] = sum[block].to_block();
    }
}

/// z + rate × (force − gravity × z), with the bracket capped at `max_force`.
#[inline(always)]
fn step<S: Simd, E: Element>(
    simd: S,
    forces: &Forces,
    mut rate: f32,
    own: &[Block<E>],
    force: &mut [Block],
    moved: &mut [Block<E>],
) {
    let gravity = simd.splat(-forces.gravity);
    if let Some(most) = forces.max_force {
        let mut squares = simd.splat(0.0);
        for (own, force) in own.iter().zip(&*force) {
            let total = gravity.mul_add(E::load(simd, own), simd.load(force));
            squares = total.mul_add(total, squares);
        }
        rate *= most / squares.sum().sqrt().max(most);
    }
    for ((own, force), moved) in own.iter().zip(force).zip(moved) {
        let z = E::load(simd, own);
        *moved = E::pack(simd.splat(rate).mul_add(gravity.mul_add(z, simd.load(force)), z));
        *force = [0.0; LANES];
    }
}
