//! Groups rows into small clusters, by the local moves of Louvain's method (Blondel et al. 2008).
//!
//! Rows take turns in waves. All rows of a wave choose in parallel, from the state at its start. Then
//! each *shard*, a range of clusters, admits those that chose it, in the order of their rows. So
//! threads leave no mark on the result.

use std::hint::select_unpredictable;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::sums::WeightSums;
use super::{NO_PARENT, Weighted};
use crate::base::piles::Piles;
use crate::base::random::mix;
use crate::simd::prefetch;

/// Smaller clusters make more levels, and larger ones start too many rows at one point.
const MOST_MEMBERS: u32 = 5;
/// A second pass lets rows correct the choice that they made when most were still alone.
const PASSES: usize = 2;
const WAVES: usize = 16;
/// A wave is made of runs of consecutive rows, which keeps its reads near each other.
const RUN_ROWS: usize = 32;
const RUNS_PER_TASK: usize = 16;
/// A smaller shard is not worth a task.
const FEWEST_SHARD_CLUSTERS: usize = 1 << 14;
/// A hub chooses by an even sample of its arcs.
const MOST_ARCS: usize = 64;
/// How many rows ahead the clusters of a row's neighbours are fetched.
const ROWS_AHEAD: usize = 2;

/// A partition of the rows, but for any that have [`NO_PARENT`].
#[derive(Clone)]
pub(super) struct Clusters {
    /// Clusters are numbered in the order of their first rows, which keeps the locality order.
    pub of_row: Vec<u32>,
    pub count: usize,
    /// How many rows are in a cluster.
    pub members: usize,
}

impl Clusters {
    /// From any labels that are below the number of rows.
    pub fn numbered(mut of_row: Vec<u32>) -> Self {
        let mut number_of_label = vec![NO_PARENT; of_row.len()];
        let mut count = 0;
        let mut members = 0;
        for label in of_row.iter_mut().filter(|label| **label != NO_PARENT) {
            let number = &mut number_of_label[*label as usize];
            if *number == NO_PARENT {
                *number = count as u32;
                count += 1;
            }
            *label = *number;
            members += 1;
        }
        Self {
            of_row,
            count,
            members,
        }
    }

    pub fn is_worth_a_level(&self) -> bool {
        const LEAST_SHRINKING: f64 = 0.8;
        self.count > 0 && self.count as f64 <= LEAST_SHRINKING * self.members as f64
    }
}

/// `resolution` is the weight that modularity gives to the edges that chance would put in a cluster.
pub(super) fn clusters(graph: Weighted, resolution: f32, shards: usize) -> Clusters {
    let mut partition = Partition::of_single_rows(graph, resolution, shards);
    // Entering the pool once saves waking it for each wave.
    rayon::scope(|_| {
        for _ in 0..PASSES {
            for wave in 0..WAVES {
                let moves = partition.choose_wave(wave);
                partition.admit(&moves);
            }
        }
    });
    partition.join_those_left_alone();
    partition.numbered()
}

#[derive(Clone, Copy)]
struct Cluster {
    volume: f32,
    members: u32,
}

impl Cluster {
    fn gain(&mut self, volume: f32) {
        self.volume += volume;
        self.members += 1;
    }

    fn lose(&mut self, volume: f32) {
        self.volume -= volume;
        self.members -= 1;
    }
}

/// What a row wants.
#[derive(Clone, Copy)]
struct Choice {
    /// The best cluster that has room, which may be its own.
    cluster: u32,
    /// The best other cluster, full or not.
    favourite: u32,
}

/// A row that would change its cluster.
#[derive(Clone, Copy, Default)]
struct Move {
    row: u32,
    volume: f32,
    from: u32,
    to: u32,
}

/// A cluster goes by the row that it began as.
struct Partition<'a> {
    graph: Weighted<'a>,
    resolution: f32,
    total_volume: f32,
    cluster_of_row: Vec<AtomicU32>,
    /// Of each row's latest choice.
    favourites: Vec<AtomicU32>,
    clusters: Vec<Cluster>,
    /// A shard has 2 to this power of them.
    shard_bits: u32,
}

impl<'a> Partition<'a> {
    fn of_single_rows(graph: Weighted<'a>, resolution: f32, shards: usize) -> Self {
        let rows = graph.csr.rows();
        let own_numbers = || {
            (0..rows as u32)
                .into_par_iter()
                .map(AtomicU32::new)
                .collect()
        };
        let alone = |&volume: &f32| Cluster { volume, members: 1 };
        let shard_size = rows.div_ceil(shards.max(1)).max(FEWEST_SHARD_CLUSTERS);
        Self {
            graph,
            resolution,
            total_volume: graph.volumes.iter().copied().map(f64::from).sum::<f64>() as f32,
            cluster_of_row: own_numbers(),
            favourites: own_numbers(),
            clusters: graph.volumes.par_iter().map(alone).collect(),
            shard_bits: shard_size.next_power_of_two().ilog2(),
        }
    }

    #[inline]
    fn cluster_of(&self, row: u32) -> u32 {
        self.cluster_of_row[row as usize].load(Relaxed)
    }

    /// The moves that the rows of a wave would make, task by task, and by the shards that they lead to.
    fn choose_wave(&self, wave: usize) -> Vec<Piles<Move>> {
        const MOST_TASKS: usize = 1024;
        let rows = self.clusters.len();
        let runs: Vec<usize> = (wave * RUN_ROWS..rows).step_by(WAVES * RUN_ROWS).collect();
        let task = |runs: &[usize]| {
            let mut sums = WeightSums::default();
            let mut moves = Vec::with_capacity(runs.len() * RUN_ROWS);
            for row in runs
                .iter()
                .flat_map(|&first| first..rows.min(first + RUN_ROWS))
            {
                self.fetch_neighbors_of(row + ROWS_AHEAD);
                let choice = self.choose(row as u32, &mut sums);
                self.favourites[row].store(choice.favourite, Relaxed);
                let from = self.cluster_of(row as u32);
                if choice.cluster != from {
                    moves.push(Move {
                        row: row as u32,
                        volume: self.graph.volumes[row],
                        from,
                        to: choice.cluster,
                    });
                }
            }
            by_shard(&moves, |moved| moved.to, rows, self.shard_bits)
        };
        let runs_per_task = runs.len().div_ceil(MOST_TASKS).max(RUNS_PER_TASK);
        runs.par_chunks(runs_per_task)
            .with_max_len(1)
            .map(task)
            .collect()
    }

    /// Makes those of the moves that still find room. A row leaves a cluster of another shard only afterwards.
    fn admit(&mut self, moves: &[Piles<Move>]) {
        let rows = self.clusters.len();
        let shard_bits = self.shard_bits;
        let shard_size = 1 << shard_bits;
        let place = |cluster: u32| cluster as usize % shard_size;
        let admit_to = |(shard, clusters): (usize, &mut [Cluster])| {
            let mut from_elsewhere = Vec::new();
            for &moved in moves.iter().flat_map(|piles| piles.get(shard)) {
                let target = &mut clusters[place(moved.to)];
                // Others of the wave may have filled the cluster, or left it.
                if !(1..MOST_MEMBERS).contains(&target.members) {
                    continue;
                }
                target.gain(moved.volume);
                self.cluster_of_row[moved.row as usize].store(moved.to, Relaxed);
                if moved.from as usize >> shard_bits == shard {
                    clusters[place(moved.from)].lose(moved.volume);
                } else {
                    from_elsewhere.push(moved);
                }
            }
            by_shard(&from_elsewhere, |moved| moved.from, rows, shard_bits)
        };
        let shards = self.clusters.par_chunks_mut(shard_size).enumerate();
        let departures: Vec<Piles<Move>> = shards.map(admit_to).collect();

        let shards = self.clusters.par_chunks_mut(shard_size).enumerate();
        shards.for_each(|(shard, clusters)| {
            for moved in departures.iter().flat_map(|piles| piles.get(shard)) {
                clusters[place(moved.from)].lose(moved.volume);
            }
        });
    }

    /// Fetches their clusters' numbers. The row may lie past the end. A hub has enough reads to overlap its own.
    #[inline]
    fn fetch_neighbors_of(&self, row: usize) {
        let csr = self.graph.csr;
        if row < csr.rows() && csr.degree(row as u32) <= MOST_ARCS {
            for &neighbor in csr.neighbors(row as u32) {
                prefetch(self.cluster_of_row.as_ptr().wrapping_add(neighbor as usize));
            }
        }
    }

    /// A cluster is as good as the modularity that the row adds by being in it.
    fn choose(&self, row: u32, sums: &mut WeightSums) -> Choice {
        let degree = self.graph.csr.degree(row);
        let spacing = degree.div_ceil(MOST_ARCS).max(1);
        let sample = self.graph.arcs(row).step_by(spacing);
        sums.add(
            sample.map(|(neighbor, weight)| (self.cluster_of(neighbor), weight * spacing as f32)),
        );
        let sums = sums.take();
        for &(cluster, _) in sums {
            prefetch(&self.clusters[cluster as usize]);
        }

        let own = self.cluster_of(row);
        let volume = self.graph.volumes[row as usize];
        let share = self.resolution * volume / self.total_volume;
        let mut own_gain = -share * (self.clusters[own as usize].volume - volume);
        let mut best_open = Candidate::last_resort(own);
        let mut best = Candidate::last_resort(own);
        for &(cluster, weight) in sums {
            if cluster == own {
                own_gain += weight;
                continue;
            }
            let Cluster { volume, members } = self.clusters[cluster as usize];
            // The hash keeps the rows of a regular graph from all leaning the same way.
            let candidate = Candidate::new(cluster, weight - share * volume, mix(cluster ^ row));
            best = best.or_better(candidate);
            let has_room = members < MOST_MEMBERS;
            best_open = select_unpredictable(has_room, best_open.or_better(candidate), best_open);
        }
        // A row moves only if it gains by that.
        let staying = Candidate::new(own, own_gain, u32::MAX);
        Choice {
            cluster: staying.or_better(best_open).cluster,
            favourite: best.cluster,
        }
    }

    /// Rows that are still alone and favour the same cluster join each other, so that a star shrinks too.
    fn join_those_left_alone(&mut self) {
        // For each cluster, the one in which its admirers are gathering.
        let mut gathering = vec![NO_PARENT; self.clusters.len()];
        for (own, favourite) in self.cluster_of_row.iter_mut().zip(&mut self.favourites) {
            let own = own.get_mut();
            let favourite = *favourite.get_mut();
            if self.clusters[*own as usize].members > 1 || favourite == *own {
                continue;
            }
            let gathered = &mut gathering[favourite as usize];
            match self.clusters.get_mut(*gathered as usize) {
                Some(cluster) if cluster.members < MOST_MEMBERS => {
                    cluster.members += 1;
                    *own = *gathered;
                }
                _ => *gathered = *own,
            }
        }
    }

    fn numbered(self) -> Clusters {
        let label = |row: u32| match self.graph.csr.degree(row) {
            0 => NO_PARENT,
            _ => self.cluster_of(row),
        };
        let rows = 0..self.clusters.len() as u32;
        Clusters::numbered(rows.into_par_iter().map(label).collect())
    }
}

/// Sorts moves by the shard of one of their clusters, of which there are so many in all.
fn by_shard(
    moves: &[Move],
    cluster: fn(&Move) -> u32,
    clusters: usize,
    shard_bits: u32,
) -> Piles<Move> {
    let shards = moves
        .iter()
        .map(|moved| cluster(moved) as usize >> shard_bits);
    Piles::new(
        clusters.div_ceil(1 << shard_bits),
        shards,
        moves.iter().copied(),
    )
}

/// A cluster that a row could join.
#[derive(Clone, Copy)]
struct Candidate {
    cluster: u32,
    /// Sorts by the gain, and then by a tie-break, in one comparison that needs no branch.
    rank: u64,
}

impl Candidate {
    #[inline]
    fn new(cluster: u32, gain: f32, tie_break: u32) -> Self {
        const SIGN: u32 = 1 << 31;
        // The bits of a float grow with its magnitude, so those of a negative one are turned round.
        let magnitude = gain.abs().to_bits();
        let order = select_unpredictable(gain < 0.0, SIGN - magnitude, SIGN + magnitude);
        Self {
            cluster,
            rank: u64::from(order) << u32::BITS | u64::from(tie_break),
        }
    }

    fn last_resort(cluster: u32) -> Self {
        Self { cluster, rank: 0 }
    }

    #[inline]
    fn or_better(self, other: Self) -> Self {
        select_unpredictable(other.rank > self.rank, other, self)
    }
}
