//! Makes the graph that has one row for each cluster.

use std::ops::Range;

use rayon::prelude::*;

use super::cluster::Clusters;
use super::{Level, NO_PARENT, WeightSums, Weighted};
use crate::base::Result;
use crate::base::memory::Pages;
use crate::base::random::Key;
use crate::graph::Csr;
use crate::simd::prefetch;

/// In a graph with hubs, contraction merges few arcs, and each level would keep nearly all of them.
/// Thinning longer rows to this many bounds a level by its rows.
pub(super) const MOST_ARCS: usize = 64;
const CLUSTERS_PER_TASK: usize = 512;

/// Which of the arcs between clusters a level keeps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arcs {
    All,
    /// Up to [`MOST_ARCS`] for each row.
    Thinned,
}

pub(super) fn contract(below: Weighted, clusters: Clusters, kept: Arcs) -> Result<Level> {
    let members = Members::of(&clusters);
    let task = |first: usize| {
        let range = first..clusters.count.min(first + CLUSTERS_PER_TASK);
        CoarseRows::of(below, &clusters.of_row, &members, range, kept)
    };
    let pieces: Vec<CoarseRows> = (0..clusters.count)
        .into_par_iter()
        .step_by(CLUSTERS_PER_TASK)
        .map(task)
        .collect();
    let volume = |cluster: usize| {
        members
            .of_cluster(cluster)
            .iter()
            .map(|&row| below.volumes[row as usize])
            .sum()
    };
    Ok(Level {
        csr: joined(&pieces)?,
        volumes: (0..clusters.count)
            .into_par_iter()
            .map(volume)
            .collect::<Vec<_>>()
            .into(),
        parents: clusters.of_row.into(),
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

    /// Where a cluster's rows are in `rows`.
    #[inline]
    fn places(&self, cluster: usize) -> Range<usize> {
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
        kept: Arcs,
    ) -> Self {
        let mut rows = Self::default();
        let mut sums = WeightSums::default();
        let mut arcs: Vec<(u32, f32)> = Vec::new();
        for cluster in clusters {
            members.fetch_after(cluster, below.csr);
            let members = members.of_cluster(cluster);
            sums.reset(members.iter().map(|&row| below.csr.degree(row)).sum());
            // All reads are issued before the hashing, whose mispredicted branches would make them wait in turn.
            for &row in members {
                let to_parent = |(neighbor, weight)| (parents[neighbor as usize], weight);
                arcs.extend(below.arcs(row).map(to_parent));
            }
            for (target, weight) in arcs.drain(..) {
                // Thinning can leave a row that is pointed to, and has no arc of its own.
                if target != cluster as u32 && target != NO_PARENT {
                    sums.add(target, weight);
                }
            }
            let first_arc = rows.arcs.len();
            if kept == Arcs::All || sums.sums.len() <= MOST_ARCS {
                rows.arcs.extend_from_slice(&sums.sums);
            } else {
                thin(&sums.sums, Key(cluster as u32).at(0), &mut rows.arcs);
            }
            rows.arcs[first_arc..].sort_unstable_by_key(|&(target, _)| target);
            rows.degrees.push((rows.arcs.len() - first_arc) as u32);
        }
        rows
    }
}

/// Appends a systematic sample of some arcs. Their weights are laid end to end, and [`MOST_ARCS`] evenly
/// spaced marks each give one space's weight to the arc that they fall on. So a heavy arc is always kept.
fn thin(arcs: &[(u32, f32)], key: Key, kept: &mut Vec<(u32, f32)>) {
    let total: f64 = arcs.iter().map(|&(_, weight)| f64::from(weight)).sum();
    let space = total / MOST_ARCS as f64;
    let mut to_next_mark = space * (f64::from(key.0) + 0.5) / (f64::from(u32::MAX) + 1.0);
    for &(target, weight) in arcs {
        to_next_mark -= f64::from(weight);
        if to_next_mark < 0.0 {
            let marks = (-to_next_mark / space).ceil();
            to_next_mark += marks * space;
            kept.push((target, (marks * space) as f32));
        }
    }
}

fn joined(pieces: &[CoarseRows]) -> Result<Csr> {
    let mut offsets = vec![0u64];
    let mut arc_count = 0;
    for &degree in pieces.iter().flat_map(|piece| &piece.degrees) {
        arc_count += u64::from(degree);
        offsets.push(arc_count);
    }
    let mut targets = Pages::<u32>::zeroed(arc_count as usize)?;
    let mut weights = Pages::<f32>::zeroed(arc_count as usize)?;
    let arcs = || pieces.iter().flat_map(|piece| &piece.arcs);
    rayon::join(
        || {
            arcs()
                .enumerate()
                .for_each(|(arc, &(target, _))| targets[arc] = target)
        },
        || {
            arcs()
                .enumerate()
                .for_each(|(arc, &(_, weight))| weights[arc] = weight)
        },
    );
    Ok(Csr {
        offsets: offsets.into(),
        targets: targets.into(),
        weights: weights.into(),
    })
}
