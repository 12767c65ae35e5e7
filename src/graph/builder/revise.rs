//! Looks at what a builder holds, and changes it, for what a reader can tell only at a file's end.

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

    /// Whether the first edge touches no other, apart from its own repeats.
    pub(crate) fn first_edge_stands_alone(&self) -> bool {
        let Some(first) = self.edges.first() else {
            return false;
        };
        let touches = |edge: &[u32; 2]| edge != first && edge.iter().any(|end| first.contains(end));
        !self.edges.iter().any(touches)
    }

    /// Whether an edge after the first has this key at an end.
    pub(crate) fn recurs_after_first_edge(&self, key: NodeKey) -> bool {
        self.edges.iter().skip(1).any(|ends| ends.contains(&key.0))
    }

    /// Takes back the first edge, and those of its ends that are numbers and have no other edge.
    /// No edge may have attributes.
    pub(crate) fn remove_first_edge(&mut self) {
        for end in self.edges[0].map(NodeKey) {
            if !self.recurs_after_first_edge(end) {
                self.keys.forget_number(end);
            }
        }
        self.edges.remove(0);
        if self.is_weighted() {
            self.weights.remove(0);
        }
        if !self.values.is_empty() {
            self.values.remove(0);
        }
        for run in &mut self.about.two_way {
            *run = run.start.saturating_sub(1)..run.end - 1;
        }
    }

    /// An id that is the source of one edge and the target of one, if there is any.
    pub(crate) fn id_at_both_ends(&self) -> Option<String> {
        let sources: hashbrown::HashSet<u32> = self.edges.iter().map(|ends| ends[0]).collect();
        let &[_, target] = self.edges.iter().find(|ends| sources.contains(&ends[1]))?;
        Some(self.keys.id(NodeKey(target)))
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
