//! Which rows a rank owns, and which of the others' rows, its *halo*, each round of each batch reads.
//! Batches keep their members, so all of this is planned once for a stage.

use std::ops::Range;

use crate::device::World;
use crate::force::rows::{Batches, Parts, Stage, System};
use crate::graph::Csr;

/// About the most that a rank receives in one round, unless a single group needs more.
const ROUND_BYTES: usize = 12 << 20;

/// Which rank owns which rows.
#[derive(Clone)]
pub(crate) struct Ownership {
    rank: usize,
    /// The row at which each rank's range starts, and the number of all rows.
    starts: Vec<usize>,
}

impl Ownership {
    /// Gives each rank the same work, but none more than 1.2 times its share of the table: the locality
    /// order ends in nodes of low degree, which take little time and as much memory as any.
    fn balanced(system: &System, world: &World) -> Self {
        let ranks = world.size();
        let Batches {
            rows,
            run_rows,
            count,
            ..
        } = system.batches;
        // Cuts fall between stripes, so that a rank's part of a batch is laid out as a whole batch is.
        let stripe_starts: Vec<usize> = (0..rows).step_by(run_rows * count).chain([rows]).collect();
        let stripes = stripe_starts.len() - 1;
        let most_stripes = (6 * stripes).div_ceil(5 * ranks);
        // The edges alone decide, so that all stages on one graph have the same owners.
        let work_before = |stripe: usize| {
            const ROW_COST: u128 = 12;
            let row = stripe_starts[stripe];
            u128::from(system.csr.offsets[row]) + ROW_COST * row as u128
        };

        let mut starts = Vec::new();
        let mut last_cut = 0;
        for rank in 0..=ranks {
            let earliest = stripes
                .saturating_sub((ranks - rank) * most_stripes)
                .max(last_cut);
            let latest = stripes.min(last_cut + most_stripes);
            let fair_share = work_before(stripes) * rank as u128 / ranks as u128;
            let best = (earliest..=latest).min_by_key(|&cut| work_before(cut).abs_diff(fair_share));
            last_cut = best.unwrap_or(stripes);
            starts.push(stripe_starts[last_cut]);
        }
        Self {
            rank: world.rank(),
            starts,
        }
    }

    /// Who owns the rows of a stage. In parts, each rank has whole ones, and about as many as any other.
    pub fn of(stage: &Stage, world: &World) -> Self {
        let Some(Parts { cut, .. }) = &stage.parts else {
            return Self::balanced(&stage.system, world);
        };
        let first_part = |rank: usize| (rank * cut.parts()).div_ceil(world.size());
        Self {
            rank: world.rank(),
            starts: (0..=world.size())
                .map(|rank| cut.first_row(first_part(rank)))
                .collect(),
        }
    }

    pub fn rows_of(&self, rank: usize) -> Range<usize> {
        self.starts[rank]..self.starts[rank + 1]
    }

    pub fn own(&self) -> Range<usize> {
        self.rows_of(self.rank)
    }

    pub fn owner_of(&self, row: u32) -> usize {
        self.starts.partition_point(|&start| start <= row as usize) - 1
    }

    /// Cuts a sorted list of rows into one list for each rank: those that it owns.
    pub(super) fn by_owner<'a>(&self, rows: &'a [u32]) -> Vec<&'a [u32]> {
        let before = |start: usize| rows.partition_point(|&row| (row as usize) < start);
        self.starts
            .windows(2)
            .map(|ends| &rows[before(ends[0])..before(ends[1])])
            .collect()
    }
}

/// One exchange of rows, and the slots that can be computed after it.
pub(super) struct Round {
    /// For each rank, the slots of its own part of the batch that it computes.
    pub slots: Vec<Range<usize>>,
    /// For each rank, the rows of this one that are neighbours of those slots.
    pub send_lists: Vec<Vec<u32>>,
    /// For each rank, how many neighbours this one receives from it. They open the halo, sorted by row.
    pub receive_counts: Vec<usize>,
}

/// One rank's share of a stage.
pub(super) struct Share {
    pub ownership: Ownership,
    /// The batches of the whole graph.
    pub batches: Batches,
    /// The own rows. A target is a place in this rank's table: own rows first, then the round's halo.
    pub csr: Csr,
    /// For each batch, the exchanges that it needs.
    pub rounds: Vec<Vec<Round>>,
    /// The most rows that any round receives.
    pub largest_halo: usize,
}

impl Share {
    pub fn new(world: &World, stage: &Stage) -> Self {
        let system = &stage.system;
        let ownership = Ownership::of(stage, world);
        if stage.parts.is_some() {
            // Parts read stand-ins, and no halo.
            return Self {
                ownership,
                batches: system.batches,
                csr: system.csr.clone(),
                rounds: Vec::new(),
                largest_halo: 0,
            };
        }
        let own = ownership.own();
        let whole = &system.csr;
        let own_arcs = whole.offsets[own.start] as usize..whole.offsets[own.end] as usize;
        let offsets = whole.offsets[own.start..=own.end]
            .iter()
            .map(|offset| offset - own_arcs.start as u64);
        let mut planner = Planner {
            world,
            system,
            ownership: &ownership,
            own_batches: system.batches.part(own.clone()),
            offsets: offsets.collect(),
            targets: whole.targets[own_arcs.clone()].to_vec(),
            largest_halo: 0,
        };
        let rounds = (0..system.batches.count as u32)
            .map(|batch| planner.rounds_of(batch))
            .collect();
        let Planner {
            offsets,
            targets,
            largest_halo,
            ..
        } = planner;
        let weights = whole.weights.get(own_arcs).unwrap_or_default().to_vec();
        let csr = Csr {
            offsets: offsets.into(),
            targets: targets.into(),
            weights: weights.into(),
        };
        Self {
            ownership,
            batches: system.batches,
            csr,
            rounds,
            largest_halo,
        }
    }
}

/// Plans the rounds, batch by batch. Its rows are counted from the first that the rank owns.
struct Planner<'a> {
    world: &'a World,
    system: &'a System,
    ownership: &'a Ownership,
    own_batches: Batches,
    offsets: Vec<u64>,
    /// Rows of the whole graph at first. Planning a round turns its targets into places in the table.
    targets: Vec<u32>,
    largest_halo: usize,
}

impl Planner<'_> {
    fn arcs_of(&self, rows: Range<usize>) -> Range<usize> {
        self.offsets[rows.start] as usize..self.offsets[rows.end] as usize
    }

    /// The neighbours of a group that other ranks own, with repeats.
    fn foreign_neighbors(&self, group: Range<usize>) -> impl Iterator<Item = u32> {
        let own = self.ownership.own();
        let neighbors = self.targets[self.arcs_of(group)].iter().copied();
        neighbors.filter(move |&row| !own.contains(&(row as usize)))
    }

    /// How many negatives a group draws.
    fn negatives_of(&self, group: Range<usize>) -> usize {
        let negatives = self.system.forces.negatives;
        negatives.count as usize * negatives.drawing(group).len()
    }

    fn rounds_of(&mut self, batch: u32) -> Vec<Round> {
        let own_cuts = self.cut_into_rounds(batch);
        let cuts_by_rank = self
            .world
            .all_to_all(&vec![&own_cuts[..]; self.world.size()]);
        let most_cuts = cuts_by_rank.iter().map(Vec::len).max().unwrap_or(0);
        let mut rounds = Vec::new();
        for round in 1..most_cuts {
            // A rank that has run out of slots takes part with none.
            let slots_of = |cuts: &Vec<usize>| {
                let last = cuts.len() - 1;
                cuts[last.min(round - 1)]..cuts[last.min(round)]
            };
            rounds.push(self.round(batch, cuts_by_rank.iter().map(slots_of).collect()));
        }
        rounds
    }

    /// The slots at which this rank's rounds start, and the end of the last. They receive about equally much.
    fn cut_into_rounds(&self, batch: u32) -> Vec<usize> {
        let received_by = |group: Range<usize>| {
            self.foreign_neighbors(group.clone()).count() + self.negatives_of(group)
        };
        let total: usize = self.own_batches.all_groups(batch).map(received_by).sum();
        // All ranks take the same number of rounds, or some would wait while the others compute.
        let needed = (total * self.system.format.bytes()).div_ceil(ROUND_BYTES);
        let rounds = self
            .world
            .all_gather(&[needed])
            .into_iter()
            .fold(1, usize::max);

        let mut cuts = vec![0];
        let mut slots = 0;
        let mut received = 0;
        for group in self.own_batches.all_groups(batch) {
            slots += group.len();
            received += received_by(group);
            let is_full = cuts.len() < rounds && received * rounds >= total * cuts.len();
            if is_full || slots == self.own_batches.len(batch) {
                cuts.push(slots);
            }
        }
        cuts
    }

    /// Plans the round in which each rank computes these slots.
    fn round(&mut self, batch: u32, slots: Vec<Range<usize>>) -> Round {
        let own = self.ownership.own();
        let groups = self
            .own_batches
            .groups(batch, slots[self.world.rank()].clone());
        let mut halo: Vec<u32> = groups
            .clone()
            .flat_map(|group| self.foreign_neighbors(group))
            .collect();
        halo.sort_unstable();
        halo.dedup();

        let mut halo_rows = halo.len();
        for group in groups {
            let arcs = self.arcs_of(group.clone());
            for target in &mut self.targets[arcs] {
                *target = match halo.binary_search(target) {
                    Ok(place) => (own.len() + place) as u32,
                    Err(_) => *target - own.start as u32,
                };
            }
            halo_rows += self.negatives_of(group);
        }
        self.largest_halo = self.largest_halo.max(halo_rows);

        let wanted = self.ownership.by_owner(&halo);
        Round {
            slots,
            send_lists: self.world.all_to_all(&wanted),
            receive_counts: wanted.iter().map(|rows| rows.len()).collect(),
        }
    }
}
