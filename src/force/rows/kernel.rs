//! The CPU's inner loop. Twins: `shaders/include/forces.wgsl` and `shaders/update.wgsl`.
//!
//! For each partner: measure, apply the law, add the force. The loop is written once, and inlined
//! with the usual widths and the usual law as constants, from which the compiler gets two forms:
//!
//! - Where the registers hold three rows, the row, its force and the difference to the partner all
//!   stay in them, and each force is added at once.
//! - Elsewhere the differences wait in the L1 cache, and are added up to sixteen at a time. The law
//!   then takes them all in one vector, and the force is loaded once for all of them.
//!
//! Either way a row's force is summed in the order of its partners, so the bits are the same.

use super::partners::Partners;
use super::{Forces, System};
use crate::force::law::{BIAS, Law, Measure, Model, Variant};
use crate::simd::math::abs;
use crate::simd::{Block, Element, LANES, Lanes, OneLane, Real, Simd, prefetch};

/// How many partners, and how many of the group's own rows, ahead a row is fetched.
const PARTNERS_AHEAD: usize = 12;
const ROWS_AHEAD: usize = 4;
/// The blocks that waiting partners may fill: a quarter of a small L1 cache.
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
        let (law, zero) = (self.system.forces.law, self.simd.splat(0.0));
        // Each case is a function of its own, in which the arguments are constants.
        macro_rules! case {
            ($model:expr, $measure:expr, $row:expr, $directions:expr) => {
                self.simd.compile(
                    #[inline(always)]
                    || {
                        let law = Law {
                            model: $model,
                            variant: Variant::Plain,
                            ..law
                        };
                        let rooms = [&mut $row[..], &mut $row, &mut $directions];
                        let pending = &mut Pending::new(self.simd);
                        self.rows(self.sum(law, $measure, rooms, pending), partners, moved)
                    },
                )
            };
        }
        macro_rules! at_width {
            ($model:expr, $measure:expr) => {
                match self.system.format.blocks() {
                    8 if const { 3 * 8 < S::REGISTERS } => {
                        case!($model, $measure, [zero; 8], [zero; 8])
                    }
                    4 if const { 3 * 4 < S::REGISTERS } => {
                        case!($model, $measure, [zero; 4], [zero; 4])
                    }
                    8 if const { S::REGISTERS == 8 } => {
                        case!($model, $measure, [zero; 8], [zero; 8 * LANES])
                    }
                    4 if const { S::REGISTERS == 8 } => {
                        case!($model, $measure, [zero; 4], [zero; 4 * LANES])
                    }
                    2 if const { S::REGISTERS >= 8 } => {
                        case!($model, $measure, [zero; 2], [zero; 2 * LANES])
                    }
                    1 if const { S::REGISTERS >= 8 } => {
                        case!($model, $measure, [zero; 1], [zero; LANES])
                    }
                    width => {
                        let waiting = (WAITING_BLOCKS / width).clamp(4, LANES);
                        case!(
                            $model,
                            $measure,
                            vec![zero; width],
                            vec![zero; width * waiting]
                        )
                    }
                }
            };
        }
        match (law.model, law.measure()) {
            (Model::T, _) => at_width!(Model::T, Measure::SquaredDistance),
            (_, Measure::Dot) => at_width!(Model::Sigmoid, Measure::Dot),
            (_, Measure::Biased) => at_width!(Model::Fa, Measure::Biased),
            _ => at_width!(law.model, Measure::SquaredDistance),
        }
    }

    #[inline(always)]
    fn sum<'a>(
        &'a self,
        law: Law,
        measure: Measure,
        [own, force, directions]: [&'a mut [S::V]; 3],
        pending: &'a mut Pending<S>,
    ) -> Sum<'a, S, E> {
        let (&Self { simd, table, .. }, dim) = (self, self.system.format.dim as f32);
        let room = directions.len() / own.len();
        Sum {
            simd,
            table,
            law,
            measure,
            dim,
            own,
            force,
            directions,
            pending,
            waiting: 0,
            room,
        }
    }

    #[inline(always)]
    fn rows(&self, mut sum: Sum<S, E>, partners: &Partners, moved: &mut [Block<E>]) {
        let (attracting, forces) = (partners.attracting, &self.system.forces);
        for (row, moved) in partners
            .rows
            .clone()
            .zip(moved.chunks_exact_mut(sum.own.len()))
        {
            sum.fetch(row + ROWS_AHEAD);
            sum.begin(row);

            let (arcs, pull) = (partners.arcs(row), self.system.pull[row]);
            for (&partner, arc) in attracting[arcs.clone()].iter().zip(arcs) {
                sum.fetch(
                    attracting
                        .get(arc + PARTNERS_AHEAD)
                        .map_or(row, |&soon| soon as usize),
                );
                sum.add::<true>(partner, partners.weight(arc, pull));
            }
            for &negative in partners.negatives(row) {
                sum.add::<false>(negative, forces.negatives.weight(row, negative));
            }
            sum.step(forces, self.rate, moved);
        }
    }

    /// The loss of those rows that are in the sample.
    #[inline(always)]
    pub fn loss(&self, partners: &Partners) -> f64 {
        let (&Self { simd, system, .. }, mut loss) = (self, 0.0);
        let (law, stride) = (system.forces.law, system.batches.loss_stride);
        let (offset, mut rows) = (
            system.batches.first_row,
            vec![simd.splat(0.0); 3 * system.format.blocks()],
        );
        let (own, rest) = rows.split_at_mut(system.format.blocks());
        let (force, directions) = rest.split_at_mut(own.len());
        let mut pending = Pending::new(simd);
        let mut sum = self.sum(law, law.measure(), [own, force, directions], &mut pending);
        for row in ((offset + partners.rows.start).next_multiple_of(stride) - offset
            ..partners.rows.end)
            .step_by(stride)
        {
            sum.begin(row);
            let attracting = partners.arcs(row).map(|arc| {
                (
                    partners.attracting[arc],
                    partners.weight(arc, system.pull[row]),
                )
            });
            let repelling = partners
                .negatives(row)
                .iter()
                .map(|&negative| (negative, system.forces.negatives.weight(row, negative)));
            let mut pairs = attracting.chain(repelling).peekable();
            while pairs.peek().is_some() {
                let (mut measures, mut weights) = ([0.0; LANES], [0.0; LANES]);
                for (lane, (partner, weight)) in (0..LANES).zip(&mut pairs) {
                    let terms = sum.terms(sum.row(partner as usize));
                    (measures[lane], weights[lane]) = (sum.measure(terms), weight);
                }
                loss += f64::from(
                    law.loss(simd, simd.load(&measures), simd.load(&weights))
                        .sum(),
                );
            }
        }
        loss
    }
}

/// What the law needs of the partners that wait. Within [`Sum`], it would keep all of that out of the registers.
struct Pending<S: Simd> {
    terms: [S::V; LANES],
    weights: Block,
}

impl<S: Simd> Pending<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self {
            terms: [simd.splat(0.0); LANES],
            weights: [0.0; LANES],
        }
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
    pending: &'a mut Pending<S>,
    waiting: usize,
    /// How many partners can wait.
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
            prefetch(
                self.table
                    .as_ptr()
                    .wrapping_add(row * self.own.len() + block),
            );
        }
    }

    #[inline(always)]
    fn begin(&mut self, row: usize) {
        for (block, stored) in self.row(row).iter().enumerate() {
            (self.own[block], self.force[block]) =
                (E::load(self.simd, stored), self.simd.splat(0.0));
        }
    }

    /// Lanes that add up to the measure. The partner's direction is left behind those that wait.
    #[inline(always)]
    fn terms(&mut self, partner: &[Block<E>]) -> S::V {
        // The two halves of the row are summed apart, which halves the chain that the law waits for.
        let (simd, width) = (self.simd, self.own.len());
        let (directions, mut halves) = (
            &mut self.directions[self.waiting * width..][..width],
            [simd.splat(0.0); 2],
        );
        for (sum, blocks) in halves.iter_mut().zip([0..width / 2, width / 2..width]) {
            for block in blocks {
                let (own, theirs) = (self.own[block], E::load(simd, &partner[block]));
                let direction = if self.measure == Measure::Dot {
                    theirs
                } else {
                    theirs - own
                };
                directions[block] = direction;
                *sum = match self.measure {
                    Measure::SquaredDistance => direction.mul_add(direction, *sum),
                    Measure::Dot => direction.mul_add(own, *sum),
                    // The square of the bias is added once, below: padding must not count.
                    Measure::Biased => abs(simd, direction)
                        .mul_add(abs(simd, direction) + simd.splat(2.0 * BIAS), *sum),
                };
            }
        }
        halves[0] + halves[1]
    }

    #[inline(always)]
    fn measure(&self, terms: S::V) -> f32 {
        if self.measure == Measure::Biased {
            terms.sum() + self.dim * BIAS * BIAS
        } else {
            terms.sum()
        }
    }

    #[inline(always)]
    fn add<const ATTRACTING: bool>(&mut self, partner: u32, weight: f32) {
        if self.room == 1 {
            let terms = self.terms(self.row(partner as usize));
            self.add_forces(&[match ATTRACTING {
                true => self.law.attraction(OneLane, self.measure(terms), weight),
                false => self.law.repulsion(OneLane, self.measure(terms), weight),
            }]);
            return;
        }
        // Were its bounds checked after the terms, the compiler would put off their sum and spill them.
        self.pending.weights[self.waiting] = weight;
        self.pending.terms[self.waiting] = self.terms(self.row(partner as usize));
        self.waiting += 1;
        if self.waiting == self.room {
            self.flush();
        }
    }

    /// Applies the law to all that wait, a lane for each, and adds their forces.
    #[inline(always)]
    fn flush(&mut self) {
        let (simd, mut measures, waiting) =
            (self.simd, [0.0; LANES], std::mem::take(&mut self.waiting));
        for (measure, &terms) in measures.iter_mut().zip(&self.pending.terms[..waiting]) {
            *measure = self.measure(terms);
        }
        let (s, weight) = (simd.load(&measures), simd.load(&self.pending.weights));
        let (pull, push) = (
            self.law.attraction(simd, s, weight),
            self.law.repulsion(simd, s, weight),
        );
        self.add_forces(&weight.if_less(simd.splat(0.0), push, pull).to_block()[..waiting]);
    }

    #[inline(always)]
    fn add_forces(&mut self, coefficients: &[f32]) {
        let strips = self.own.len() / STRIP;
        for strip in 0..strips {
            self.add_strip::<STRIP>(strip * STRIP, coefficients);
        }
        for block in strips * STRIP..self.own.len() {
            self.add_strip::<1>(block, coefficients);
        }
    }

    #[inline(always)]
    fn add_strip<const N: usize>(&mut self, first: usize, coefficients: &[f32]) {
        let mut sums = [self.simd.splat(0.0); N];
        sums.copy_from_slice(&self.force[first..first + N]);
        let directions = self.directions.chunks_exact(self.own.len());
        for (&coefficient, direction) in coefficients.iter().zip(directions) {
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
        if self.room > 1 {
            self.flush();
        }
        for block in 0..self.own.len() {
            self.force[block] = simd
                .splat(-forces.gravity)
                .mul_add(self.own[block], self.force[block]);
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
