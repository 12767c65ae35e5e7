//! The CPU's inner loop. Twins: `shaders/include/forces.wgsl` and `shaders/update.wgsl`.
//!
//! For each partner: measure, apply the law, add the force. The loop is written once, and inlined
//! with the usual widths and the usual law as constants, from which the compiler gets two forms:
//!
//! - Where the registers hold three rows, the row, its force and the difference to the partner all
//!   stay in them, and each partner is read once.
//! - Elsewhere the row and its force live in the L1 cache, and several partners share each load of them.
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
        let (&Self { simd, table, .. }, zero) = (self, self.simd.splat(0.0));
        let dim = self.system.format.dim as f32;
        macro_rules! rows {
            ($abreast:literal, $row:expr) => {
                self.rows::<$abreast>(
                    Sum { simd, table, law, measure, dim, own: &mut $row, force: &mut $row },
                    partners,
                    moved,
                )
            };
        }
        match self.system.format.blocks() {
            8 if 3 * 8 < S::REGISTERS => rows!(1, [zero; 8]),
            4 if 3 * 4 < S::REGISTERS => rows!(1, [zero; 4]),
            8 if S::REGISTERS >= 8 => rows!(2, [zero; 8]),
            width => rows!(4, vec![zero; width]),
        }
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
        let (&Self { simd, table, system, .. }, mut loss) = (self, 0.0);
        let (law, stride) = (system.forces.law, system.batches.loss_stride);
        let offset = system.batches.first_row;
        for row in ((offset + partners.rows.start).next_multiple_of(stride) - offset..partners.rows.end)
            .step_by(stride)
        {
            let mut rows = vec![simd.splat(0.0); 2 * system.format.blocks()];
            let (own, force) = rows.split_at_mut(system.format.blocks());
            let mut sum =
                Sum { simd, table, law, measure: law.measure(), dim: system.format.dim as f32, own, force };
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

    /// What the coefficient multiplies.
    #[inline(always)]
    fn direction(&self, partner: &[Block<E>], block: usize) -> S::V {
        match self.measure {
            Measure::SquaredDistance | Measure::Biased => {
                E::load(self.simd, &partner[block]) - self.own[block]
            }
            Measure::Dot => E::load(self.simd, &partner[block]),
        }
    }

    #[inline(always)]
    fn measures<const N: usize>(&self, partners: [&[Block<E>]; N]) -> [f32; N] {
        // The two halves of the row are summed apart, which halves the chain that the law waits for.
        let (width, mut halves) = (self.own.len(), [[self.simd.splat(0.0); N]; 2]);
        for (sums, blocks) in halves.iter_mut().zip([0..width / 2, width / 2..width]) {
            for block in blocks {
                for (sum, partner) in sums.iter_mut().zip(partners) {
                    let direction = self.direction(partner, block);
                    *sum = match self.measure {
                        Measure::SquaredDistance => direction.mul_add(direction, *sum),
                        Measure::Dot => direction.mul_add(self.own[block], *sum),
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
        let (measures, mut coefficients) = (self.measures(rows), [self.simd.splat(0.0); N]);
        for (pair, coefficient) in coefficients.iter_mut().enumerate() {
            let (s, weight) = (measures[pair], weights[pair]);
            *coefficient = self.simd.splat(if ATTRACTING {
                self.law.attraction(OneLane, s, weight)
            } else {
                self.law.repulsion(OneLane, s, weight)
            });
        }
        for block in 0..self.own.len() {
            let mut sum = self.force[block];
            for (coefficient, partner) in coefficients.into_iter().zip(rows) {
                sum = coefficient.mul_add(self.direction(partner, block), sum);
            }
            self.force[block] = sum;
        }
    }

    /// z + rate × (force − gravity × z), with the bracket capped at `max_force`.
    #[inline(always)]
    fn step(&mut self, forces: &Forces, mut rate: f32, moved: &mut [Block<E>]) {
        let simd = self.simd;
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
