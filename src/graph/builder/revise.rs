//! Looks at what a builder holds, and gives its nodes other ids, once a reader has seen a whole file.

use std::collections::{HashMap, HashSet};

use rayon::prelude::*;

use super::GraphBuilder;
use crate::base::names::quoted;
use crate::base::option::ID_ATTRIBUTE;
use crate::base::{Error, Result, memory};
use crate::graph::keys::{Keys, NodeKey};

/// An edge as it was given, before any was dropped or merged.
#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct GivenEdge {
    pub source: String,
    pub target: String,
    pub weight: Option<f32>,
}

impl GraphBuilder {
    pub(crate) fn node_count(&self) -> usize {
        self.keys.len()
    }

    /// Loops and repeats count too.
    pub(crate) fn given_edge_count(&self) -> usize {
        self.edges.len()
    }

    /// The ids so far, in no stated order.
    pub(crate) fn ids(&self) -> impl Iterator<Item = String> {
        self.keys.iter().map(|key| self.keys.id(key))
    }

    /// The edges in the order in which they were given.
    pub(crate) fn given_edges(&self) -> impl Iterator<Item = GivenEdge> {
        let edges = self.edges.iter().enumerate();
        edges.map(|(edge, &[source, target])| GivenEdge {
            source: self.keys.id(NodeKey(source)),
            target: self.keys.id(NodeKey(target)),
            weight: self.weight_of(edge),
        })
    }

    /// `None` in an unweighted graph.
    fn weight_of(&self, edge: usize) -> Option<f32> {
        let weight = self.weights.get(edge).copied().unwrap_or(1.0);
        self.is_weighted().then_some(weight)
    }

    /// The keys of the two ends of each edge.
    pub(crate) fn ends(&self) -> &[[u32; 2]] {
        &self.edges
    }

    pub(crate) fn id(&self, key: u32) -> String {
        self.keys.id(NodeKey(key))
    }

    /// The ids that are no small numbers.
    pub(crate) fn names(&self) -> impl Iterator<Item = &[u8]> {
        self.keys.names()
    }

    /// How many edges have an id as their source, with `end` 0, or as their target.
    pub(crate) fn edges_at(&self, end: usize, id: &str) -> usize {
        match self.keys.find(id) {
            Some(NodeKey(key)) => self.edges.iter().filter(|ends| ends[end] == key).count(),
            None => 0,
        }
    }

    /// Makes one edge of those that have the same source and the same target, with the sum of their
    /// weights. Returns how many fewer there are. No edge may have attributes.
    pub(crate) fn add_up_repeated_arcs(&mut self) -> Result<usize> {
        if !self.is_weighted() {
            return Ok(0);
        }
        let bytes = self.edges.len() * size_of::<([u32; 2], f64)>();
        memory::require_room(bytes as u64, "the graph", "use a larger machine")?;
        let value_of = |edge: usize| match self.values.get(edge) {
            Some(&value) => value,
            None => self.weights.get(edge).map_or(1.0, |&weight| weight.into()),
        };
        let values = (0..self.edges.len()).map(value_of);
        let mut arcs: Vec<_> = self.edges.iter().copied().zip(values).collect();
        // Sorting by value too makes the sums independent of the order of the lines.
        arcs.par_sort_unstable_by_key(|&(ends, value)| (ends, value.to_bits()));
        let given = arcs.len();
        arcs.dedup_by(|(ends, value), (kept_ends, sum)| {
            if ends == kept_ends {
                *sum += *value;
            }
            ends == kept_ends
        });
        let repeats = given - arcs.len();
        if repeats > 0 {
            self.edges.clear();
            self.weights.clear();
            self.values.clear();
            for (ends, value) in arcs {
                self.link(ends.map(NodeKey), Some(value));
            }
        }
        Ok(repeats)
    }

    /// Gives each node a new id. Nodes that get the same one become one node.
    pub(crate) fn rename(&mut self, new_id: impl Fn(String) -> String) {
        let mut keys = Keys::default();
        let mut new_key = HashMap::new();
        for old_key in self.keys.iter() {
            new_key.insert(old_key.0, keys.intern(&new_id(self.keys.id(old_key))).0);
        }
        self.replace_keys(keys, &new_key);
    }

    /// Whether every node has a value of its own for an attribute, and some value is not its id.
    pub(crate) fn has_other_names_in(&mut self, attribute: &str) -> bool {
        self.node_attributes.sort();
        let Some(column) = self.node_attributes.get(attribute) else {
            return false;
        };
        let is_id = |(key, name): (usize, &str)| self.keys.id(NodeKey(key as u32)) == name;
        if column.iter().all(is_id) {
            return false;
        }
        let names: HashSet<_> = column.iter().map(|(_, name)| name).collect();
        names.len() == self.keys.len()
    }

    /// Makes an attribute the id, if every node has a value of its own. Returns whether it did.
    pub(crate) fn name_nodes_by(&mut self, attribute: &str) -> bool {
        self.node_attributes.sort();
        let Some(column) = self.node_attributes.get(attribute) else {
            return false;
        };
        let mut keys = Keys::default();
        let mut new_key = HashMap::new();
        for (old_key, name) in column.iter() {
            new_key.insert(old_key as u32, keys.intern(name).0);
        }
        if keys.len() != self.keys.len() {
            return false;
        }
        self.replace_keys(keys, &new_key);
        true
    }

    /// The error for an attribute that [`Self::name_nodes_by`] has turned down.
    pub(crate) fn why_not_named_by(&self, attribute: &str) -> Error {
        let column = match self.node_attributes.require(attribute, "node") {
            Ok(column) => column,
            Err(error) => return error,
        };
        let mut seen = HashSet::new();
        let cause = match column.iter().find(|&(_, name)| !seen.insert(name)) {
            Some((_, name)) => format!("two nodes have {}", quoted(name)),
            None => format!("only {} of {} nodes have it", seen.len(), self.keys.len()),
        };
        Error::input(format!(
            "{} cannot give the ids, since {cause}; mend that, or leave out {ID_ATTRIBUTE}",
            quoted(attribute)
        ))
    }

    fn replace_keys(&mut self, keys: Keys, new_key: &HashMap<u32, u32>) {
        self.keys = keys;
        for ends in &mut self.edges {
            *ends = ends.map(|key| new_key[&key]);
        }
        self.node_attributes.renumber(|key| new_key[&key]);
    }

    /// Gives all edges so far the weight 1. Their values are still written.
    pub(crate) fn forget_weights(&mut self) {
        self.weights = Vec::new();
    }
}
