//! One part as a system of its own, which any backend can train: its rows, and below them the frozen
//! stand-ins that it reads.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::Cut;
use crate::force::rows::{Batches, Sampling, System, mass_as_negative};
use crate::graph::Csr;

/// A stage that is trained in parts.
pub(crate) struct Parts {
    pub cut: Arc<Cut>,
    pub rounds: u32,
    /// For each stand-in, the mass as a negative of all before it; and that of all.
    mass_before: Vec<u64>,
}

/// Where the table of a part takes its rows from.
pub(crate) struct Part {
    /// The stand-ins that its table holds below its own rows.
    pub stand_ins: Vec<u32>,
    /// For each of its own rows in the whole table, the place in its table.
    pub places: Vec<u32>,
}

impl Parts {
    pub fn new(cut: Arc<Cut>, system: &System, rounds: u32) -> Self {
        let mut mass_before = vec![0; cut.stand_in_count() + 1];
        for (row, &stand_in) in cut.stand_in_of_row.iter().enumerate() {
            mass_before[stand_in as usize + 1] += mass(&cut, system, row);
        }
        for stand_in in 0..cut.stand_in_count() {
            mass_before[stand_in + 1] += mass_before[stand_in];
        }
        Self {
            rounds,
            cut,
            mass_before,
        }
    }

    /// The epochs of a round, if the stage has so many.
    pub fn epochs_of(&self, round: u32, epochs: u32) -> Range<u32> {
        let first_of =
            |round: u32| (u64::from(round) * u64::from(epochs) / u64::from(self.rounds)) as u32;
        first_of(round)..first_of(round + 1)
    }

    /// Makes one part of the system that these parts belong to.
    pub fn part(&self, system: &System, index: usize) -> (System, Part) {
        let own = self.cut.rows_of(index);
        let rows = &self.cut.training_order[own.clone()];
        let mut masses: Vec<u64> = rows
            .iter()
            .map(|&row| mass(&self.cut, system, row as usize))
            .collect();

        let places = self.cut.places_in(index);
        let mut targets = self.targets(&system.csr, index, &places);
        let mut is_read = vec![false; own.len() + self.cut.stand_in_count()];
        for &target in &targets {
            is_read[target as usize] = true;
        }
        let mut stand_ins = Vec::new();
        let mut place_of_stand_in = vec![0; self.cut.stand_in_count()];
        let masses_of_stand_ins = self.foreign_negatives(own.clone(), system);
        for (stand_in, mass) in masses_of_stand_ins.into_iter().enumerate() {
            if mass > 0 || is_read[own.len() + stand_in] {
                place_of_stand_in[stand_in] = masses.len() as u32;
                stand_ins.push(stand_in as u32);
                masses.push(mass);
            }
        }
        targets.par_iter_mut().for_each(|target| {
            if let Some(stand_in) = (*target as usize).checked_sub(own.len()) {
                *target = place_of_stand_in[stand_in];
            }
        });

        let csr = local_csr(&system.csr, rows, targets, masses.len());
        let batches = Batches::new(own.len(), own.len().div_ceil(system.batches.count));
        // Each part makes its own random choices.
        let seed = system.seed.wrapping_add((index as u64) << 32);
        let of_part = system.of_part(rows, &csr, &masses, batches, seed);
        (of_part, Part { stand_ins, places })
    }

    /// The targets of a part's arcs. One of its own rows becomes its place in the part, and any other
    /// the number of its stand-in, counted on from the last place.
    fn targets(&self, csr: &Csr, part: usize, places: &[u32]) -> Vec<u32> {
        let own = self.cut.rows_of(part);
        let rows = &self.cut.training_order[own.clone()];
        gathered(&csr.targets, csr, rows, |target| {
            match places.get((target as usize).wrapping_sub(own.start)) {
                Some(&place) => place,
                None => rows.len() as u32 + self.cut.stand_in_of_row[target as usize],
            }
        })
    }

    /// For each stand-in, its mass in the pool that a part draws in place of all other parts' rows.
    /// Evenly spaced marks along their masses each give one space's mass to the stand-in that they fall on.
    fn foreign_negatives(&self, own: Range<usize>, system: &System) -> Vec<u64> {
        const POOL_SIZES: Range<usize> = 512..8192;
        let mut masses = vec![0; self.cut.stand_in_count()];
        let own_stand_ins = self.cut.stand_ins_of(own.clone());
        let before_own = self.mass_before[own_stand_ins.start];
        let own_mass = self.mass_before[own_stand_ins.end] - before_own;
        let foreign_mass = self.mass_before[masses.len()] - own_mass;
        if foreign_mass == 0 || system.forces.negatives.count == 0 {
            return masses;
        }
        let pool_size = (own.len() / 8).clamp(POOL_SIZES.start, POOL_SIZES.end);
        let space = foreign_mass.div_ceil(pool_size as u64);
        for mut mark in (space / 2..foreign_mass).step_by(space as usize) {
            if mark >= before_own {
                mark += own_mass;
            }
            let stand_in = self.mass_before.partition_point(|&before| before <= mark) - 1;
            masses[stand_in] += space;
        }
        masses
    }
}

/// How often a row is drawn as a negative.
fn mass(cut: &Cut, system: &System, row: usize) -> u64 {
    match system.forces.negatives.sampling {
        Sampling::Uniform => 1,
        Sampling::Degree => mass_as_negative(&system.csr, cut.volumes.as_deref(), row as u32),
    }
}

/// A graph of `all_rows`, of which only the first have arcs: those of `rows`, with these targets.
fn local_csr(whole: &Csr, rows: &[u32], targets: Vec<u32>, all_rows: usize) -> Csr {
    let mut offsets = vec![0];
    let mut arcs = 0;
    for &row in rows {
        arcs += whole.degree(row) as u64;
        offsets.push(arcs);
    }
    offsets.resize(all_rows + 1, arcs);
    let mut weights = Vec::new();
    if whole.is_weighted() {
        weights = gathered(&whole.weights, whole, rows, |weight| weight);
    }
    Csr {
        offsets: offsets.into(),
        targets: targets.into(),
        weights: weights.into(),
    }
}

/// From a list with a value for each arc, those of these rows, each changed by a function.
fn gathered<T: Copy + Default + Send + Sync>(
    of_arcs: &[T],
    csr: &Csr,
    rows: &[u32],
    changed: impl Fn(T) -> T + Sync,
) -> Vec<T> {
    const ROWS_PER_TASK: usize = 1 << 10;
    let arc_count = |rows: &[u32]| rows.iter().map(|&row| csr.degree(row)).sum::<usize>();
    let counts: Vec<usize> = rows.par_chunks(ROWS_PER_TASK).map(arc_count).collect();
    let mut values = vec![T::default(); counts.iter().sum()];
    let mut unassigned = &mut values[..];
    let mut piece = |count| {
        unassigned
            .split_off_mut(..count)
            .expect("each arc has a place")
    };
    let pieces: Vec<&mut [T]> = counts.into_iter().map(&mut piece).collect();
    let tasks = pieces.into_par_iter().zip(rows.par_chunks(ROWS_PER_TASK));
    tasks.for_each(|(piece, rows)| {
        let mut filled = 0;
        for &row in rows {
            let own = &of_arcs[csr.arcs(row)];
            for (place, &value) in piece[filled..].iter_mut().zip(own) {
                *place = changed(value);
            }
            filled += own.len();
        }
    });
    values
}
