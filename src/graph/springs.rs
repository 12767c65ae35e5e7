//! The edges as symmetric springs, which is how layouts and their scores see them.

use super::{Csr, Graph, Merge};
use crate::base::Result;

/// An edge between two rows.
struct Edge {
    source: u32,
    target: u32,
    weight: f32,
}

impl Graph {
    /// The edges in both directions, each with the weight `stiffness(source row, weight)`. An undirected
    /// edge's source is its smaller node, and the two arcs of a reciprocal pair add up.
    pub(crate) fn springs(&self, stiffness: impl Fn(u32, f32) -> f32) -> Result<Csr> {
        let keeps_weight = |edge: Edge| stiffness(edge.source, edge.weight) == edge.weight;
        if !self.directed && self.edges_by_row().all(keeps_weight) {
            return Ok(self.csr.clone());
        }
        let mut ends = Vec::new();
        let mut weights = Vec::new();
        for edge in self.edges_by_row() {
            ends.push([edge.source, edge.target]);
            weights.push(stiffness(edge.source, edge.weight));
        }
        let directed = false;
        Csr::from_edges(self.csr.rows(), &ends, &weights, directed, Merge::Sum)
    }

    /// Each edge once.
    fn edges_by_row(&self) -> impl Iterator<Item = Edge> {
        let node = |row: u32| self.node_of_row[row as usize];
        (0..self.csr.rows() as u32).flat_map(move |source| {
            self.csr
                .weighted_neighbors(source)
                .filter(move |&(target, _)| self.directed || node(source) < node(target))
                .map(move |(target, weight)| Edge {
                    source,
                    target,
                    weight,
                })
        })
    }

    /// The arcs, and the reverse of each that ends at a node which points to none. Nothing else would pull such a sink.
    pub(crate) fn csr_with_pulled_sinks(&self) -> Result<Csr> {
        let is_sink = |&row: &u32| self.csr.degree(row) == 0;
        if !self.directed || !self.csr.targets.iter().any(is_sink) {
            return Ok(self.csr.clone());
        }
        let mut ends = Vec::new();
        let mut weights = Vec::new();
        for edge in self.edges_by_row() {
            ends.push([edge.source, edge.target]);
            if is_sink(&edge.target) {
                ends.push([edge.target, edge.source]);
            }
            if self.csr.is_weighted() {
                weights.resize(ends.len(), edge.weight);
            }
        }
        Csr::from_edges(self.csr.rows(), &ends, &weights, self.directed, Merge::Sum)
    }

    /// The edges in both directions, with their own weights.
    pub(crate) fn undirected_csr(&self) -> Result<Csr> {
        if self.directed {
            self.springs(|_, weight| weight)
        } else {
            Ok(self.csr.clone())
        }
    }
}
