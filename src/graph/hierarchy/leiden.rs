//! Communities by the Leiden algorithm (Traag, Waltman and van Eck 2019).
//!
//! It maximises modularity, Σ over communities of w / W − γ (v / W)², with w the weight of the arcs
//! within one, v its volume, and W the volume of the graph. On each level, rows *move* between
//! communities; each community is *refined* into connected pieces; and those are the next level's rows.
//!
//! Moves are made one after another, and each community is refined alone, so threads leave no mark.

use std::collections::VecDeque;

use rayon::prelude::*;

use super::cluster::Clusters;
use super::contract::{Arcs, Members, contract};
use super::{Level, WeightSums, Weighted, volumes};
use crate::base::Result;
use crate::base::random::Key;
use crate::graph::{Csr, DisjointSets};

/// Each iteration starts from the last one's communities. They end when one gains less than this.
const LEAST_GAIN: f64 = 0.001;
const MOST_ITERATIONS: u32 = 4;
/// Rows are visited in shuffled runs of consecutive ones, which keeps reads near each other.
const MOST_RUN_ROWS: usize = 64;
/// How many rows are visited between two calls of `go_on`.
const VISITS_PER_REPORT: usize = 1 << 18;

/// Connected communities that cover all rows.
pub(crate) struct Partition {
    /// Communities are numbered from 0, in the order of their first rows.
    pub of_row: Vec<u32>,
    pub count: usize,
}

/// The communities of an undirected graph. `go_on` hears the share that is done, and can stop the work.
pub(crate) fn leiden(
    csr: &Csr,
    resolution: f64,
    key: Key,
    go_on: &mut dyn FnMut(f64) -> Result<()>,
) -> Result<Partition> {
    let volumes = volumes(csr);
    let graph = Weighted::original(csr, &volumes);
    let objective = Objective::new(&volumes, resolution);
    let mut communities = Clusters::numbered((0..csr.rows() as u32).collect());
    let mut modularity = f64::NEG_INFINITY;
    for iteration in 0..MOST_ITERATIONS {
        let mut go_on = || go_on(f64::from(iteration) / f64::from(MOST_ITERATIONS));
        communities = objective.iterate(graph, communities, key.at(iteration), &mut go_on)?;
        let before = std::mem::replace(&mut modularity, objective.of(graph, &communities.of_row));
        if modularity - before < LEAST_GAIN {
            break;
        }
    }
    let communities = connected_pieces(csr, &communities.of_row);
    Ok(Partition {
        count: communities.count,
        of_row: communities.of_row,
    })
}

/// Newman's modularity of some groups of an undirected graph's rows, with its weights. The groups'
/// numbers are below the number of rows.
pub(crate) fn modularity(csr: &Csr, of_row: &[u32], resolution: f64) -> f64 {
    let volumes = volumes(csr);
    Objective::new(&volumes, resolution).of(Weighted::original(csr, &volumes), of_row)
}

#[derive(Clone, Copy)]
struct Objective {
    total_volume: f64,
    resolution: f64,
}

impl Objective {
    fn new(volumes: &[f32], resolution: f64) -> Self {
        let total_volume: f64 = volumes.iter().copied().map(f64::from).sum();
        Self {
            total_volume: total_volume.max(f64::MIN_POSITIVE),
            resolution,
        }
    }

    /// The modularity of some communities.
    fn of(self, graph: Weighted, of_row: &[u32]) -> f64 {
        let weight_within = |row: u32| -> f64 {
            let arcs = graph.arcs(row);
            arcs.filter(|&(other, _)| of_row[other as usize] == of_row[row as usize])
                .map(|(_, weight)| f64::from(weight))
                .sum()
        };
        let rows = 0..of_row.len() as u32;
        let within: Vec<f64> = rows.into_par_iter().map(weight_within).collect();
        let by_chance: f64 = summed_volumes(graph, of_row)
            .iter()
            .map(|volume| (volume / self.total_volume).powi(2))
            .sum();
        within.iter().sum::<f64>() / self.total_volume - self.resolution * by_chance
    }

    /// Of the groups in `sums`, the one that a row gains most by joining, if that is more than `least_gain`.
    #[inline]
    fn best_group(
        self,
        sums: &WeightSums,
        row_volume: f64,
        volume_of: impl Fn(u32) -> f64,
        least_gain: f64,
    ) -> Option<u32> {
        let mut best = None;
        let mut best_gain = least_gain;
        for &(group, weight) in &sums.sums {
            let gain = self.gain(weight, row_volume, volume_of(group));
            if gain > best_gain {
                best = Some(group);
                best_gain = gain;
            }
        }
        best
    }

    /// What a row adds by joining a group to which its edges have this weight.
    #[inline]
    fn gain(self, weight: f32, row_volume: f64, group_volume: f64) -> f64 {
        f64::from(weight) - self.resolution / self.total_volume * row_volume * group_volume
    }

    /// One pass up through the levels, which improves the communities.
    fn iterate(
        self,
        original: Weighted,
        mut communities: Clusters,
        key: Key,
        go_on: &mut dyn FnMut() -> Result<()>,
    ) -> Result<Clusters> {
        // Each original row's row on the current level.
        let mut ancestors: Vec<u32> = (0..original.csr.rows() as u32).collect();
        let mut level: Option<Level> = None;
        for depth in 0.. {
            let graph = level.as_ref().map_or(original, Weighted::of_level);
            let rows = graph.csr.rows();
            communities = self.move_rows(graph, communities.of_row, key.at(depth), go_on)?;
            if communities.count == rows {
                break;
            }
            let mut pieces = self.refine(graph, &communities, key.at(depth));
            if pieces.count == rows {
                pieces = communities.clone();
            }
            let mut community_of_piece = vec![0; pieces.count];
            for (&piece, &community) in pieces.of_row.iter().zip(&communities.of_row) {
                community_of_piece[piece as usize] = community;
            }
            for ancestor in &mut ancestors {
                *ancestor = pieces.of_row[*ancestor as usize];
            }
            communities = Clusters::numbered(community_of_piece);
            level = Some(contract(graph, pieces, Arcs::All)?);
        }
        let community = |&ancestor: &u32| communities.of_row[ancestor as usize];
        Ok(Clusters::numbered(
            ancestors.iter().map(community).collect(),
        ))
    }

    /// Moves each row to its best community, and then again those whose neighbours have moved.
    fn move_rows(
        self,
        graph: Weighted,
        mut of_row: Vec<u32>,
        key: Key,
        go_on: &mut dyn FnMut() -> Result<()>,
    ) -> Result<Clusters> {
        /// Rounding must not make a row move back and forth for ever.
        const LEAST_GAIN_PER_VOLUME: f64 = 1e-6;
        let rows = of_row.len();
        let mut volumes = summed_volumes(graph, &of_row);
        let mut sizes = vec![0u32; rows];
        for &community in &of_row {
            sizes[community as usize] += 1;
        }
        let is_empty = |&community: &u32| sizes[community as usize] == 0;
        let mut empty: Vec<u32> = (0..rows as u32).filter(is_empty).collect();
        let mut queue = shuffled_in_runs(rows, key);
        let mut is_queued = vec![true; rows];
        let mut sums = WeightSums::default();
        let mut visits = 0usize;
        while let Some(row) = queue.pop_front() {
            if visits.is_multiple_of(VISITS_PER_REPORT) {
                go_on()?;
            }
            visits += 1;
            is_queued[row as usize] = false;
            let own = of_row[row as usize];
            let volume = f64::from(graph.volumes[row as usize]);
            let mut weight_to_own = 0.0;
            sums.reset(graph.csr.degree(row));
            for (other, weight) in graph.arcs(row) {
                match of_row[other as usize] {
                    community if community == own => weight_to_own += weight,
                    community => sums.add(community, weight),
                }
            }
            let staying = self.gain(weight_to_own, volume, volumes[own as usize] - volume)
                + LEAST_GAIN_PER_VOLUME * volume;
            let volume_of = |community: u32| volumes[community as usize];
            let mut best = self.best_group(&sums, volume, volume_of, staying.max(0.0));
            if best.is_none() && staying < 0.0 {
                best = empty.pop();
            }
            let Some(best) = best else { continue };

            of_row[row as usize] = best;
            volumes[own as usize] -= volume;
            volumes[best as usize] += volume;
            sizes[own as usize] -= 1;
            sizes[best as usize] += 1;
            if sizes[own as usize] == 0 {
                empty.push(own);
            }
            for &other in graph.csr.neighbors(row) {
                if of_row[other as usize] != best && !is_queued[other as usize] {
                    is_queued[other as usize] = true;
                    queue.push_back(other);
                }
            }
        }
        Ok(Clusters::numbered(of_row))
    }

    /// Cuts each community into connected pieces, which the next level can move as wholes.
    fn refine(self, graph: Weighted, communities: &Clusters, key: Key) -> Clusters {
        let members = Members::of(communities);
        // Each row's place among the members of its community.
        let mut places = vec![0; communities.of_row.len()];
        for community in 0..communities.count {
            for (place, &row) in (0..).zip(members.of_cluster(community)) {
                places[row as usize] = place;
            }
        }
        let pieces_of = |sums: &mut WeightSums, community: usize| {
            let place_within = |row: u32| {
                let is_member = communities.of_row[row as usize] == community as u32;
                is_member.then(|| places[row as usize])
            };
            let key = key.at(community as u32);
            self.pieces(
                graph,
                members.of_cluster(community),
                place_within,
                key,
                sums,
            )
        };
        let pieces: Vec<Vec<u32>> = (0..communities.count)
            .into_par_iter()
            .map_init(WeightSums::default, pieces_of)
            .collect();
        let founder = |(&community, &place): (&u32, &u32)| {
            let piece = pieces[community as usize][place as usize];
            members.of_cluster(community as usize)[piece as usize]
        };
        let rows = communities.of_row.iter().zip(&places);
        Clusters::numbered(rows.map(founder).collect())
    }

    /// For each member of one community, the place of the member that founded its piece. A row that
    /// is still alone joins a neighbour's piece, and no row ever leaves one.
    fn pieces(
        self,
        graph: Weighted,
        members: &[u32],
        place_within: impl Fn(u32) -> Option<u32>,
        key: Key,
        sums: &mut WeightSums,
    ) -> Vec<u32> {
        let volume = |&row: &u32| f64::from(graph.volumes[row as usize]);
        let mut volumes: Vec<f64> = members.iter().map(volume).collect();
        let mut piece_of_place: Vec<u32> = (0..members.len() as u32).collect();
        let mut is_alone = vec![true; members.len()];
        for place in shuffled_in_runs(members.len(), key) {
            let place = place as usize;
            if !is_alone[place] {
                continue;
            }
            sums.reset(graph.csr.degree(members[place]));
            for (other, weight) in graph.arcs(members[place]) {
                if let Some(other_place) = place_within(other) {
                    sums.add(piece_of_place[other_place as usize], weight);
                }
            }
            let volume_of = |piece: u32| volumes[piece as usize];
            if let Some(piece) = self.best_group(sums, volumes[place], volume_of, 0.0) {
                piece_of_place[place] = piece;
                volumes[piece as usize] += volumes[place];
                is_alone[piece as usize] = false;
            }
        }
        piece_of_place
    }
}

/// The volume of each community. There is room for as many as there are rows.
fn summed_volumes(graph: Weighted, of_row: &[u32]) -> Vec<f64> {
    let mut sums = vec![0.0; of_row.len()];
    for (&community, &volume) in of_row.iter().zip(graph.volumes) {
        sums[community as usize] += f64::from(volume);
    }
    sums
}

/// The numbers below `count`. Runs are short enough for there to be a thousand.
fn shuffled_in_runs(count: usize, key: Key) -> VecDeque<u32> {
    let run = (count / 1000).clamp(1, MOST_RUN_ROWS);
    let mut starts: Vec<usize> = (0..count).step_by(run).collect();
    for last in (1..starts.len() as u32).rev() {
        starts.swap(last as usize, key.at(last).below(last + 1) as usize);
    }
    let numbers = starts.into_iter().flat_map(|at| at..count.min(at + run));
    numbers.map(|number| number as u32).collect()
}

/// Splits any community that is not connected, which can only raise the modularity.
fn connected_pieces(csr: &Csr, of_row: &[u32]) -> Clusters {
    let rows = 0..csr.rows() as u32;
    let mut sets = DisjointSets::new(csr.rows());
    for row in rows.clone() {
        for &other in csr.neighbors(row) {
            if other < row && of_row[other as usize] == of_row[row as usize] {
                sets.join(row, other);
            }
        }
    }
    Clusters::numbered(rows.map(|row| sets.smallest(row)).collect())
}
