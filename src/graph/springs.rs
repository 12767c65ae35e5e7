//! The edges as symmetric springs, which is how layouts and their scores see them.

use super::{Csr, Graph, Merge};
use crate::base::Result;

impl Graph {
    /// The edges in both directions, each with the weight `stiffness(source row, weight)`. An undirected
    /// edge's source is its smaller node, and the two arcs of a reciprocal pair add up.
    pub(crate) fn springs(&self, stiffness: impl Fn(u32, f32) -> f32) -> Result<Csr> {
        let is_unchanged =
            |([source, _], weight): ([u32; 2], f32)| stiffness(source, weight) == weight;
        if !self.directed && self.edges_by_row().all(is_unchanged) {
            return Ok(self.csr.clone());
        }
        let (edges, weights): (Vec<_>, Vec<_>) = self
            .edges_by_row()
            .map(|(ends, weight)| (ends, stiffness(ends[0], weight)))
            .unzip();
        Csr::from_edges(self.csr.rows(), &edges, &weights, false, Merge::Sum)
    }

    /// Each edge once, as the rows of its source and target, and its weight.
    fn edges_by_row(&self) -> impl Iterator<Item = ([u32; 2], f32)> {
        let node = |row: u32| self.node_of_row[row as usize];
        (0..self.csr.rows() as u32).flat_map(move |source| {
            self.csr
                .weighted_neighbors(source)
                .filter(move |&(target, _)| self.directed || node(source) < node(target))
                .map(move |(target, weight)| ([source, target], weight))
        })
    }
}
