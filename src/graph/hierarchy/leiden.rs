//! Communities by the Leiden algorithm (Traag, Waltman and van Eck 2019).
//!
//! It maximises [modularity](super::modularity). On each level, rows [move](super::moves) between
//! communities; each community is *refined* into connected pieces; and those are the next level's rows.
//! Each community is refined alone, so threads leave no mark.

use rayon::prelude::*;

use super::cluster::Clusters;
use super::contract::{Kept, Members, contract};
use super::modularity::Objective;
use super::moves::{move_rows, shuffled_runs};
use super::sums::WeightSums;
use super::{Level, Weighted, volumes};
use crate::base::Result;
use crate::base::random::Key;
use crate::graph::{Csr, inverse};

/// Each iteration starts from the last one's communities. They end when one gains less than this.
const LEAST_GAIN: f64 = 0.001;
const MOST_ITERATIONS: u32 = 4;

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
    // Splitting a community that is not connected can only raise the modularity.
    let of_row = &communities.of_row;
    let is_within =
        |row: u32, other: u32| other < row && of_row[other as usize] == of_row[row as usize];
    let communities = Clusters::numbered(csr.first_rows_joined_by(is_within));
    Ok(Partition {
        count: communities.count,
        of_row: communities.of_row,
    })
}

impl Objective {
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
            communities = move_rows(graph, self, communities.of_row, key.at(depth), go_on)?;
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
            let lift = |ancestor: &mut u32| *ancestor = pieces.of_row[*ancestor as usize];
            ancestors
                .par_iter_mut()
                .with_min_len(1 << 14)
                .for_each(lift);
            communities = Clusters::numbered(community_of_piece);
            level = Some(contract(graph, pieces, Kept::AllUnsorted)?);
        }
        let community = |&ancestor: &u32| communities.of_row[ancestor as usize];
        Ok(Clusters::numbered(
            ancestors.iter().map(community).collect(),
        ))
    }

    /// Cuts each community into connected pieces, which the next level can move as wholes.
    fn refine(self, graph: Weighted, communities: &Clusters, key: Key) -> Clusters {
        let members = Members::of(communities);
        // Each row's place among the members of all communities.
        let places = inverse(members.all());
        let pieces_of = |community: usize| {
            let own_places = members.places(community);
            let place_within = |row: u32| {
                let place = places[row as usize].wrapping_sub(own_places.start as u32);
                (place < own_places.len() as u32).then_some(place)
            };
            let key = key.at(community as u32);
            self.pieces(graph, members.of_cluster(community), place_within, key)
        };
        let pieces: Vec<Vec<u32>> = (0..communities.count)
            .into_par_iter()
            // A few communities may hold most rows.
            .with_max_len(1)
            .map(pieces_of)
            .collect();
        let founder = |(&community, &place): (&u32, &u32)| {
            let first_place = members.places(community as usize).start;
            let piece = pieces[community as usize][place as usize - first_place];
            members.of_cluster(community as usize)[piece as usize]
        };
        let rows = communities
            .of_row
            .par_iter()
            .zip(&places)
            .with_min_len(1 << 14);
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
    ) -> Vec<u32> {
        if members.len() == 1 {
            return vec![0];
        }
        let mut sums = WeightSums::default();
        let volume = |&row: &u32| f64::from(graph.volumes[row as usize]);
        let mut volumes: Vec<f64> = members.iter().map(volume).collect();
        let mut piece_of_place: Vec<u32> = (0..members.len() as u32).collect();
        let mut is_alone = vec![true; members.len()];
        for place in shuffled_runs(members.len(), key).into_iter().flatten() {
            let place = place as usize;
            if !is_alone[place] {
                continue;
            }
            // The arcs that leave the community count for the row's own piece, which has the first sum.
            let own = place as u32;
            let piece_of =
                |other| place_within(other).map_or(own, |place| piece_of_place[place as usize]);
            sums.add([(own, 0.0)].into_iter());
            sums.add(
                graph
                    .arcs(members[place])
                    .map(|(other, weight)| (piece_of(other), weight)),
            );
            let volume_of = |piece: u32| volumes[piece as usize];
            if let Some((piece, _)) =
                self.best_group(&sums.take()[1..], volumes[place], volume_of, 0.0)
            {
                piece_of_place[place] = piece;
                volumes[piece as usize] += volumes[place];
                is_alone[piece as usize] = false;
            }
        }
        piece_of_place
    }
}
