//! Graphs.
//!
//! A *node* is a position in the sorted list of ids, which is all that callers see. A *row* is a
//! position in the locality order, which is all that the engine sees.

mod assemble;
mod attributes;
mod bits;
mod builder;
mod components;
mod csr;
mod generate;
mod given;
pub(crate) mod hierarchy;
mod hops;
pub(crate) mod ids;
mod keys;
mod listing;
mod matching;
mod names;
mod order;
mod peel;
mod sides;
mod slices;
mod split;
mod springs;
mod store;
mod texts;

use std::sync::Arc;
use std::time::Duration;

use bytemuck::cast_slice;
use rayon::prelude::*;

pub(crate) use assemble::Merge;
pub use attributes::Kind;
pub(crate) use attributes::{
    Attributes, Column, MISSING_MARKS, is_missing, parse_number, require_no_stray_text,
};
pub use builder::GraphBuilder;
pub(crate) use builder::{
    GivenEdge, check_declared_names, check_declared_nodes, checked_weight, narrow_weight,
    require_room_for_nodes,
};
pub(crate) use components::{Components, DisjointSets};
pub(crate) use csr::Csr;
pub(crate) use generate::Generator;
pub use given::Keep;
pub(crate) use given::{AboutEdges, GivenEdges};
pub(crate) use hops::places_in;
pub(crate) use ids::{IdList, Ids};
pub(crate) use keys::{MAX_NODES, NodeKey};
pub(crate) use listing::{ListedEdge, Listing, Reverses, widen_weight};
pub(crate) use matching::{
    NodeSet, as_spelled_by, look_of, require_numbered_nodes, require_same_numbering,
};
pub(crate) use order::{inverse, picked};
pub(crate) use sides::{SOURCE_PREFIX, TARGET_PREFIX};
pub(crate) use split::{Edge, Split};
pub(crate) use store::Store;
pub(crate) use texts::Texts;

/// A weighted graph whose nodes have text ids. It has at least one node.
///
/// Nodes are numbered in the order of their ids: whole numbers by value, then other ids by their
/// bytes. Get one from [`read_graph`](crate::read_graph) or a [`GraphBuilder`].
#[derive(Clone)]
pub struct Graph {
    pub(crate) ids: Ids,
    /// The edges, between rows.
    pub(crate) csr: Csr,
    pub(crate) node_of_row: Store<u32>,
    pub(crate) row_of_node: Store<u32>,
    pub(crate) directed: bool,
    pub(crate) node_attributes: Attributes,
    pub(crate) given: Arc<GivenEdges>,
    /// What the locality order cost, so that reports count it as preparation and not as reading.
    pub(crate) ordering_time: Duration,
}

impl Graph {
    /// The number of nodes, isolated ones included.
    pub fn node_count(&self) -> usize {
        self.ids.len()
    }

    /// The number of distinct pairs of nodes that are joined, in either direction.
    pub fn edge_count(&self) -> usize {
        if !self.directed {
            return self.csr.arc_count() / 2;
        }
        (0..self.csr.rows() as u32)
            .into_par_iter()
            .map(|row| self.pairs_counted_at(row))
            .sum()
    }

    /// How many of a directed graph's joined pairs a row counts. A reciprocal pair goes to its smaller row.
    fn pairs_counted_at(&self, row: u32) -> usize {
        self.csr
            .neighbors(row)
            .iter()
            .filter(|&&target| row < target || !self.csr.has_arc(target, row))
            .count()
    }

    /// Whether edges keep their direction.
    pub fn is_directed(&self) -> bool {
        self.directed
    }

    /// The ids, in the order of the nodes.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = &str> {
        self.ids.iter()
    }

    /// The node that has this id.
    pub fn node(&self, id: &str) -> Option<usize> {
        self.ids.find(id)
    }

    /// The value of a node's attribute, as text.
    pub fn attribute(&self, node: usize, name: &str) -> Option<&str> {
        self.node_attributes.get(name)?.get(node)
    }

    /// Replaces an attribute of the nodes. Of several values for one node, the last stands.
    #[doc(hidden)]
    pub fn replace_attribute<'a>(
        &mut self,
        name: &str,
        kind: Option<Kind>,
        values: impl IntoIterator<Item = (usize, &'a String)>,
    ) {
        self.node_attributes.clear(name);
        if let Some(kind) = kind {
            self.node_attributes.declare(name, kind);
        }
        for (node, value) in values {
            self.node_attributes.set(node as u32, name, value);
        }
        self.node_attributes.sort();
    }

    /// The two nodes of each of [`Self::edges`], in the order in which they were first given.
    #[doc(hidden)]
    pub fn ends_as_given(&self) -> Vec<[u32; 2]> {
        let mut edges: Vec<_> = self.edges().map(|(u, v, _)| [u as u32, v as u32]).collect();
        if self.directed {
            return edges;
        }
        let ascending = |[u, v]: [u32; 2]| [u.min(v), u.max(v)];
        for &ends in self.given.ends.iter().rev() {
            if let Ok(edge) = edges.binary_search_by_key(&ascending(ends), |&ends| ascending(ends))
            {
                edges[edge] = ends;
            }
        }
        edges
    }

    /// Each edge once, as source, target and weight, sorted. An undirected edge starts at its smaller node.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize, f32)> {
        (0..self.node_count()).flat_map(|source| self.edges_from(source))
    }

    /// Those of [`Self::edges`] that start at one node.
    fn edges_from(&self, source: usize) -> Vec<(usize, usize, f32)> {
        let mut edges = Vec::new();
        for (row, weight) in self.csr.weighted_neighbors(self.row_of_node[source]) {
            let target = self.node_of_row[row as usize] as usize;
            if self.directed || source < target {
                edges.push((source, target, weight));
            }
        }
        edges.sort_unstable_by_key(|&(_, target, _)| target);
        edges
    }

    /// The same nodes in the same rows, with these edges and no attributes.
    pub(crate) fn with_undirected_csr(&self, csr: Csr) -> Self {
        Self {
            ids: self.ids.clone(),
            csr,
            node_of_row: self.node_of_row.clone(),
            row_of_node: self.row_of_node.clone(),
            directed: false,
            node_attributes: Attributes::default(),
            given: Arc::default(),
            ordering_time: self.ordering_time,
        }
    }

    pub(crate) fn degree(&self, node: usize) -> usize {
        self.csr.degree(self.row_of_node[node])
    }

    /// A checksum of the ids, the edges and the row order.
    pub(crate) fn fingerprint(&self) -> u32 {
        let mut checksum = crc32fast::Hasher::new();
        for array in self.arrays() {
            checksum.update(array);
        }
        checksum.finalize()
    }

    /// The arrays that make up the graph, the most strictly aligned first.
    pub(crate) fn arrays(&self) -> [&[u8]; 7] {
        [
            cast_slice(&self.csr.offsets),
            cast_slice(&self.ids.ends),
            cast_slice(&self.csr.targets),
            cast_slice(&self.csr.weights),
            cast_slice(&self.node_of_row),
            cast_slice(&self.row_of_node),
            &self.ids.text,
        ]
    }
}

impl std::fmt::Debug for Graph {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            out,
            "Graph({} nodes, {} edges)",
            self.node_count(),
            self.edge_count()
        )
    }
}
