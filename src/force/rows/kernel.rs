//! The CPU's inner loop. Twins: `shaders/include/forces.wgsl` and `shaders/update.wgsl`.
//!
//! For each partner: measure, apply the law, add the force. The loop is written once, and inlined
//! with the usual widths and the usual law as constants, from which the compiler gets two forms:
//!
//! - Where the registers hold three rows, the row, its force and the difference to the partner all
//!   stay in them, and each force is added at once.
//! - Elsewhere the differences wait in the L1 cache, and are added a dozen or so at a time. Nothing
//!   then waits for the law's division, and the force is loaded once for all of them.
//!
//! Either way a row's force is summed in the order of its partners, so the bits are the same.

use super::partners::Partners;
use super::{Forces, System};
use crate::force::law::{BIAS, Law, Measure, Model, Variant};
use crate::simd::math::abs;
use crate::simd::{Block, Element, Lanes, OneLane, Real, Simd, prefetch};

/// How many partners, and how many of the group's own rows, ahead a row is fetched.
const PARTNERS_AHEAD: usize = 12;
const ROWS_AHEAD: usize = 4;
/// The most partners that wait, and the blocks that they may fill: a quarter of a small L1 cache.
const MOST_WAITING: usize = 16;
const WAITING_BLOCKS: usize = 128;
/// Blocks of the force that are summed side by side, which covers the latency of a multiply-add.
const STRIP: usize = 4;

/// Everything that is the same for all rows of a task.
pub(super) struct Update<'a, S, E> {
    pub simd: S,
    pub system: &'a System<'a>,
    pub table: &'a [Block<E>],
    pub rate: f32,
}

impl<S: Simd, E: Element> Update<'_, S, E> {
    /// Computes the next value of each row into `moved`.
    #[inline(always)]
    pub fn run(&self, partners: &Partners, moved: &mut [Block<E>]) {
        let law = self.system.forces.law;
        let plain = |model| Law { model, variant: Variant::Plain, ..law };
        match (law.model, law.measure()) {
            (Model::T, _) => self.with_law(plain(Model::T), Measure::SquaredDistance, partners, moved),
            (_, Measure::Dot) => self.with_law(plain(Model::Sigmoid), Measure::Dot, partners, moved),
            (_, Measure::Biased) => self.with_law(plain(Model::Fa), Measure::Biased, partners, moved),
            (model, _) => self.with_law(plain(model), Measure::SquaredDistance, partners, moved),
        }
    }

    #[inline(always)]
    fn with_law(&self, law: Law, measure: Measure, partners: &Partners, moved: &mut [Block<E>]) {
        let zero = self.simd.splat(0.0);
        macro_rules! rows {
            ($abreast:literal, $row:expr, $directions:expr) => {
                self.rows::<$abreast>(
                    self.sum(law, measure, $abreast, [&mut $row, &mut $row, &mut $directions]),
                    partners,
                    moved,
                )
            };
        }
        match self.system.format.blocks() {
            8 if 3 * 8 < S::REGISTERS => rows!(1, [zero; 8], [zero; 8]),
            4 if 3 * 4 < S::REGISTERS => rows!(1, [zero; 4], [zero; 4]),
            8 if S::REGISTERS >= 8 => rows!(2, [zero; 8], [zero; 8 * MOST_WAITING]),
            4 if S::REGISTERS >= 8 => rows!(2, [zero; 4], [zero; 4 * MOST_WAITING]),
            width => {
                let waiting = (WAITING_BLOCKS / width).clamp(4, MOST_WAITING);
                rows!(4, vec![zero; width], vec![zero; width * waiting])
            }
        }
    }

    #[inline(always)]
    fn sum<'a>(
        &'a self,
        law: Law,
        measure: Measure,
        abreast: usize,
        rooms: [&'a mut [S::V]; 3],
    ) -> Sum<'a, S, E> {
        let ([own, force, directions], &Self { simd, table, system, .. }) = (rooms, self);
        let (dim, room) = (system.format.dim as f32, directions.len() / own.len() - abreast);
        let coefficients = [0.0; MOST_WAITING];
        Sum { simd, table, law, measure, dim, own, force, directions, coefficients, waiting: 0, room }
    }

    #[inline(always)]
    fn rows<const ABREAST: usize>(&self, mut sum: Sum<S, E>, partners: &Partners, moved: &mut [Block<E>]) {
        let (attracting, forces) = (partners.attracting, &self.system.forces);
        for (row, moved) in partners.rows.clone().zip(moved.chunks_exact_mut(sum.own.len())) {
            sum.fetch(row + ROWS_AHEAD);
            sum.begin(row);

            let (mut arcs, pull) = (partners.arcs(row), self.system.pull[row]);
            let soon = |arc: usize| attracting.get(arc + PARTNERS_AHEAD).map_or(row, |&soon| soon as usize);
            while ABREAST > 1
                && let Some(&some) = attracting[arcs.clone()].first_chunk::<ABREAST>()
            {
                (0..ABREAST).for_each(|next| sum.fetch(soon(arcs.start + next)));
                sum.add::<true, ABREAST>(
                    some,
                    std::array::from_fn(|next| partners.weight(arcs.start + next, pull)),
                );
                arcs.start += ABREAST;
            }
            for (&partner, arc) in attracting[arcs.clone()].iter().zip(arcs) {
                sum.fetch(soon(arc));
                sum.add::<true, 1>([partner], [partners.weight(arc, pull)]);
            }

            let (mut negatives, weight) =
                (partners.negatives(row), |negative| forces.negatives.weight(row, negative));
            while ABREAST > 1
                && let Some((&some, rest)) = negatives.split_first_chunk::<ABREAST>()
            {
                sum.add::<false, ABREAST>(some, some.map(weight));
                negatives = rest;
            }
            for &negative in negatives {
                sum.add::<false, 1>([negative], [weight(negative)]);
            }
            sum.step(forces, self.rate, moved);
        }
    }

    /// The loss of those rows that are in the sample.
    #[inline(always)]
    pub fn loss(&self, partners: &Partners) -> f64 {
        let (&Self { simd, system, .. }, mut loss) = (self, 0.0);
        let (law, stride) = (system.forces.law, system.batches.loss_stride);
        let (offset, mut rows) =
            (system.batches.first_row, vec![simd.splat(0.0); 3 * system.format.blocks()]);
        let (own, rest) = rows.split_at_mut(system.format.blocks());
        let (force, directions) = rest.split_at_mut(own.len());
        let mut sum = self.sum(law, law.measure(), 1, [own, force, directions]);
        for row in ((offset + partners.rows.start).next_multiple_of(stride) - offset..partners.rows.end)
            .step_by(stride)
        {
            sum.begin(row);
            let attracting = partners
                .arcs(row)
                .map(|arc| (partners.attracting[arc], partners.weight(arc, system.pull[row])));
            let repelling = partners
                .negatives(row)
                .iter()
                .map(|&negative| (negative, system.forces.negatives.weight(row, negative)));
            for (partner, weight) in attracting.chain(repelling) {
                loss += f64::from(law.loss(OneLane, sum.measures([sum.row(partner as usize)])[0], weight));
            }
        }
        loss
    }
}

/// The force on one row, while it is summed.
struct Sum<'a, S: Simd, E> {
    simd: S,
    table: &'a [Block<E>],
    law: Law,
    measure: Measure,
    dim: f32,
    own: &'a mut [S::V],
    force: &'a mut [S::V],
    /// For each partner that waits to be added: a row of what its coefficient multiplies.
    directions: &'a mut [S::V],
    coefficients: [f32; MOST_WAITING],
    waiting: usize,
    /// When more than so many wait, the next might not fit.
    room: usize,
}

impl<'a, S: Simd, E: Element> Sum<'a, S, E> {
    #[inline(always)]
    fn row(&self, row: usize) -> &'a [Block<E>] {
        let first = row * self.own.len();
        &self.table[first..first + self.own.len()]
    }

    #[inline(always)]
    fn fetch(&self, row: usize) {
        for block in (0..self.own.len()).step_by(64 / size_of::<Block<E>>()) {
            prefetch(self.table.as_ptr().wrapping_add(row * self.own.len() + block));
        }
    }

    #[inline(always)]
    fn begin(&mut self, row: usize) {
        for (block, stored) in self.row(row).iter().enumerate() {
            (self.own[block], self.force[block]) = (E::load(self.simd, stored), self.simd.splat(0.0));
        }
    }

    /// Leaves the partners' directions behind those that wait.
    #[inline(always)]
    fn measures<const N: usize>(&mut self, partners: [&[Block<E>]; N]) -> [f32; N] {
        // The two halves of the row are summed apart, which halves the chain that the law waits for.
        let (width, mut halves) = (self.own.len(), [[self.simd.splat(0.0); N]; 2]);
        let directions = &mut self.directions[self.waiting * width..][..N * width];
        for (sums, blocks) in halves.iter_mut().zip([0..width / 2, width / 2..width]) {
            for block in blocks {
                let own = self.own[block];
                for (pair, sum) in sums.iter_mut().enumerate() {
                    let theirs = E::load(self.simd, &partners[pair][block]);
                    let direction = if self.measure == Measure::Dot { theirs } else { theirs - own };
                    directions[pair * width + block] = direction;
                    *sum = match self.measure {
                        Measure::SquaredDistance => direction.mul_add(direction, *sum),
                        Measure::Dot => direction.mul_add(own, *sum),
                        // The square of the bias is added once, below: padding must not count.
                        Measure::Biased => abs(self.simd, direction)
                            .mul_add(abs(self.simd, direction) + self.simd.splat(2.0 * BIAS), *sum),
                    };
                }
            }
        }
        let mut measures = [0.0; N];
        for (pair, measure) in measures.iter_mut().enumerate() {
            *measure = (halves[0][pair] + halves[1][pair]).sum();
            if self.measure == Measure::Biased {
                *measure += self.dim * BIAS * BIAS;
            }
        }
        measures
    }

    #[inline(always)]
    fn add<const ATTRACTING: bool, const N: usize>(&mut self, partners: [u32; N], weights: [f32; N]) {
        let mut rows = [self.row(partners[0] as usize); N];
        for pair in 1..N {
            rows[pair] = self.row(partners[pair] as usize);
        }
        let measures = self.measures(rows);
        for pair in 0..N {
            self.coefficients[self.waiting + pair] = match ATTRACTING {
                true => self.law.attraction(OneLane, measures[pair], weights[pair]),
                false => self.law.repulsion(OneLane, measures[pair], weights[pair]),
            };
        }
        self.waiting += N;
        if self.waiting > self.room {
            self.flush();
        }
    }

    /// Adds the forces that wait.
    #[inline(always)]
    fn flush(&mut self) {
        let strips = self.own.len() / STRIP;
        for strip in 0..strips {
            self.flush_blocks::<STRIP>(strip * STRIP);
        }
        for block in strips * STRIP..self.own.len() {
            self.flush_blocks::<1>(block);
        }
        self.waiting = 0;
    }

    #[inline(always)]
    fn flush_blocks<const N: usize>(&mut self, first: usize) {
        let mut sums = [self.simd.splat(0.0); N];
        sums.copy_from_slice(&self.force[first..first + N]);
        let directions = self.directions.chunks_exact(self.own.len());
        for (&coefficient, direction) in self.coefficients[..self.waiting].iter().zip(directions) {
            for (sum, &direction) in sums.iter_mut().zip(&direction[first..first + N]) {
                *sum = self.simd.splat(coefficient).mul_add(direction, *sum);
            }
        }
        self.force[first..first + N].copy_from_slice(&sums);
    }

    /// z + rate × (force − gravity × z), with the bracket capped at `max_force`.
    #[inline(always)]
    fn step(&mut self, forces: &Forces, mut rate: f32, moved: &mut [Block<E>]) {
        let simd = self.simd;
        self.flush();
        for block in 0..self.own.len() {
            self.force[block] = simd.splat(-forces.gravity).mul_add(self.own[block], self.force[block]);
        }
        if let Some(most) = forces.max_force {
            let mut squares = simd.splat(0.0);
            for force in &*self.force {
                squares = force.mul_add(*force, squares);
            }
            rate *= most / f32::max(squares.sum().sqrt(), most);
        }
        for (block, moved) in moved[..self.own.len()].iter_mut().enumerate() {
            *moved = E::pack(simd.splat(rate).mul_add(self.force[block], self.own[block]));
        }
    }
}
