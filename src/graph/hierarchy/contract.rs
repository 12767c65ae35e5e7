//! Makes the graph that has one row for each cluster.

use std::ops::Range;

use rayon::prelude::*;

use super::cluster::Clusters;
use super::sums::WeightSums;
use super::{Level, NO_PARENT, Weighted};
use crate::base::Result;
use crate::base::random::Key;
use crate::graph::Csr;
use crate::graph::assemble::{Arcs, prefix_sum};
use crate::simd::prefetch;

/// Which of the arcs between clusters a level keeps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kept {
    All,
    /// For a level whose rows are only ever gone through, and never searched.
    AllUnsorted,
    /// A longer row is thinned to so many.
    AtMost(usize),
}

pub(super) fn contract(below: Weighted, clusters: Clusters, kept: Kept) -> Result<Level> {
    let members = Members::of(&clusters);
    let csr = in_pieces(clusters.count, |range| {
        CoarseRows::of(below, &clusters.of_row, &members, range, kept)
    })?;
    let volume = |cluster: usize| {
        members
            .of_cluster(cluster)
            .iter()
            .map(|&row| below.volumes[row as usize])
            .sum()
    };
    Ok(Level {
        csr,
        volumes: (0..clusters.count)
            .into_par_iter()
            .map(volume)
            .collect::<Vec<_>>()
            .into(),
        parents: clusters.of_row.into(),
    })
}

/// The same rows, with at most so many arcs each.
pub(super) fn thinned(graph: Weighted, most_arcs: usize) -> Result<Csr> {
    in_pieces(graph.csr.rows(), |range| {
        let mut rows = CoarseRows::default();
        let degrees = range
            .clone()
            .map(|row| graph.csr.degree(row as u32).min(most_arcs));
        rows.arcs.reserve(degrees.sum());
        for row in range.start as u32..range.end as u32 {
            let first_arc = rows.arcs.len();
            if graph.csr.degree(row) <= most_arcs {
                rows.arcs.extend(graph.arcs(row));
            } else {
                rows.add_sample(graph.arcs(row), most_arcs, row);
            }
            rows.degrees.push((rows.arcs.len() - first_arc) as u32);
        }
        rows
    })
}

/// The rows of each cluster.
pub(super) struct Members {
    rows: Vec<u32>,
    /// Where each cluster's rows start, and where the last one's end.
    starts: Vec<u32>,
}

impl Members {
    pub fn of(clusters: &Clusters) -> Self {
        let clustered = || {
            (0u32..)
                .zip(&clusters.of_row)
                .filter(|&(_, &cluster)| cluster != NO_PARENT)
        };
        let mut starts = vec![0; clusters.count + 1];
        for (_, &cluster) in clustered() {
            starts[cluster as usize + 1] += 1;
        }
        for cluster in 0..clusters.count {
            starts[cluster + 1] += starts[cluster];
        }
        let mut ends = starts.clone();
        let mut rows = vec![0; clusters.members];
        for (row, &cluster) in clustered() {
            rows[ends[cluster as usize] as usize] = row;
            ends[cluster as usize] += 1;
        }
        Self { rows, starts }
    }

    pub fn of_cluster(&self, cluster: usize) -> &[u32] {
        &self.rows[self.places(cluster)]
    }

    /// Cluster by cluster.
    pub fn all(&self) -> &[u32] {
        &self.rows
    }

    /// Where a cluster's rows are among [`Self::all`].
    #[inline]
    pub fn places(&self, cluster: usize) -> Range<usize> {
        self.starts[cluster] as usize..self.starts[cluster + 1] as usize
    }

    /// Fetches the arcs of as many later rows as a cluster has, and the offsets of rows further on.
    /// A cluster's rows lie anywhere, so the processor cannot guess them.
    #[inline]
    fn fetch_after(&self, cluster: usize, csr: &Csr) {
        const ARCS_AHEAD: usize = 8;
        const OFFSETS_AHEAD: usize = 20;
        for place in self.places(cluster) {
            if let Some(&row) = self.rows.get(place + OFFSETS_AHEAD) {
                prefetch(&csr.offsets[row as usize]);
            }
            if let Some(&row) = self.rows.get(place + ARCS_AHEAD) {
                let arcs = csr.arcs(row);
                for arc in [arcs.start, arcs.end] {
                    prefetch(csr.targets.as_ptr().wrapping_add(arc));
                    prefetch(csr.weights.as_ptr().wrapping_add(arc));
                }
            }
        }
    }
}

/// Some consecutive rows of the coarse graph.
#[derive(Default)]
struct CoarseRows {
    degrees: Vec<u32>,
    /// Targets and weights.
    arcs: Vec<(u32, f32)>,
}

impl CoarseRows {
    fn of(
        below: Weighted,
        parents: &[u32],
        members: &Members,
        clusters: Range<usize>,
        kept: Kept,
    ) -> Self {
        let mut rows = Self::default();
        let places = members.places(clusters.start).start..members.places(clusters.end - 1).end;
        rows.arcs.reserve(
            members.rows[places]
                .iter()
                .map(|&row| below.csr.degree(row))
                .sum(),
        );
        let mut sums = WeightSums::default();
        for cluster in clusters {
            members.fetch_after(cluster, below.csr);
            let own = cluster as u32;
            // Thinning can leave a row that is pointed to, and has no arc of its own, nor a parent.
            let to_parent = |(neighbor, weight): (u32, f32)| match parents[neighbor as usize] {
                NO_PARENT => (own, weight),
                parent => (parent, weight),
            };
            // The arcs within the cluster then have the first sum.
            sums.add([(own, 0.0)].into_iter());
            for &row in members.of_cluster(cluster) {
                sums.add(below.arcs(row).map(to_parent));
            }
            let arcs = &sums.take()[1..];

            let first_arc = rows.arcs.len();
            match kept {
                Kept::AtMost(most) if arcs.len() > most => {
                    rows.add_sample(arcs.iter().copied(), most, own)
                }
                _ => rows.arcs.extend_from_slice(arcs),
            }
            if kept != Kept::AllUnsorted {
                rows.arcs[first_arc..].sort_unstable_by_key(|&(target, _)| target);
            }
            rows.degrees.push((rows.arcs.len() - first_arc) as u32);
        }
        rows.arcs.shrink_to_fit();
        rows
    }

    /// Appends a systematic sample of a row's arcs. Their weights are laid end to end, and evenly spaced
    /// marks each give one space's weight to the arc that they fall on. So a heavy arc is always kept.
    fn add_sample(
        &mut self,
        arcs: impl Iterator<Item = (u32, f32)> + Clone,
        marks: usize,
        row: u32,
    ) {
        let total: f64 = arcs.clone().map(|(_, weight)| f64::from(weight)).sum();
        let space = total / marks as f64;
        let draw = Key(row).at(0).0;
        let mut to_next_mark = space * (f64::from(draw) + 0.5) / (f64::from(u32::MAX) + 1.0);
        for (target, weight) in arcs {
            to_next_mark -= f64::from(weight);
            if to_next_mark < 0.0 {
                let marks = (-to_next_mark / space).ceil();
                to_next_mark += marks * space;
                self.arcs.push((target, (marks * space) as f32));
            }
        }
    }
}

/// A graph of so many rows, whose pieces are made on all threads.
fn in_pieces(rows: usize, make: impl Fn(Range<usize>) -> CoarseRows + Sync) -> Result<Csr> {
    const MOST_ROWS_PER_TASK: usize = 512;
    /// A coarse graph may have few rows, and long ones.
    const FEWEST_TASKS: usize = 256;
    let rows_per_task = (rows / FEWEST_TASKS).clamp(16, MOST_ROWS_PER_TASK);
    let firsts = (0..rows).into_par_iter().step_by(rows_per_task);
    let piece_from = |first: usize| make(first..rows.min(first + rows_per_task));
    let pieces: Vec<CoarseRows> = firsts.with_max_len(1).map(piece_from).collect();

    let degrees = pieces.iter().flat_map(|piece| &piece.degrees);
    let mut offsets: Vec<u64> = [0]
        .iter()
        .chain(degrees)
        .map(|&degree| degree.into())
        .collect();
    prefix_sum(&mut offsets);
    let sizes: Vec<usize> = pieces.iter().map(|piece| piece.arcs.len()).collect();
    let is_weighted = true;
    let mut arcs = Arcs::zeroed(offsets[rows] as usize, is_weighted)?;
    (arcs.split(&sizes), pieces)
        .into_par_iter()
        .for_each(|(band, piece)| {
            let places = band.targets.iter_mut().zip(band.weights);
            for ((target, weight), arc) in places.zip(piece.arcs) {
                (*target, *weight) = arc;
            }
        });
    Ok(Csr {
        offsets: offsets.into(),
        targets: arcs.targets.into(),
        weights: arcs.weights.into(),
    })
}
