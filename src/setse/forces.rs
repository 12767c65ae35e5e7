//! Turns attributes into forces that sum to zero within each component.

use std::collections::BTreeSet;

use super::SetseOptions;
use super::sums::l1_norm;
use crate::base::error::{bad_input, require};
use crate::base::names::{counted, quoted};
use crate::base::option::{ATTRIBUTE, CATEGORICAL};
use crate::base::{Observer, Result};
use crate::graph::{Column, Components, Graph, is_missing};

const MAX_LEVELS: usize = 256;

pub(super) struct NodeLoads {
    /// The name of each dimension.
    pub names: Vec<String>,
    /// Row by row.
    pub values: Vec<f64>,
}

struct Dimension {
    name: String,
    /// The force on each row.
    forces: Vec<f64>,
}

pub(super) fn from_attributes(
    graph: &Graph,
    options: &SetseOptions,
    observer: &mut dyn Observer,
) -> Result<NodeLoads> {
    let attributes = attribute_names(options);
    require!(
        !attributes.is_empty(),
        "name at least one node attribute, with {ATTRIBUTE} or {CATEGORICAL}"
    );
    let encoder = Encoder::new(graph, options);
    let mut dimensions = Vec::new();
    for name in attributes {
        let column = graph.node_attributes.require(name, "node")?;
        dimensions.extend(encoder.encode(name, column, observer)?);
    }
    if encoder.absent_nodes > 0 {
        observer.note(&format!(
            "no force acts on {} absent from the node table",
            counted(encoder.absent_nodes, "node")
        ));
    }

    let mut values = Vec::with_capacity(graph.node_count() * dimensions.len());
    for row in 0..graph.node_count() {
        values.extend(dimensions.iter().map(|dimension| dimension.forces[row]));
    }
    let names = dimensions.into_iter().map(|dimension| dimension.name);
    Ok(NodeLoads {
        names: names.collect(),
        values,
    })
}

/// The attributes that the options name, each once.
fn attribute_names(options: &SetseOptions) -> Vec<&String> {
    let mut names = Vec::new();
    for name in options.attribute.iter().chain(&options.categorical) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    names
}

/// A node's text, unless it has none or that says "missing".
fn known_value(column: &Column, node: usize) -> Option<&str> {
    column.get(node).filter(|value| !is_missing(value))
}

struct Encoder<'a> {
    graph: &'a Graph,
    options: &'a SetseOptions,
    components: Components,
    /// How many nodes have no attribute at all.
    absent_nodes: usize,
}

impl<'a> Encoder<'a> {
    fn new(graph: &'a Graph, options: &'a SetseOptions) -> Self {
        let columns = graph.node_attributes.columns();
        let is_absent = |&node: &usize| columns.iter().all(|column| column.get(node).is_none());
        Self {
            graph,
            options,
            components: Components::new(&graph.csr),
            absent_nodes: (0..graph.node_count()).filter(is_absent).count(),
        }
    }

    /// The node of each row in turn.
    fn nodes(&self) -> impl Iterator<Item = usize> {
        self.graph.node_of_row.iter().map(|&node| node as usize)
    }

    /// The dimensions of one attribute. The observer hears of anything odd about it.
    fn encode(
        &self,
        name: &String,
        column: &Column,
        observer: &mut dyn Observer,
    ) -> Result<Vec<Dimension>> {
        if !self.options.categorical.contains(name) {
            column.require_no_stray_text(&self.graph.ids)?;
        }
        let dimensions = if column.is_numeric() && !self.options.categorical.contains(name) {
            vec![self.dimension(name.clone(), |node| column.number(node))]
        } else {
            self.one_hot(name, column, observer)?
        };

        let name = quoted(name);
        let is_unknown = |&node: &usize| known_value(column, node).is_none();
        let unknown_nodes = self.nodes().filter(is_unknown).count();
        if unknown_nodes == self.graph.node_count() {
            bad_input!(
                "the attribute {name} has no value for any node; check the ids of the node table"
            );
        }
        if unknown_nodes > self.absent_nodes {
            observer.note(&format!(
                "{name} is missing for {}, which it does not push",
                counted(unknown_nodes - self.absent_nodes, "node")
            ));
        }
        let mut forces = dimensions.iter().flat_map(|dimension| &dimension.forces);
        if forces.all(|&force| force == 0.0) {
            observer.note(&format!(
                "{name} is constant within each component, so it exerts no force"
            ));
        }
        Ok(dimensions)
    }

    /// One dimension for each level of a category, in which the nodes of that level are pushed up.
    fn one_hot(
        &self,
        name: &str,
        column: &Column,
        observer: &mut dyn Observer,
    ) -> Result<Vec<Dimension>> {
        let values = self.nodes().filter_map(|node| known_value(column, node));
        let levels: BTreeSet<&str> = values.collect();
        if levels.len() > MAX_LEVELS {
            bad_input!(
                "the attribute {} has {} levels, and the limit is {MAX_LEVELS}; \
                 merge the rare ones, or mend any text among its numbers",
                quoted(name),
                levels.len()
            );
        }
        observer.note(&format!(
            "took {} as a category with {}",
            quoted(name),
            counted(levels.len(), "level")
        ));

        let indicator = |heading: String, level: &str| {
            self.dimension(heading, |node| {
                known_value(column, node).map(|value| f64::from(value == level))
            })
        };
        let mut dimensions = Vec::new();
        if levels.len() > 2 {
            for level in levels {
                dimensions.push(indicator(format!("{name}_{level}"), level));
            }
        } else if let Some(level) = levels.first() {
            // A second level would only mirror the first.
            dimensions.push(indicator(name.to_string(), level));
        }
        Ok(dimensions)
    }

    /// The forces of one number for each node. No force acts on a node that has none.
    fn dimension(&self, name: String, value_of_node: impl Fn(usize) -> Option<f64>) -> Dimension {
        let values: Vec<Option<f64>> = self.nodes().map(value_of_node).collect();
        let means = self.component_means(&values);
        let mut forces = vec![0.0; values.len()];
        for (row, value) in values.into_iter().enumerate() {
            if let Some(value) = value {
                forces[row] = value - means[self.components.of_row[row] as usize];
            }
        }
        let upward = l1_norm(&forces) / 2.0;
        if !self.options.unscaled && upward != 0.0 {
            for force in &mut forces {
                *force /= upward;
            }
        }
        Dimension { name, forces }
    }

    /// Running means, because that of equal values is exactly their value.
    fn component_means(&self, values: &[Option<f64>]) -> Vec<f64> {
        let mut means = vec![0.0; self.components.sizes.len()];
        let mut counts = vec![0.0; means.len()];
        for (value, &component) in values.iter().zip(&self.components.of_row) {
            if let Some(value) = value {
                let component = component as usize;
                counts[component] += 1.0;
                means[component] += (value - means[component]) / counts[component];
            }
        }
        means
    }
}
