//! Groups rows into small clusters, by the local moves of Louvain's method (Blondel et al. 2008).
//!
//! Rows take turns in waves. All rows of a wave choose in parallel, from the state at its start, and
//! their moves are then made in order. So threads leave no mark on the result.

use std::hint::select_unpredictable;

use rayon::prelude::*;

use super::{NO_PARENT, WeightSums, Weighted};
use crate::base::random::mix;
use crate::simd::prefetch;

/// Smaller clusters make more levels, and larger ones start too many rows at one point.
const MOST_MEMBERS: u32 = 5;
/// A second pass lets rows correct the choice that they made when most were still alone.
const PASSES: usize = 2;
const WAVES: usize = 16;
/// A wave is made of runs of consecutive rows, which keeps its reads near each other.
const RUN_ROWS: usize = 32;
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
pub(super) fn clusters(graph: Weighted, resolution: f32) -> Clusters {
    let mut partition = Partition::of_single_rows(graph, resolution);
    for _ in 0..PASSES {
        for wave in 0..WAVES {
            partition.move_wave(wave);
        }
    }
    partition.join_those_left_alone();
    partition.numbered()
}

#[derive(Clone, Copy)]
struct Cluster {
    volume: f32,
    members: u32,
}

/// What a row wants.
#[derive(Clone, Copy)]
struct Choice {
    /// The best cluster that has room, which may be its own.
    cluster: u32,
    /// The best other cluster, full or not.
    favourite: u32,
}

/// A cluster goes by the row that it began as.
struct Partition<'a> {
    graph: Weighted<'a>,
    resolution: f32,
    total_volume: f32,
    cluster_of_row: Vec<u32>,
    clusters: Vec<Cluster>,
    /// Each row's latest choice.
    choices: Vec<Choice>,
}

impl<'a> Partition<'a> {
    fn of_single_rows(graph: Weighted<'a>, resolution: f32) -> Self {
        let rows = 0..graph.csr.rows() as u32;
        Self {
            graph,
            resolution,
            total_volume: graph.volumes.iter().copied().map(f64::from).sum::<f64>() as f32,
            cluster_of_row: rows.clone().collect(),
            clusters: graph
                .volumes
                .iter()
                .map(|&volume| Cluster { volume, members: 1 })
                .collect(),
            choices: rows
                .map(|row| Choice {
                    cluster: row,
                    favourite: row,
                })
                .collect(),
        }
    }

    fn move_wave(&mut self, wave: usize) {
        let mut choices = std::mem::take(&mut self.choices);
        let runs = choices
            .par_chunks_mut(RUN_ROWS)
            .enumerate()
            .skip(wave)
            .step_by(WAVES);
        runs.with_min_len(4)
            .for_each_init(WeightSums::default, |sums, (run, choices)| {
                for (row, choice) in (run * RUN_ROWS..).zip(choices) {
                    self.fetch_neighbors_of(row + ROWS_AHEAD);
                    *choice = self.choose(row as u32, sums);
                }
            });
        for (run, choices) in choices
            .chunks(RUN_ROWS)
            .enumerate()
            .skip(wave)
            .step_by(WAVES)
        {
            for (row, choice) in (run * RUN_ROWS..).zip(choices) {
                // Others of the wave may have filled the cluster, or left it.
                if (1..MOST_MEMBERS).contains(&self.clusters[choice.cluster as usize].members) {
                    self.move_row(row, choice.cluster);
                }
            }
        }
        self.choices = choices;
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
        sums.reset(degree.min(MOST_ARCS));
        // All reads are issued before the hashing, whose mispredicted branches would make them wait in turn.
        let mut sample = [(0, 0.0); MOST_ARCS];
        let mut sampled = 0;
        for (neighbor, weight) in self.graph.arcs(row).step_by(spacing) {
            sample[sampled] = (self.cluster_of_row[neighbor as usize], weight);
            sampled += 1;
        }
        for &(cluster, weight) in &sample[..sampled] {
            prefetch(&self.clusters[cluster as usize]);
            sums.add(cluster, weight * spacing as f32);
        }

        let own = self.cluster_of_row[row as usize];
        let volume = self.graph.volumes[row as usize];
        let share = self.resolution * volume / self.total_volume;
        let mut own_gain = -share * (self.clusters[own as usize].volume - volume);
        let mut best_open = Candidate::last_resort(own);
        let mut best = Candidate::last_resort(own);
        for &(cluster, weight) in &sums.sums {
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

    fn move_row(&mut self, row: usize, to: u32) {
        let from = std::mem::replace(&mut self.cluster_of_row[row], to);
        if from != to {
            let volume = self.graph.volumes[row];
            self.clusters[from as usize].volume -= volume;
            self.clusters[from as usize].members -= 1;
            self.clusters[to as usize].volume += volume;
            self.clusters[to as usize].members += 1;
        }
    }

    /// Rows that are still alone and favour the same cluster join each other, so that a star shrinks too.
    fn join_those_left_alone(&mut self) {
        // For each cluster, the one in which its admirers are gathering.
        let mut gathering: Vec<Option<u32>> = vec![None; self.clusters.len()];
        for row in 0..self.cluster_of_row.len() {
            let own = self.cluster_of_row[row];
            let favourite = self.choices[row].favourite;
            if self.clusters[own as usize].members > 1 || favourite == own {
                continue;
            }
            match gathering[favourite as usize] {
                Some(cluster) if self.clusters[cluster as usize].members < MOST_MEMBERS => {
                    self.move_row(row, cluster)
                }
                _ => gathering[favourite as usize] = Some(own),
            }
        }
    }

    fn numbered(mut self) -> Clusters {
        for (row, cluster) in (0..).zip(&mut self.cluster_of_row) {
            if self.graph.csr.degree(row) == 0 {
                *cluster = NO_PARENT;
            }
        }
        Clusters::numbered(self.cluster_of_row)
    }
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
