//! Makes a smaller graph of the same shape, by merging neighbours.

use crate::base::Result;
use crate::base::random::Key;
use crate::force::points::Bodies;
use crate::graph::{Csr, Merge};

/// The parent of a row that is in no group yet.
const UNMATCHED: u32 = u32::MAX;

pub(super) struct Coarser {
    /// One for each group of rows. Masses and springs are sums.
    pub bodies: Bodies,
    /// Each fine row's row among them.
    pub parents: Vec<u32>,
}

/// Pairs each node with the free neighbour that holds it most tightly for their masses. A node with
/// none left joins a neighbour's pair, so a star shrinks as fast as a mesh. The graph must be connected.
pub(super) fn coarsen(fine: &Bodies, key: Key) -> Result<Coarser> {
    let mut groups = Groups {
        fine,
        key,
        parents: vec![UNMATCHED; fine.rows()],
        masses: Vec::new(),
    };
    for row in 0..fine.rows() {
        if groups.is_unmatched(row) {
            groups.pair_if_possible(row);
        }
    }
    for row in 0..fine.rows() {
        if groups.is_unmatched(row) {
            groups.join_neighbor(row);
        }
    }
    Ok(Coarser {
        bodies: Bodies::new(groups.springs()?, groups.masses),
        parents: groups.parents,
    })
}

struct Groups<'a> {
    fine: &'a Bodies,
    key: Key,
    /// Each fine row's group.
    parents: Vec<u32>,
    /// Each group's mass.
    masses: Vec<f32>,
}

/// A neighbour that a row could merge with.
struct Candidate {
    row: usize,
    /// The weight of the edge, over the mass that would be joined.
    tightness: f32,
    tie_break: u32,
}

impl Groups<'_> {
    fn is_unmatched(&self, row: usize) -> bool {
        self.parents[row] == UNMATCHED
    }

    fn pair_if_possible(&mut self, row: usize) {
        let masses = &self.fine.masses;
        let mass_if_unmatched = |other| self.is_unmatched(other).then_some(masses[other]);
        if let Some(other) = self.tightest_neighbor(row, mass_if_unmatched) {
            let group = self.masses.len() as u32;
            self.parents[row] = group;
            self.parents[other] = group;
            self.masses.push(masses[row] + masses[other]);
        }
    }

    fn join_neighbor(&mut self, row: usize) {
        let mass_of_group = |other: usize| self.masses.get(self.parents[other] as usize).copied();
        let neighbor = self
            .tightest_neighbor(row, mass_of_group)
            .expect("the graph is connected, and a neighbour that is free would be a pair");
        let group = self.parents[neighbor];
        self.parents[row] = group;
        self.masses[group as usize] += self.fine.masses[row];
    }

    /// The neighbour with the most weight per mass, among those that `mass_of` gives a mass.
    fn tightest_neighbor(
        &self,
        row: usize,
        mass_of: impl Fn(usize) -> Option<f32>,
    ) -> Option<usize> {
        let candidate = |(other, weight): (u32, f32)| {
            Some(Candidate {
                row: other as usize,
                tightness: weight / mass_of(other as usize)?,
                tie_break: self.key.at(row as u32).at(other).0,
            })
        };
        let neighbors = self.fine.csr.weighted_neighbors(row as u32);
        let tightest = neighbors.filter_map(candidate).max_by(|a, b| {
            let by_tightness = a.tightness.total_cmp(&b.tightness);
            by_tightness.then(a.tie_break.cmp(&b.tie_break))
        })?;
        Some(tightest.row)
    }

    /// The edges between groups.
    fn springs(&self) -> Result<Csr> {
        let mut edges = Vec::new();
        let mut weights = Vec::new();
        for row in 0..self.fine.rows() as u32 {
            for (other, weight) in self.fine.csr.weighted_neighbors(row) {
                let [u, v] = [row, other].map(|end| self.parents[end as usize]);
                if row < other && u != v {
                    edges.push([u, v]);
                    weights.push(weight);
                }
            }
        }
        let directed = false;
        Csr::from_edges(self.masses.len(), &edges, &weights, directed, Merge::Sum)
    }
}
