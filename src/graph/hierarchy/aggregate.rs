//! Groups rows for a multigrid solver, which needs each group to move as one.
//!
//! Modularity would let a row join any cluster that has room. Here a row is only ever tied to another
//! by one of its own strongest edges, or the coarse level could not stand for the fine one.

use rayon::prelude::*;

use super::cluster::Clusters;
use super::{NO_PARENT, Weighted};

/// An edge is strong for a row if it weighs this share of the row's heaviest.
const STRONG_SHARE: f32 = 0.4;

/// Each aggregate is a root, the rows for which the edge to it is strong, and those left over nearby.
pub(super) fn aggregates(graph: Weighted) -> Clusters {
    let rows = graph.csr.rows() as u32;
    let heaviest_arc = |row| graph.arcs(row).max_by(|(_, a), (_, b)| a.total_cmp(b));
    let heaviest: Vec<Option<(u32, f32)>> = (0..rows).into_par_iter().map(heaviest_arc).collect();
    let is_strong_for = |row: u32, weight: f32| {
        heaviest[row as usize].is_some_and(|(_, most)| weight >= STRONG_SHARE * most)
    };

    let mut root_of_row = vec![NO_PARENT; rows as usize];
    let mut followers = Vec::new();
    for root in 0..rows {
        if root_of_row[root as usize] != NO_PARENT {
            continue;
        }
        followers.clear();
        for (neighbor, weight) in graph.arcs(root) {
            if root_of_row[neighbor as usize] == NO_PARENT && is_strong_for(neighbor, weight) {
                followers.push(neighbor);
            }
        }
        // Pairs would shrink a level too little to pay for it.
        if followers.len() >= 2 {
            root_of_row[root as usize] = root;
            for &follower in &followers {
                root_of_row[follower as usize] = root;
            }
        }
    }

    // Every row with an arc ends up with another, so each level has at most half the rows.
    for (row, heaviest) in heaviest.iter().enumerate() {
        if let Some((neighbor, _)) = *heaviest
            && root_of_row[row] == NO_PARENT
        {
            let neighbors_root = &mut root_of_row[neighbor as usize];
            if *neighbors_root == NO_PARENT {
                *neighbors_root = neighbor;
            }
            root_of_row[row] = *neighbors_root;
        }
    }
    Clusters::numbered(root_of_row)
}
