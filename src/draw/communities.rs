//! Colours for communities, of which a graph may have hundreds.
//!
//! The largest have the palette to themselves. The rest share further colours as countries do on a
//! map: each takes the one that is least like those of the communities that it is joined to.

use std::cmp::Reverse;

use super::classes::Classes;
use super::color::{Color, FURTHER_COLORS, GREY, PALETTE, likeness};
use super::degrees;
use crate::base::Result;
use crate::graph::{Attributes, Column, Graph};
use crate::query::{CommunityOptions, communities};

/// The attribute that holds a node's community.
pub(super) const COMMUNITY: &str = "community";

#[derive(Clone)]
pub(super) struct CommunityColors {
    pub column: Column,
    pub classes: Classes,
}

impl CommunityColors {
    /// Those of the graph's attribute, or else of the Leiden algorithm, which needs edges.
    pub fn of(graph: &Graph) -> Result<Option<Self>> {
        match graph.node_attributes.get(COMMUNITY) {
            Some(column) => Ok(Some(Self::of_column(column.clone(), graph))),
            None => Self::detected(graph),
        }
    }

    /// Those of the Leiden algorithm, whatever attributes the graph has.
    pub fn detected(graph: &Graph) -> Result<Option<Self>> {
        if graph.csr.arc_count() == 0 {
            return Ok(None);
        }
        Ok(Some(Self::of_column(detect(graph)?, graph)))
    }

    fn of_column(column: Column, graph: &Graph) -> Self {
        let mut classes = Classes::of(&column, graph.node_count());
        color_the_rest(&mut classes, graph);
        Self { column, classes }
    }
}

/// Each node's community, by the default options. A node with no edge belongs to none.
fn detect(graph: &Graph) -> Result<Column> {
    let found = communities(graph, &CommunityOptions::default(), &mut ())?;
    let degrees = degrees(graph);
    let mut attributes = Attributes::default();
    for (node, community) in found.of_node().iter().enumerate() {
        if degrees[node] > 0 {
            attributes.set(node as u32, COMMUNITY, &community.to_string());
        }
    }
    attributes.require(COMMUNITY, "node").cloned()
}

/// Gives a further colour to each class beyond the palette, from the largest down.
fn color_the_rest(classes: &mut Classes, graph: &Graph) {
    let joined = joined_classes(classes, graph);
    let mut rest: Vec<usize> = (PALETTE.len()..classes.list.len()).collect();
    rest.sort_by_key(|&class| Reverse(classes.list[class].size));

    // The share of all nodes that has each colour. As a cost, it spreads the colours evenly.
    let mut usage = [0.0; FURTHER_COLORS.len()];
    for class in rest {
        let neighbors: Vec<Color> = joined[class]
            .iter()
            .map(|&other| classes.list[other as usize].color)
            .filter(|&color| color != GREY)
            .collect();
        let costs: [f32; FURTHER_COLORS.len()] = std::array::from_fn(|choice| {
            mean_likeness(FURTHER_COLORS[choice], &neighbors) + usage[choice]
        });
        let best = (0..costs.len())
            .min_by(|&a, &b| costs[a].total_cmp(&costs[b]))
            .expect("there are further colours");
        classes.list[class].color = FURTHER_COLORS[best];
        usage[best] += classes.list[class].size as f32 / graph.node_count() as f32;
    }
}

/// For each class, the class at the far end of each edge that leaves it.
fn joined_classes(classes: &Classes, graph: &Graph) -> Vec<Vec<u32>> {
    let mut joined = vec![Vec::new(); classes.list.len()];
    for (source, target, _) in graph.edges() {
        if let (Some(a), Some(b)) = (classes.of_node[source], classes.of_node[target])
            && a != b
        {
            joined[a].push(b as u32);
            joined[b].push(a as u32);
        }
    }
    joined
}

fn mean_likeness(color: Color, others: &[Color]) -> f32 {
    let total: f32 = others.iter().map(|&other| likeness(color, other)).sum();
    total / others.len().max(1) as f32
}
