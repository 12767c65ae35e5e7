//! Which rows a rank owns, and which of the others' rows, its *guests*, each round of each batch reads.
//! Batches keep their members, so all of this is planned once.

use std::ops::Range;

use super::World;
use crate::force::rows::{Batches, System};
use crate::graph::Csr;

/// About the most that a rank receives in one round, unless a single group needs more.
const ROUND_BYTES: usize = 12 << 20;

pub(super) struct Round {
    /// For each rank, the slots of its own part of the batch that it computes.
    pub slots: Vec<Range<usize>>,
    /// For each rank, the own rows that are its neighbours.
    pub lent: Vec<Vec<u32>>,
    /// How many neighbours come from each rank. They are the first guests, in the order of their rows.
    pub borrowed: Vec<usize>,
}

pub(super) struct Share {
    rank: usize,
    /// Where each rank's rows start, and their total.
    pub starts: Vec<usize>,
    /// All ranks' rows together.
    pub batches: Batches,
    /// The own rows. A target is a place in this rank's table: own rows first, then the round's guests.
    pub csr: Csr,
    /// By batch.
    pub rounds: Vec<Vec<Round>>,
    pub most_guests: usize,
}

impl Share {
    pub fn new(world: &World, system: &System) -> Self {
        let (csr, batches, rank) = (system.csr, system.batches, world.rank());
        // Cuts fall between stripes, so that a rank's part of a batch is laid out as a whole batch is.
        let edges: Vec<usize> =
            (0..batches.rows).step_by(batches.run_rows * batches.count).chain([batches.rows]).collect();
        let distance = |row: usize, rank: usize| {
            (u128::from(system.cost(0..row)) * world.size() as u128)
                .abs_diff(u128::from(system.cost(0..batches.rows)) * rank as u128)
        };
        let starts: Vec<_> = (0..=world.size())
            .map(|rank| edges.iter().copied().min_by_key(|&row| distance(row, rank)).unwrap_or(0))
            .collect();
        let own = starts[rank]..starts[rank + 1];
        let (local, first_arc, is_guest) =
            (batches.part(own.clone()), csr.offsets[own.start] as usize, |row: &u32| {
                !own.contains(&(*row as usize))
            });
        let arcs_of = |rows: Range<usize>| {
            csr.offsets[own.start + rows.start] as usize..csr.offsets[own.start + rows.end] as usize
        };
        let (mut targets, mut most_guests) = (csr.targets[arcs_of(0..own.len())].to_vec(), 0);
        let negatives_in = |rows: Range<usize>| {
            system.forces.negatives.count as usize * system.forces.negatives.drawing(rows).len()
        };

        let mut plan = |batch: u32| {
            let (mut ends, mut end, mut load) = (vec![0u64], 0, 0);
            for rows in local.all_groups(batch) {
                end += rows.len() as u64;
                load += csr.targets[arcs_of(rows.clone())].iter().filter(|row| is_guest(row)).count()
                    + negatives_in(rows);
                if load * system.format.bytes() >= ROUND_BYTES || end as usize == local.len(batch) {
                    ends.push(end);
                    load = 0;
                }
            }
            let all_ends = world.swap_lists(&vec![&ends[..]; world.size()]);
            let round = |round: usize| {
                let end_of = |ends: &[u64], round: usize| ends[round.min(ends.len() - 1)] as usize;
                let slots: Vec<_> =
                    all_ends.iter().map(|ends| end_of(ends, round - 1)..end_of(ends, round)).collect();
                let groups = local.groups(batch, slots[rank].clone());
                let mut guests: Vec<u32> = groups
                    .clone()
                    .flat_map(|rows| &csr.targets[arcs_of(rows)])
                    .copied()
                    .filter(is_guest)
                    .collect();
                guests.sort_unstable();
                guests.dedup();
                for arc in groups.clone().flat_map(arcs_of) {
                    let target = &mut targets[arc - first_arc];
                    *target = if is_guest(target) {
                        (own.len() + guests.partition_point(|guest| guest < target)) as u32
                    } else {
                        *target - own.start as u32
                    };
                }
                most_guests = most_guests.max(guests.len() + groups.map(negatives_in).sum::<usize>());
                let before = |row: usize| guests.partition_point(|&guest| (guest as usize) < row);
                let wanted: Vec<_> =
                    starts.windows(2).map(|rows| &guests[before(rows[0])..before(rows[1])]).collect();
                Round {
                    slots,
                    lent: world.swap_lists(&wanted),
                    borrowed: wanted.iter().map(|rows| rows.len()).collect(),
                }
            };
            (1..all_ends.iter().map(Vec::len).max().unwrap_or(0)).map(round).collect()
        };
        let rounds = (0..batches.count as u32).map(&mut plan).collect();
        let offsets: Vec<_> =
            csr.offsets[own.start..=own.end].iter().map(|offset| offset - first_arc as u64).collect();
        let weights = csr.weights.get(arcs_of(0..own.len())).unwrap_or_default().to_vec();
        Self {
            rank,
            starts,
            batches,
            csr: Csr { offsets: offsets.into(), targets: targets.into(), weights: weights.into() },
            rounds,
            most_guests,
        }
    }

    pub fn own(&self) -> Range<usize> {
        self.starts[self.rank]..self.starts[self.rank + 1]
    }
}
