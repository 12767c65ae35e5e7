//! Hides some edges of an undirected graph, so that a prediction of them can be judged.

use rand::Rng;
use rand::seq::SliceRandom;

use super::{Csr, DisjointSets, Graph, Merge};
use crate::base::Result;

#[derive(Clone, Copy)]
pub(crate) struct Edge {
    /// Its nodes.
    pub ends: [usize; 2],
    weight: f32,
}

/// A graph's edges in two parts, each in random order.
pub(crate) struct Split {
    /// They include a spanning forest, so that no component falls apart.
    pub seen: Vec<Edge>,
    pub hidden: Vec<Edge>,
}

impl Split {
    /// Hides the share `hide` of the edges, or all that can be spared if those are fewer.
    pub fn new(graph: &Graph, hide: f64, random: &mut impl Rng) -> Self {
        let mut edges: Vec<_> = graph
            .edges()
            .map(|(u, v, weight)| Edge {
                ends: [u, v],
                weight,
            })
            .collect();
        edges.shuffle(random);
        let wanted = (hide * edges.len() as f64) as usize;

        let forest = DisjointSets::new(graph.node_count());
        let mut seen = Vec::new();
        let mut hidden = Vec::new();
        for edge in edges {
            let [u, v] = edge.ends;
            if forest.join(u as u32, v as u32) {
                seen.push(edge);
            } else {
                hidden.push(edge);
            }
        }
        hidden.shuffle(random);
        if hidden.len() > wanted {
            seen.extend(hidden.drain(wanted..));
        }
        seen.shuffle(random);
        Self { seen, hidden }
    }
}

impl Graph {
    /// The same nodes in the same rows, with only these edges.
    pub(crate) fn with_edges(&self, edges: &[Edge]) -> Result<Self> {
        let rows_of = |edge: &Edge| edge.ends.map(|node| self.row_of_node[node]);
        let ends: Vec<[u32; 2]> = edges.iter().map(rows_of).collect();
        let mut weights = Vec::new();
        if self.csr.is_weighted() {
            weights.extend(edges.iter().map(|edge| edge.weight));
        }
        let directed = false;
        let csr = Csr::from_edges(self.csr.rows(), &ends, &weights, directed, Merge::Sum)?;
        Ok(self.with_undirected_csr(csr))
    }
}
