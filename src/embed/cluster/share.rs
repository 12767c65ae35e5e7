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

/// Gives each rank the same work, but none more than 1.2 times its share of the table: the locality
/// order ends in nodes of low degree, which take little time and as much memory as any.
fn starts(system: &System, ranks: usize) -> Vec<usize> {
    let Batches {
        rows,
        run_rows,
        count,
        ..
    } = system.batches;
    // Cuts fall between stripes, so that a rank's part of a batch is laid out as a whole batch is.
    let cuts: Vec<usize> = (0..rows).step_by(run_rows * count).chain([rows]).collect();
    let (stripes, total) = (cuts.len() - 1, u128::from(system.cost(0..rows)));
    let (most, mut last) = ((6 * stripes).div_ceil(5 * ranks), 0);
    let start = |rank: usize| {
        let allowed =
            stripes.saturating_sub((ranks - rank) * most).max(last)..=stripes.min(last + most);
        let miss = |&cut: &usize| {
            (u128::from(system.cost(0..cuts[cut])) * ranks as u128).abs_diff(total * rank as u128)
        };
        last = allowed.min_by_key(miss).unwrap_or(stripes);
        cuts[last]
    };
    (0..=ranks).map(start).collect()
}

impl Share {
    pub fn new(world: &World, system: &System) -> Self {
        let (csr, batches, rank) = (system.csr, system.batches, world.rank());
        let starts = starts(system, world.size());
        let own = starts[rank]..starts[rank + 1];
        let (local, first_arc, is_guest) = (
            batches.part(own.clone()),
            csr.offsets[own.start] as usize,
            |row: &u32| !own.contains(&(*row as usize)),
        );
        let arcs_of = |rows: Range<usize>| {
            csr.offsets[own.start + rows.start] as usize..csr.offsets[own.start + rows.end] as usize
        };
        let (mut targets, mut most_guests) = (csr.targets[arcs_of(0..own.len())].to_vec(), 0);
        let negatives_in = |rows: Range<usize>| {
            system.forces.negatives.count as usize * system.forces.negatives.drawing(rows).len()
        };

        let mut plan = |batch: u32| {
            let load_of = |rows: Range<usize>| {
                csr.targets[arcs_of(rows.clone())]
                    .iter()
                    .filter(|row| is_guest(row))
                    .count()
                    + negatives_in(rows)
            };
            let total: usize = local.all_groups(batch).map(load_of).sum();
            // All ranks take the same number of rounds, or some would wait while the others compute.
            let needed = world.joined(&[(total * system.format.bytes()).div_ceil(ROUND_BYTES)]);
            let count = needed.into_iter().max().unwrap_or(1).max(1);
            let (mut ends, mut end, mut load) = (vec![0u64], 0, 0);
            for rows in local.all_groups(batch) {
                (end, load) = (end + rows.len() as u64, load + load_of(rows));
                if ends.len() < count && load * count >= total * ends.len()
                    || end as usize == local.len(batch)
                {
                    ends.push(end);
                }
            }
            let all_ends = world.swap_lists(&vec![&ends[..]; world.size()]);
            let round = |round: usize| {
                let end_of = |ends: &[u64], round: usize| ends[round.min(ends.len() - 1)] as usize;
                let slots: Vec<_> = all_ends
                    .iter()
                    .map(|ends| end_of(ends, round - 1)..end_of(ends, round))
                    .collect();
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
                most_guests =
                    most_guests.max(guests.len() + groups.map(negatives_in).sum::<usize>());
                let before = |row: usize| guests.partition_point(|&guest| (guest as usize) < row);
                let wanted: Vec<_> = starts
                    .windows(2)
                    .map(|rows| &guests[before(rows[0])..before(rows[1])])
                    .collect();
                Round {
                    slots,
                    lent: world.swap_lists(&wanted),
                    borrowed: wanted.iter().map(|rows| rows.len()).collect(),
                }
            };
            (1..all_ends.iter().map(Vec::len).max().unwrap_or(0))
                .map(round)
                .collect()
        };
        let rounds = (0..batches.count as u32).map(&mut plan).collect();
        let offsets: Vec<_> = csr.offsets[own.start..=own.end]
            .iter()
            .map(|offset| offset - first_arc as u64)
            .collect();
        let weights = csr
            .weights
            .get(arcs_of(0..own.len()))
            .unwrap_or_default()
            .to_vec();
        Self {
            rank,
            starts,
            batches,
            csr: Csr {
                offsets: offsets.into(),
                targets: targets.into(),
                weights: weights.into(),
            },
            rounds,
            most_guests,
        }
    }

    pub fn own(&self) -> Range<usize> {
        self.starts[self.rank]..self.starts[self.rank + 1]
    }
}
