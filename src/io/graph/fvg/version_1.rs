//! Migrates version 1, which ends after [`Section::Nodes`](super::Section). That section then also has
//! the edges that were given, if they had attributes, but not their weights.

use std::collections::HashMap;

use super::{KIND, NodeFacts};
use crate::base::Result;
use crate::graph::{AboutEdges, Column, GivenEdges, Graph, widen_weight};

#[derive(serde::Deserialize)]
struct Extras {
    directed: bool,
    node_attributes: Vec<Column>,
    edge_attributes: EdgeAttributes,
}

#[derive(serde::Deserialize)]
struct EdgeAttributes {
    ends: Vec<[u32; 2]>,
    values: Vec<Column>,
}

pub(super) fn parse(json: &[u8]) -> Result<(NodeFacts, GivenEdges)> {
    let extras: Extras = serde_json::from_slice(json).map_err(|cause| KIND.damaged(cause))?;
    let facts = NodeFacts {
        directed: extras.directed,
        attributes: extras.node_attributes.into(),
    };
    let given = GivenEdges {
        ends: extras.edge_attributes.ends,
        values: Vec::new(),
        about: AboutEdges {
            attributes: extras.edge_attributes.values.into(),
            ..AboutEdges::default()
        },
    };
    Ok((facts, given))
}

/// A weight for each given edge of a weighted graph. Repeats share that of the edge that they became.
pub(super) fn shares_of_weights(graph: &Graph) -> Vec<f64> {
    if !graph.csr.is_weighted() || graph.given.ends.is_empty() {
        return Vec::new();
    }
    let pair = |&[u, v]: &[u32; 2]| {
        let (u, v) = (u as usize, v as usize);
        if graph.directed {
            (u, v)
        } else {
            (u.min(v), u.max(v))
        }
    };
    let weights: HashMap<_, _> = graph
        .edges()
        .map(|(u, v, weight)| ((u, v), weight))
        .collect();
    let pairs = graph.given.ends.iter().map(pair);
    let mut repeats = HashMap::new();
    for pair in pairs.clone() {
        *repeats.entry(pair).or_insert(0.0) += 1.0;
    }
    let share = |pair| {
        weights
            .get(&pair)
            .map_or(1.0, |&weight| widen_weight(weight) / repeats[&pair])
    };
    pairs.map(share).collect()
}
