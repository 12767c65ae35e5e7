//! Turns attributes into forces that sum to zero within each component.

use std::collections::BTreeSet;

use super::SetseOptions;
use crate::base::error::{bad_input, require};
use crate::base::names::{counted, quoted};
use crate::base::option::{ATTRIBUTE, CATEGORICAL};
use crate::base::{Observer, Result};
use crate::graph::Graph;
use crate::graph::{Components, is_missing};

const MOST_LEVELS: usize = 256;

/// The name of each dimension, and the forces, row by row.
pub(super) fn from_attributes(
    graph: &Graph,
    options: &SetseOptions,
    observer: &mut dyn Observer,
) -> Result<(Vec<String>, Vec<f64>)> {
    let mut wanted: Vec<&String> = Vec::new();
    options
        .attribute
        .iter()
        .chain(&options.categorical)
        .for_each(|name| wanted.extend(Some(name).filter(|name| !wanted.contains(name))));
    require!(
        !wanted.is_empty(),
        "name at least one node attribute, with {ATTRIBUTE} or {CATEGORICAL}"
    );
    let (components, nodes) = (Components::new(&graph.csr), || {
        graph.node_of_row.iter().map(|&node| node as usize)
    });
    let absent = nodes()
        .filter(|&node| {
            graph
                .node_attributes
                .columns()
                .iter()
                .all(|column| column.get(node).is_none())
        })
        .count();
    let (mut names, mut dimensions) = (Vec::new(), Vec::new());
    for name in wanted {
        let (column, first) = (
            graph.node_attributes.require(name, "node")?,
            dimensions.len(),
        );
        let known = |node: usize| column.get(node).filter(|value| !is_missing(value));
        if column.is_numeric() && !options.categorical.contains(name) {
            names.push(name.clone());
            dimensions.push(balanced(
                nodes().map(|node| column.number(node)).collect(),
                &components,
                options,
            ));
        } else {
            let levels: BTreeSet<&str> = nodes().filter_map(known).collect();
            if levels.len() > MOST_LEVELS {
                bad_input!(
                    "the attribute {} has {} levels, and the limit is {MOST_LEVELS}; merge the rare ones, or mend any text among its numbers",
                    quoted(name),
                    levels.len()
                );
            }
            // Two levels mirror each other.
            for level in levels
                .iter()
                .take(if levels.len() == 2 { 1 } else { MOST_LEVELS })
            {
                names.push(if levels.len() > 2 {
                    format!("{name}_{level}")
                } else {
                    name.clone()
                });
                dimensions.push(balanced(
                    nodes()
                        .map(|node| Some(u8::from(known(node)? == *level).into()))
                        .collect(),
                    &components,
                    options,
                ));
            }
            observer.note(&format!(
                "took {} as a category with {}",
                quoted(name),
                counted(levels.len(), "level")
            ));
        }
        let missing = nodes().filter(|&node| known(node).is_none()).count();
        if missing == graph.node_count() {
            bad_input!(
                "the attribute {} has no value for any node; check the ids of the node table",
                quoted(name)
            );
        } else if missing > absent {
            observer.note(&format!(
                "{} is missing for {}, which it does not push",
                quoted(name),
                counted(missing - absent, "node")
            ));
        }
        if dimensions[first..]
            .iter()
            .flatten()
            .all(|&force| force == 0.0)
        {
            observer.note(&format!(
                "{} is constant within each component, so it exerts no force",
                quoted(name)
            ));
        }
    }
    if absent > 0 {
        observer.note(&format!(
            "no force acts on {} absent from the node table",
            counted(absent, "node")
        ));
    }
    Ok((
        names,
        (0..graph.node_count())
            .flat_map(|row| dimensions.iter().map(move |forces| forces[row]))
            .collect(),
    ))
}

fn balanced(values: Vec<Option<f64>>, components: &Components, options: &SetseOptions) -> Vec<f64> {
    // A running mean of equal values is exactly that value.
    let mut means = vec![(0.0, 0.0); components.sizes.len()];
    for (value, &component) in values
        .iter()
        .zip(&components.of_row)
        .filter_map(|(value, component)| Some(((*value)?, component)))
    {
        let (mean, count) = &mut means[component as usize];
        *count += 1.0;
        *mean += (value - *mean) / *count;
    }
    let centred: Vec<f64> = values
        .iter()
        .zip(&components.of_row)
        .map(|(value, &component)| value.map_or(0.0, |value| value - means[component as usize].0))
        .collect();
    let upward = super::network::size(&centred) / 2.0;
    centred
        .iter()
        .map(|force| {
            if options.unscaled || upward == 0.0 {
                *force
            } else {
                force / upward
            }
        })
        .collect()
}
