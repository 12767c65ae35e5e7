//! Collects nodes and edges in any order, and makes a [`Graph`] that does not depend on that order.

use std::collections::HashMap;
use std::time::Instant;

use rayon::prelude::*;

use super::keys::{Keys, MAX_NODES, NodeKey};
use super::{Attributes, Csr, EdgeAttributes, Graph, Merge, inverse, order};
use crate::base::error::bad_input;
use crate::base::names::counted;
use crate::base::option::UNWEIGHTED;
use crate::base::{Observer, Result, memory};

/// Builds a [`Graph`]. Loops are dropped and repeated edges merged; the weights of repeats add up.
///
/// ```
/// let mut builder = forcevec::GraphBuilder::new();
/// builder.add_edge("a", "b");
/// builder.add_weighted_edge("b", "c", 2.5)?;
/// builder.add_node("alone");
/// let graph = builder.build(&mut ())?;
/// assert_eq!((graph.node_count(), graph.edge_count()), (4, 2));
/// # Ok::<(), forcevec::Error>(())
/// ```
#[derive(Default)]
pub struct GraphBuilder {
    keys: Keys,
    edges: Vec<[u32; 2]>,
    /// Empty until an edge has a weight.
    weights: Vec<f32>,
    node_attributes: Attributes,
    edge_attributes: Attributes,
    pub(crate) directed: bool,
    pub(crate) merge: Merge,
}

impl GraphBuilder {
    /// A builder of an undirected graph.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps the direction of edges: a node is then pulled only towards those it points to.
    pub fn directed(mut self, directed: bool) -> Self {
        self.directed = directed;
        self
    }

    /// Takes the edges as the entries of a matrix, which lists each from both ends: of repeats, the
    /// largest weight then stands.
    pub fn matrix(mut self, is_matrix: bool) -> Self {
        self.merge = if is_matrix {
            Merge::Largest
        } else {
            Merge::Sum
        };
        self
    }

    /// Adds all of `ids` as nodes, and edges between them by their places in `ids`. `attributes` are
    /// named columns with a value for each edge.
    pub fn add_indexed_edges(
        &mut self,
        ids: &[impl AsRef<str>],
        sources: &[u32],
        targets: &[u32],
        weights: Option<&[f64]>,
        attributes: &[(String, Vec<String>)],
    ) -> Result<()> {
        let lengths = [targets.len()]
            .into_iter()
            .chain(weights.map(<[_]>::len))
            .chain(attributes.iter().map(|column| column.1.len()));
        if lengths.into_iter().any(|length| length != sources.len())
            || sources
                .iter()
                .chain(targets)
                .any(|&end| end as usize >= ids.len())
        {
            bad_input!(
                "each edge needs two of the {} nodes, and one value in each other column",
                ids.len()
            );
        }
        let keys: Vec<_> = ids.iter().map(|id| self.key(id.as_ref())).collect();
        for (edge, (&source, &target)) in sources.iter().zip(targets).enumerate() {
            self.link(
                [keys[source as usize], keys[target as usize]],
                weights
                    .map(|weights| checked_weight(weights[edge]))
                    .transpose()?,
            );
            attributes
                .iter()
                .for_each(|(name, values)| self.set_edge_attribute(name, &values[edge]));
        }
        Ok(())
    }

    /// Adds a node, unless it is there already.
    pub fn add_node(&mut self, id: &str) {
        self.key(id);
    }

    /// Adds an edge of weight 1, and its two nodes.
    pub fn add_edge(&mut self, source: &str, target: &str) {
        let ends = [self.key(source), self.key(target)];
        self.link(ends, None);
    }

    /// Adds an edge and its two nodes. The weight must be finite and not negative.
    pub fn add_weighted_edge(&mut self, source: &str, target: &str, weight: f64) -> Result<()> {
        let (weight, ends) = (
            checked_weight(weight)?,
            [self.key(source), self.key(target)],
        );
        self.link(ends, Some(weight));
        Ok(())
    }

    /// Adds a node and sets one of its attributes.
    pub fn set_node_attribute(&mut self, id: &str, name: &str, value: &str) {
        let key = self.key(id);
        self.describe(key, name, value);
    }

    /// Sets an attribute of the edge that was added last.
    pub fn set_edge_attribute(&mut self, name: &str, value: &str) {
        if let Some(edge) = self
            .edges
            .len()
            .checked_sub(1)
            .and_then(|edge| u32::try_from(edge).ok())
        {
            self.edge_attributes.set(edge, name, value);
        }
    }

    pub(crate) fn key(&mut self, id: &str) -> NodeKey {
        self.keys.intern(id)
    }

    /// The key of the id that spells this number.
    pub(crate) fn number_key(&mut self, number: u64) -> NodeKey {
        match NodeKey::of_number(number) {
            Some(key) => key,
            None => self.key(itoa::Buffer::new().format(number)),
        }
    }

    /// Adds the nodes that a header announces, after checking that they can exist.
    pub(crate) fn declare_numbered(&mut self, first: u64, count: u64) -> Result<()> {
        check_declared_nodes(count)?;
        for number in first..first + count {
            let key = self.number_key(number);
            self.keys.mark(key);
        }
        Ok(())
    }

    pub(crate) fn describe(&mut self, key: NodeKey, name: &str, value: &str) {
        self.keys.mark(key);
        self.node_attributes.set(key.0, name, value);
    }

    /// Adds an edge whose weight has passed [`checked_weight`].
    #[inline]
    pub(crate) fn link(&mut self, ends: [NodeKey; 2], weight: Option<f32>) {
        ends.into_iter().for_each(|end| self.keys.mark(end));
        if let Some(weight) = weight {
            self.weights.resize(self.edges.len(), 1.0);
            self.weights.push(weight);
        }
        self.edges.push(ends.map(|end| end.0));
    }

    pub(crate) fn contains(&self, id: &str) -> bool {
        self.keys.contains(id)
    }

    /// Makes an attribute the id, if every node has a value of its own. Returns whether it did.
    pub(crate) fn name_nodes_by(&mut self, attribute: &str) -> bool {
        self.node_attributes.renumber(|key| key);
        let Some(column) = self.node_attributes.get(attribute) else {
            return false;
        };
        let mut keys = Keys::default();
        let renamed: HashMap<u32, u32> = column
            .iter()
            .map(|(old, name)| (old as u32, keys.intern(name).0))
            .collect();
        let is_complete = keys.len() == self.keys.len();
        if is_complete {
            self.keys = keys;
            self.edges
                .iter_mut()
                .for_each(|edge| *edge = edge.map(|end| renamed[&end]));
            self.node_attributes.renumber(|key| renamed[&key]);
        }
        is_complete
    }

    pub(crate) fn forget_weights(&mut self) {
        self.weights = Vec::new();
    }

    /// Finishes the graph. The observer hears how many edges were dropped or merged.
    pub fn build(mut self, observer: &mut dyn Observer) -> Result<Graph> {
        let (ids, numbering) = self.keys.finish()?;
        if ids.len() == 0 {
            bad_input!("the graph is empty: it has no node and no edge");
        }
        let arc_bytes = if self.weights.is_empty() { 4 } else { 8 };
        let needed = (2 * arc_bytes * self.edges.len() + 32 * ids.len()) as u64;
        memory::require_room(needed, "the graph", "use a larger machine")?;
        self.edges
            .par_iter_mut()
            .for_each(|edge| *edge = edge.map(|end| numbering.node(NodeKey(end))));
        self.node_attributes
            .renumber(|key| numbering.node(NodeKey(key)));
        self.edge_attributes.renumber(|edge| edge);
        let weighted = !self.weights.is_empty();
        if weighted {
            self.weights.resize(self.edges.len(), 1.0);
        }
        let by_node = Csr::from_edges(
            ids.len(),
            &self.edges,
            &self.weights,
            self.directed,
            self.merge,
        )?;

        let loops = self.edges.par_iter().filter(|[u, v]| u == v).count();
        let repeats =
            self.edges.len() - loops - by_node.arc_count() / if self.directed { 1 } else { 2 };
        if loops > 0 {
            observer.note(&format!("dropped {}", counted(loops, "self-loop")));
        }
        if repeats > 0 {
            let rule = match (weighted, self.merge) {
                (false, _) => "",
                (true, Merge::Sum) => ", adding their weights",
                (true, Merge::Largest) => ", keeping the largest weight",
            };
            observer.note(&format!(
                "merged {}{rule}",
                counted(repeats, "repeated edge")
            ));
        }
        drop(self.weights);
        if self.edge_attributes.columns().is_empty() {
            self.edges = Vec::new();
        }

        let start = Instant::now();
        let node_of_row = order::locality_order(&by_node);
        Ok(Graph {
            ids,
            csr: by_node.reordered(&node_of_row)?,
            row_of_node: inverse(&node_of_row).into(),
            node_of_row: node_of_row.into(),
            directed: self.directed,
            node_attributes: self.node_attributes,
            edge_attributes: EdgeAttributes {
                ends: self.edges,
                values: self.edge_attributes,
            },
            ordering_time: start.elapsed(),
        })
    }
}

/// A weight as the graph stores it.
#[inline]
pub(crate) fn checked_weight(weight: f64) -> Result<f32> {
    if !(0.0..=f64::from(f32::MAX)).contains(&weight) {
        bad_input!(
            "the weight {weight} is not a finite number of at least 0; mend it, or ignore weights with {UNWEIGHTED}"
        );
    }
    Ok((weight as f32).abs())
}

/// Refuses a node count from a header that is past the limit or the memory, without allocating.
pub(crate) fn check_declared_nodes(count: u64) -> Result<()> {
    /// Ids, offsets, the two orders, and scratch while they are made.
    const BYTES_PER_NODE: u64 = 64;
    if count > MAX_NODES as u64 {
        bad_input!("{count} nodes are declared, and the limit is {MAX_NODES}; check the header");
    }
    memory::require_room(
        count * BYTES_PER_NODE,
        &format!("a graph of {count} nodes"),
        "check the file's header",
    )
}
