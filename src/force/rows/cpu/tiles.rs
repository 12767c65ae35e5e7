//! The CPU's inner loop for sampled neighbours and shared negatives, where no row has much to do.
//!
//! Row by row, each few pairs would wait for a sum across lanes, a division and a mispredicted loop.
//! So this takes a *tile* of sixteen rows at a time, in three sweeps that never wait:
//!
//! 1. Measure every attracting pair of the tile, and apply the law to sixteen at a time.
//! 2. Measure the rows against the negatives as a small matrix product, by
//!    |u − v|² = |u|² + |v|² − 2 u·v, and apply the law with a lane for each row. Neighbours are often so
//!    near that this form would cancel, and are measured by their differences.
//! 3. Write each row as a weighted sum: with c the coefficients times the learning rate,
//!    u′ = (1 − rate × gravity − Σ c) u + Σ c v.

use std::ops::Range;

use super::kernel::{Update, fetch};
use super::partners::Partners;
use crate::force::law::{Law, Model, Variant};
use crate::force::rows::{Forces, Sharing};
use crate::simd::{Block, Element, LANES, Lanes, Real, Simd, prefetch};

const TILE_ROWS: usize = LANES;
/// How many pairs ahead a partner is fetched.
const PAIRS_AHEAD: usize = 12;
/// Sums that are taken side by side, which covers the latency of a multiply-add.
const ABREAST: usize = 4;
/// The blocks of a new row that are summed at once where registers abound. Its partners are then walked less often.
const WIDE_STRIP: usize = 8;

/// Whether these forces can be run in tiles. Their bits then differ from those of the plain kernel.
pub(super) fn suits(forces: &Forces) -> bool {
    forces.neighbors.is_some()
        && forces.law.model == Model::T
        && forces.law.variant == Variant::Plain
        && forces.max_force.is_none()
        && forces.negatives.sharing != Sharing::Node
        && !forces.negatives.exclude_neighbors
}

/// The working space of one task, which stays in the L1 cache.
pub(super) struct Tile<S: Simd> {
    /// The tile's rows, widened to `f32`.
    own: Vec<S::V>,
    /// The group's negatives likewise, and their squared lengths.
    negatives: Vec<S::V>,
    negative_squares: Vec<f32>,
    /// For each attracting pair: which of the tile's rows it pulls.
    owners: Vec<u8>,
    /// For each attracting pair: its weight.
    weights: Vec<f32>,
    /// For each attracting pair: its measure, and then its coefficient.
    pulls: Vec<f32>,
    /// For each negative, its coefficient with each row.
    pushes: Vec<Block>,
}

impl<S: Simd> Tile<S> {
    #[inline(always)]
    pub fn new<E>(update: &Update<S, E>) -> Self {
        let zero = update.simd.splat(0.0);
        let width = update.system.format.blocks();
        let forces = &update.system.forces;
        let negatives = forces.negatives.count as usize;
        // One more vector's worth lets `list_pairs` write whole vectors.
        let pairs =
            (TILE_ROWS * forces.neighbors.unwrap_or(0) as usize).next_multiple_of(LANES) + LANES;
        Self {
            own: vec![zero; TILE_ROWS * width],
            negatives: vec![zero; negatives * width],
            negative_squares: vec![0.0; negatives],
            owners: vec![0; pairs],
            weights: vec![0.0; pairs],
            pulls: vec![0.0; pairs],
            pushes: vec![[0.0; LANES]; negatives],
        }
    }

    /// Computes the next value of each row of a group into `moved`.
    #[inline(always)]
    pub fn run<E: Element>(
        &mut self,
        update: &Update<S, E>,
        partners: &Partners,
        moved: &mut [Block<E>],
    ) {
        // Each case is a function of its own, in which the width is a constant.
        macro_rules! at_width {
            ($width:expr) => {
                update.simd.compile(
                    #[inline(always)]
                    || {
                        Sweeps {
                            update,
                            partners,
                            width: $width,
                        }
                        .run(self, moved)
                    },
                )
            };
        }
        match update.system.format.blocks() {
            8 if const { S::REGISTERS >= 8 } => at_width!(8),
            4 if const { S::REGISTERS >= 8 } => at_width!(4),
            width => at_width!(width),
        }
    }
}

/// What the sweeps over one group read.
struct Sweeps<'a, S, E> {
    update: &'a Update<'a, S, E>,
    partners: &'a Partners<'a>,
    /// The blocks of a row.
    width: usize,
}

impl<'a, S: Simd, E: Element> Sweeps<'a, S, E> {
    #[inline(always)]
    fn run(&self, tile: &mut Tile<S>, moved: &mut [Block<E>]) {
        let group = self.partners.rows.clone();
        let negatives = self.partners.negatives(group.start);
        let pull = &self.update.system.pull;
        prefetch(pull.as_ptr().wrapping_add(group.start));
        for &soon in self
            .partners
            .attracting
            .iter()
            .take(PAIRS_AHEAD)
            .chain(negatives)
        {
            fetch(self.update.table, self.width, soon as usize);
        }
        for (index, &negative) in negatives.iter().enumerate() {
            tile.negative_squares[index] =
                self.widen(negative as usize, &mut tile.negatives[index * self.width..]);
        }
        for (first, moved) in group
            .clone()
            .step_by(TILE_ROWS)
            .zip(moved.chunks_mut(TILE_ROWS * self.width))
        {
            let rows = first..group.end.min(first + TILE_ROWS);
            prefetch(pull.as_ptr().wrapping_add(rows.end));
            let mut squares = [0.0; TILE_ROWS];
            for (index, row) in rows.clone().enumerate() {
                fetch(self.update.table, self.width, row + TILE_ROWS);
                squares[index] = self.widen(row, &mut tile.own[index * self.width..]);
            }
            let arcs = self.list_pairs(tile, rows.clone());
            self.attract(tile, arcs.clone());
            self.repel(tile, rows.clone(), &squares);
            self.step(tile, rows, arcs.start, moved);
        }
    }

    #[inline(always)]
    fn law(&self) -> Law {
        Law {
            model: Model::T,
            variant: Variant::Plain,
            ..self.update.system.forces.law
        }
    }

    #[inline(always)]
    fn row(&self, row: usize) -> &'a [Block<E>] {
        &self.update.table[row * self.width..][..self.width]
    }

    /// Copies a row to the start of `widened`, and returns its squared length.
    #[inline(always)]
    fn widen(&self, row: usize, widened: &mut [S::V]) -> f32 {
        let simd = self.update.simd;
        let mut squares = simd.splat(0.0);
        for (vector, stored) in widened[..self.width].iter_mut().zip(self.row(row)) {
            *vector = E::load(simd, stored);
            squares = vector.mul_add(*vector, squares);
        }
        squares.sum()
    }

    /// Notes the owner and the weight of each pair that attracts these rows, and returns their arcs.
    #[inline(always)]
    fn list_pairs(&self, tile: &mut Tile<S>, rows: Range<usize>) -> Range<usize> {
        let arcs = self.partners.arcs(rows.start).start..self.partners.arcs(rows.end - 1).end;
        for (index, row) in rows.enumerate() {
            let own_arcs = self.partners.arcs(row);
            let pull = self.update.rate * self.update.system.pull[row];
            // Whole vectors need no branch on the degree. The next row overwrites what is too much.
            for pair in (own_arcs.start - arcs.start..own_arcs.end - arcs.start).step_by(LANES) {
                tile.owners[pair..][..LANES].fill(index as u8);
                tile.weights[pair..][..LANES].fill(pull);
            }
        }
        if let Some(weights) = self.partners.weights.get(arcs.clone()) {
            for (pull, weight) in tile.weights.iter_mut().zip(weights) {
                *pull *= weight;
            }
        }
        arcs
    }

    /// Sets `pulls` to the coefficients of these arcs.
    #[inline(always)]
    fn attract(&self, tile: &mut Tile<S>, arcs: Range<usize>) {
        let simd = self.update.simd;
        let attracting = &self.partners.attracting[arcs.start..];
        let (measures, _) = tile.pulls.as_chunks_mut::<ABREAST>();
        for (first, measures) in (0..arcs.len()).step_by(ABREAST).zip(measures) {
            let mut squares = [simd.splat(0.0); ABREAST];
            for (pair, squares) in (first..).zip(&mut squares) {
                // The last pair stands in for those past the end.
                let pair = pair.min(arcs.len() - 1);
                if let Some(&soon) = attracting.get(pair + PAIRS_AHEAD) {
                    fetch(self.update.table, self.width, soon as usize);
                }
                let own = &tile.own[tile.owners[pair] as usize * self.width..][..self.width];
                for (&own, stored) in own.iter().zip(self.row(attracting[pair] as usize)) {
                    let difference = E::load(simd, stored) - own;
                    *squares = difference.mul_add(difference, *squares);
                }
            }
            *measures = S::V::sums(squares);
        }
        let vectors = arcs.len().div_ceil(LANES);
        let (pulls, _) = tile.pulls.as_chunks_mut();
        let (weights, _) = tile.weights.as_chunks();
        for (pulls, weights) in pulls[..vectors].iter_mut().zip(weights) {
            *pulls = self
                .law()
                .attraction(simd, simd.load(pulls), simd.load(weights))
                .to_block();
        }
    }

    /// Sets `pushes`, from the squared lengths of the tile's rows.
    #[inline(always)]
    fn repel(&self, tile: &mut Tile<S>, rows: Range<usize>, squares: &Block) {
        let simd = self.update.simd;
        let weight = simd.splat(-self.update.rate * self.update.system.forces.negatives.repulsion);
        for (index, &negative) in self.partners.negatives(rows.start).iter().enumerate() {
            let vector = &tile.negatives[index * self.width..][..self.width];
            let mut dots = [0.0; TILE_ROWS];
            for (dots, own) in dots
                .as_chunks_mut::<ABREAST>()
                .0
                .iter_mut()
                .zip(tile.own.chunks_exact(ABREAST * self.width))
            {
                let mut sums = [simd.splat(0.0); ABREAST];
                for (block, &theirs) in vector.iter().enumerate() {
                    for (row, sum) in sums.iter_mut().enumerate() {
                        *sum = theirs.mul_add(own[row * self.width + block], *sum);
                    }
                }
                *dots = S::V::sums(sums);
            }
            let both_squares = simd.load(squares) + simd.splat(tile.negative_squares[index]);
            // Rounding can take the distance between near rows below zero.
            let s = simd
                .splat(-2.0)
                .mul_add(simd.load(&dots), both_squares)
                .max(simd.splat(0.0));
            tile.pushes[index] = self.law().repulsion(simd, s, weight).to_block();
            if rows.contains(&(negative as usize)) {
                // No row repels itself.
                tile.pushes[index][negative as usize - rows.start] = 0.0;
            }
        }
    }

    /// Writes the new rows. Their attracting pairs are numbered from `first_arc`.
    #[inline(always)]
    fn step(&self, tile: &Tile<S>, rows: Range<usize>, first_arc: usize, moved: &mut [Block<E>]) {
        let simd = self.update.simd;
        let mut kept = simd.splat(1.0 - self.update.rate * self.update.system.forces.gravity);
        for pushes in &tile.pushes {
            kept = kept - simd.load(pushes);
        }
        let kept = kept.to_block();
        for ((index, row), moved) in rows.enumerate().zip(moved.chunks_exact_mut(self.width)) {
            let arcs = self.partners.arcs(row);
            let terms = Terms {
                index,
                kept: kept[index],
                neighbors: &self.partners.attracting[arcs.clone()],
                pulls: &tile.pulls[arcs.start - first_arc..arcs.end - first_arc],
            };
            let mut first = 0;
            while first < self.width {
                first += match self.width - first {
                    WIDE_STRIP.. if const { 2 * WIDE_STRIP <= S::REGISTERS } => {
                        self.write_strip::<WIDE_STRIP>(tile, &terms, first, moved)
                    }
                    ABREAST.. => self.write_strip::<ABREAST>(tile, &terms, first, moved),
                    _ => self.write_strip::<1>(tile, &terms, first, moved),
                };
            }
        }
    }

    /// Writes `N` blocks of a new row, from this one on, and returns `N`.
    #[inline(always)]
    fn write_strip<const N: usize>(
        &self,
        tile: &Tile<S>,
        terms: &Terms,
        first: usize,
        moved: &mut [Block<E>],
    ) -> usize {
        let simd = self.update.simd;
        let mut sums = [simd.splat(0.0); N];
        let mut kept = terms.kept;
        for (&neighbor, &pull) in terms.neighbors.iter().zip(terms.pulls) {
            kept -= pull;
            for (sum, stored) in sums
                .iter_mut()
                .zip(&self.row(neighbor as usize)[first..first + N])
            {
                *sum = simd.splat(pull).mul_add(E::load(simd, stored), *sum);
            }
        }
        for (negative, pushes) in tile.negatives.chunks_exact(self.width).zip(&tile.pushes) {
            for (sum, &vector) in sums.iter_mut().zip(&negative[first..first + N]) {
                *sum = simd.splat(pushes[terms.index]).mul_add(vector, *sum);
            }
        }
        let own = &tile.own[terms.index * self.width + first..][..N];
        for ((moved, &own), sum) in moved[first..first + N].iter_mut().zip(own).zip(sums) {
            *moved = E::pack(simd.splat(kept).mul_add(own, sum));
        }
        N
    }
}

/// What one row's new value is summed from, beside the negatives.
struct Terms<'a> {
    /// Which of the tile's rows it is.
    index: usize,
    /// The factor on the row itself, before the pulls are taken off.
    kept: f32,
    neighbors: &'a [u32],
    pulls: &'a [f32],
}
