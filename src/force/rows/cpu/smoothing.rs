//! The CPU's inner loop for linear attraction alone, which is what smoothing is.
//!
//! Nothing has to be measured, so a row's force is one weighted sum. Its bits are those of the plain kernel.

use std::ops::Range;

use super::kernel::{Update, fetch, fetch_blocks};
use super::partners::Partners;
use crate::force::law::{Model, Variant};
use crate::force::rows::Forces;
use crate::simd::{Block, Element, Real, Simd};

/// How many arcs ahead a neighbour is fetched, and how many rows ahead a row itself.
const ARCS_AHEAD: usize = 16;
const ROWS_AHEAD: usize = 4;
/// The blocks of the force that are summed side by side.
const STRIP: usize = 4;
/// So many neighbours stay in the L1 cache from one strip to the next.
const ARCS_AT_ONCE: usize = 32;

pub(super) fn suits(forces: &Forces) -> bool {
    forces.law.model == Model::Fa
        && forces.law.variant == Variant::Plain
        && forces.negatives.count == 0
        && forces.gravity == 0.0
        && forces.max_force.is_none()
}

/// Computes the next value of each row into `moved`.
#[inline(always)]
pub(super) fn run<S: Simd, E: Element>(
    update: &Update<S, E>,
    partners: &Partners,
    moved: &mut [Block<E>],
) {
    update.simd.compile(
        #[inline(always)]
        || {
            let simd = update.simd;
            let width = update.system.format.blocks();
            let mut force = vec![simd.splat(0.0); width];
            for (row, moved) in partners.rows.clone().zip(moved.chunks_exact_mut(width)) {
                fetch(update.table, width, row + ROWS_AHEAD);
                let sum = Pull {
                    update,
                    partners,
                    row,
                    width,
                };
                sum.add_all(&mut force);
                for ((moved, own), force) in moved.iter_mut().zip(sum.row(row)).zip(&mut force) {
                    *moved = E::pack(simd.splat(update.rate).mul_add(*force, E::load(simd, own)));
                    *force = simd.splat(0.0);
                }
            }
        },
    )
}

/// The pull of its neighbours on one row.
struct Pull<'a, S, E> {
    update: &'a Update<'a, S, E>,
    partners: &'a Partners<'a>,
    row: usize,
    /// The blocks of a row.
    width: usize,
}

impl<S: Simd, E: Element> Pull<'_, S, E> {
    #[inline(always)]
    fn row(&self, row: usize) -> &[Block<E>] {
        &self.update.table[row * self.width..][..self.width]
    }

    #[inline(always)]
    fn add_all(&self, force: &mut [S::V]) {
        let mut arcs = self.partners.arcs(self.row);
        while !arcs.is_empty() {
            let some = arcs.start..arcs.end.min(arcs.start + ARCS_AT_ONCE);
            let in_strips = self.width - self.width % STRIP;
            for first in (0..in_strips).step_by(STRIP) {
                self.add_strip::<STRIP>(some.clone(), first, force);
            }
            for block in in_strips..self.width {
                self.add_strip::<1>(some.clone(), block, force);
            }
            arcs.start = some.end;
        }
    }

    /// Adds the pull along some arcs to `N` blocks of the force, from this one on.
    #[inline(always)]
    fn add_strip<const N: usize>(&self, arcs: Range<usize>, first: usize, force: &mut [S::V]) {
        let simd = self.update.simd;
        let attracting = self.partners.attracting;
        let pull = self.update.system.pull[self.row];
        let mut own = [simd.splat(0.0); N];
        for (own, stored) in own.iter_mut().zip(&self.row(self.row)[first..first + N]) {
            *own = E::load(simd, stored);
        }
        let mut sums = own;
        sums.copy_from_slice(&force[first..first + N]);
        for arc in arcs {
            if let Some(&soon) = attracting.get(arc + ARCS_AHEAD) {
                fetch_blocks(self.update.table, soon as usize * self.width + first, N);
            }
            let weight = simd.splat(self.partners.weight(arc, pull));
            let theirs = &self.row(attracting[arc] as usize)[first..first + N];
            for block in 0..N {
                sums[block] =
                    weight.mul_add(E::load(simd, &theirs[block]) - own[block], sums[block]);
            }
        }
        force[first..first + N].copy_from_slice(&sums);
    }
}
