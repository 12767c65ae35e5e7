//! The CPU's inner loop. Twins: `forces` and `update` in `shaders/rows/`.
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
use crate::force::law::{BIAS, Law, Measure, Model, Variant};
use crate::force::rows::{Forces, System};
use crate::simd::math::abs;
use crate::simd::{Block, Element, LANES, Lanes, OneLane, Real, Simd, prefetch};

/// How many partners, and how many of the group's own rows, ahead a row is fetched.
const PARTNERS_AHEAD: usize = 12;
const ROWS_AHEAD: usize = 4;
/// The blocks that waiting partners may fill: a quarter of a small L1 cache.
const WAITING_BLOCKS: usize = 128;
/// Blocks of the force that are summed side by side, which covers the latency of a multiply-add.
const STRIP: usize = 4;

/// What the compiler may take for granted about the law, in one copy of the loop.
trait KnownLaw {
    /// None, if the copy serves several.
    const MODEL: Option<Model>;
    const MEASURE: Measure;
}

struct StudentT;

impl KnownLaw for StudentT {
    const MODEL: Option<Model> = Some(Model::T);
    const MEASURE: Measure = Measure::SquaredDistance;
}

struct Sigmoid;

impl KnownLaw for Sigmoid {
    const MODEL: Option<Model> = Some(Model::Sigmoid);
    const MEASURE: Measure = Measure::Dot;
}

/// Fruchterman-Reingold, ForceAtlas and LinLog.
struct Springs;

impl KnownLaw for Springs {
    const MODEL: Option<Model> = None;
    const MEASURE: Measure = Measure::SquaredDistance;
}

struct GForce;

impl KnownLaw for GForce {
    const MODEL: Option<Model> = Some(Model::Fa);
    const MEASURE: Measure = Measure::Biased;
}

/// Everything that is the same for all rows of a task.
pub(super) struct Update<'a, S, E> {
    pub simd: S,
    pub system: &'a System,
    pub table: &'a [Block<E>],
    pub rate: f32,
}

impl<S: Simd, E: Element> Update<'_, S, E> {
    /// Computes the next value of each row into `moved`.
    #[inline(always)]
    pub fn run(&self, partners: &Partners, moved: &mut [Block<E>]) {
        let Law { model, variant, .. } = self.system.forces.law;
        match variant {
            Variant::Plain => match model {
                Model::T => self.at_width::<StudentT>(partners, moved),
                Model::Sigmoid => self.at_width::<Sigmoid>(partners, moved),
                Model::Fr | Model::Fa | Model::LinLog => self.at_width::<Springs>(partners, moved),
            },
            Variant::GForce => self.at_width::<GForce>(partners, moved),
            Variant::Energy => unreachable!("only points have the energy's law"),
        }
    }

    /// Picks the form of the loop that suits the width of a row, in blocks, and the registers.
    #[inline(always)]
    fn at_width<L: KnownLaw>(&self, partners: &Partners, moved: &mut [Block<E>]) {
        match self.system.format.blocks() {
            8 if const { 3 * 8 < S::REGISTERS } => self.fixed::<L, 8, 1>(partners, moved),
            4 if const { 3 * 4 < S::REGISTERS } => self.fixed::<L, 4, 1>(partners, moved),
            8 if const { S::REGISTERS == 8 } => self.fixed::<L, 8, LANES>(partners, moved),
            4 if const { S::REGISTERS == 8 } => self.fixed::<L, 4, LANES>(partners, moved),
            2 if const { S::REGISTERS >= 8 } => self.fixed::<L, 2, LANES>(partners, moved),
            1 if const { S::REGISTERS >= 8 } => self.fixed::<L, 1, LANES>(partners, moved),
            width => self.any_width::<L>(width, partners, moved),
        }
    }

    /// The loop as a function of its own, in which the width and the number of waiting partners are constants.
    #[inline(always)]
    fn fixed<L: KnownLaw, const WIDTH: usize, const WAITING: usize>(
        &self,
        partners: &Partners,
        moved: &mut [Block<E>],
    ) {
        self.simd.compile(
            #[inline(always)]
            || {
                let row = [self.simd.splat(0.0); WIDTH];
                let mut directions = [row; WAITING];
                let buffers = Buffers {
                    own: &mut row.clone(),
                    force: &mut row.clone(),
                    directions: directions.as_flattened_mut(),
                };
                self.rows::<L>(buffers, partners, moved);
            },
        )
    }

    #[inline(always)]
    fn any_width<L: KnownLaw>(&self, width: usize, partners: &Partners, moved: &mut [Block<E>]) {
        self.simd.compile(
            #[inline(always)]
            || {
                let zero = self.simd.splat(0.0);
                let waiting = (WAITING_BLOCKS / width).clamp(4, LANES);
                let buffers = Buffers {
                    own: &mut vec![zero; width],
                    force: &mut vec![zero; width],
                    directions: &mut vec![zero; width * waiting],
                };
                self.rows::<L>(buffers, partners, moved);
            },
        )
    }

    #[inline(always)]
    fn sum<'a>(
        &'a self,
        law: Law,
        measure: Measure,
        buffers: Buffers<'a, S>,
        pending: &'a mut Pending<S>,
    ) -> Sum<'a, S, E> {
        let Buffers {
            own,
            force,
            directions,
        } = buffers;
        Sum {
            simd: self.simd,
            table: self.table,
            law,
            measure,
            dim: self.system.format.dim as f32,
            room: directions.len() / own.len(),
            own,
            force,
            directions,
            pending,
            waiting: 0,
        }
    }

    #[inline(always)]
    fn rows<L: KnownLaw>(&self, buffers: Buffers<S>, partners: &Partners, moved: &mut [Block<E>]) {
        let attracting = partners.attracting;
        let forces = &self.system.forces;
        let law = Law {
            model: L::MODEL.unwrap_or(forces.law.model),
            variant: Variant::Plain,
            ..forces.law
        };
        let mut pending = Pending::new(self.simd);
        let mut sum = self.sum(law, L::MEASURE, buffers, &mut pending);
        for (row, moved) in partners
            .rows
            .clone()
            .zip(moved.chunks_exact_mut(sum.own.len()))
        {
            sum.fetch(row + ROWS_AHEAD);
            sum.begin(row);

            let arcs = partners.arcs(row);
            let pull = self.system.pull[row];
            for (&partner, arc) in attracting[arcs.clone()].iter().zip(arcs) {
                sum.fetch(
                    attracting
                        .get(arc + PARTNERS_AHEAD)
                        .map_or(row, |&soon| soon as usize),
                );
                sum.add(Effect::Attracts, partner, partners.weight(arc, pull));
            }
            for &negative in partners.negatives(row) {
                sum.add(
                    Effect::Repels,
                    negative,
                    forces.negatives.weight(row, negative),
                );
            }
            sum.step(forces, self.rate, moved);
        }
    }

    /// The loss of those rows that are in the sample.
    #[inline(always)]
    pub fn loss(&self, partners: &Partners) -> f64 {
        let Self { simd, system, .. } = *self;
        let law = system.forces.law;
        let mut loss = 0.0;
        for row in system.batches.rows_with_loss_among(partners.rows.clone()) {
            let zeros = || vec![simd.splat(0.0); system.format.blocks()];
            let buffers = Buffers {
                own: &mut zeros(),
                force: &mut zeros(),
                directions: &mut zeros(),
            };
            let mut pending = Pending::new(simd);
            let mut sum = self.sum(law, law.measure(), buffers, &mut pending);
            sum.begin(row);

            let neighbor = |arc| {
                (
                    partners.attracting[arc],
                    partners.weight(arc, system.pull[row]),
                )
            };
            let negative = |&other| (other, system.forces.negatives.weight(row, other));
            let pairs: Vec<_> = partners
                .arcs(row)
                .map(neighbor)
                .chain(partners.negatives(row).iter().map(negative))
                .collect();
            for pairs in pairs.chunks(LANES) {
                let mut measures = [0.0; LANES];
                let mut weights = [0.0; LANES];
                for (lane, &(partner, weight)) in pairs.iter().enumerate() {
                    let terms = sum.terms(sum.row(partner as usize));
                    measures[lane] = sum.measure(terms);
                    weights[lane] = weight;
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

/// Asks for the cache lines of a row of `width` blocks. It may lie past the table's end.
#[inline(always)]
pub(super) fn fetch<E>(table: &[Block<E>], width: usize, row: usize) {
    fetch_blocks(table, row * width, width);
}

/// The same for so many blocks, from this one of the table on.
#[inline(always)]
pub(super) fn fetch_blocks<E>(table: &[Block<E>], first: usize, count: usize) {
    const CACHE_LINE: usize = 64;
    for block in (0..count).step_by(CACHE_LINE / size_of::<Block<E>>()) {
        prefetch(table.as_ptr().wrapping_add(first + block));
    }
}

/// What a partner does to a row.
#[derive(Clone, Copy)]
enum Effect {
    Attracts,
    Repels,
}

/// The space that a [`Sum`] works in: registers, where its size is a small constant.
struct Buffers<'a, S: Simd> {
    own: &'a mut [S::V],
    force: &'a mut [S::V],
    directions: &'a mut [S::V],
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
        fetch(self.table, self.own.len(), row);
    }

    #[inline(always)]
    fn begin(&mut self, row: usize) {
        for (block, stored) in self.row(row).iter().enumerate() {
            self.own[block] = E::load(self.simd, stored);
            self.force[block] = self.simd.splat(0.0);
        }
    }

    /// Lanes that add up to the measure. The partner's direction is left behind those that wait.
    #[inline(always)]
    fn terms(&mut self, partner: &[Block<E>]) -> S::V {
        // The two halves of the row are summed apart, which halves the chain that the law waits for.
        let simd = self.simd;
        let width = self.own.len();
        let directions = &mut self.directions[self.waiting * width..][..width];
        let mut halves = [simd.splat(0.0); 2];
        for (sum, blocks) in halves.iter_mut().zip([0..width / 2, width / 2..width]) {
            for block in blocks {
                let own = self.own[block];
                let theirs = E::load(simd, &partner[block]);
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
    fn add(&mut self, effect: Effect, partner: u32, weight: f32) {
        if self.room == 1 {
            let terms = self.terms(self.row(partner as usize));
            let s = self.measure(terms);
            let coefficient = match effect {
                Effect::Attracts => self.law.attraction(OneLane, s, weight),
                Effect::Repels => self.law.repulsion(OneLane, s, weight),
            };
            self.add_forces(&[coefficient]);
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
        let simd = self.simd;
        let waiting = std::mem::take(&mut self.waiting);
        let mut measures = [0.0; LANES];
        for (measure, &terms) in measures.iter_mut().zip(&self.pending.terms[..waiting]) {
            *measure = self.measure(terms);
        }
        let s = simd.load(&measures);
        let weight = simd.load(&self.pending.weights);
        let pull = self.law.attraction(simd, s, weight);
        let push = self.law.repulsion(simd, s, weight);
        let coefficients = weight.if_less(simd.splat(0.0), push, pull).to_block();
        self.add_forces(&coefficients[..waiting]);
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
