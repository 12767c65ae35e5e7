//! Turns edges into springs.
//!
//! A spring of stiffness k and rest length d, whose ends differ in elevation by the *gap* Δ, has the
//! length H = √(|Δ|² + d²), the tension k (H − d) and the energy ½ k (H − d)².

use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::SetseOptions;
use crate::base::Result;
use crate::base::error::{bad_input, require};
use crate::base::names::quoted;
use crate::graph::Graph;

const DEFAULT_STIFFNESS: &str = "1000";
const DEFAULT_REST_LENGTH: &str = "1";
/// The stiffnesses and rest lengths that are taken.
const RANGE: RangeInclusive<f64> = 1e-12..=1e12;

#[derive(Clone, Copy, Default)]
pub(super) struct Spring {
    pub stiffness: f64,
    pub rest_length: f64,
}

pub(super) struct Stretch {
    /// H.
    pub length: f64,
    /// H − d.
    pub extension: f64,
}

impl Spring {
    #[inline(always)]
    pub fn stretch(self, squared_gap: f64) -> Stretch {
        let length = (squared_gap + self.rest_length * self.rest_length).sqrt();
        Stretch {
            length,
            // Subtracting d would cancel most digits.
            extension: squared_gap / (length + self.rest_length),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub ends: [u32; 2],
    pub spring: Spring,
}

/// The springs between rows, in the order of [`Graph::edges`].
pub(super) fn from_edges(graph: &Graph, options: &SetseOptions) -> Result<Vec<Edge>> {
    let pairs: Vec<[u32; 2]> = graph
        .edges()
        .map(|(u, v, _)| [u as u32, v as u32])
        .collect();
    let stiffness = options.stiffness.as_deref().unwrap_or(DEFAULT_STIFFNESS);
    let stiffnesses = per_edge(graph, &pairs, stiffness, "stiffness")?;
    let rest_length = options
        .rest_length
        .as_deref()
        .unwrap_or(DEFAULT_REST_LENGTH);
    let rest_lengths = per_edge(graph, &pairs, rest_length, "rest length")?;
    let edge = |index: usize| Edge {
        ends: pairs[index].map(|node| graph.row_of_node[node as usize]),
        spring: Spring {
            stiffness: stiffnesses[index],
            rest_length: rest_lengths[index],
        },
    };
    Ok((0..pairs.len()).map(edge).collect())
}

/// A quantity for each pair of nodes. The setting is a number, or the name of an edge column.
fn per_edge(graph: &Graph, pairs: &[[u32; 2]], setting: &str, quantity: &str) -> Result<Vec<f64>> {
    if let Ok(constant) = setting.parse::<f64>() {
        require!(
            RANGE.contains(&constant),
            "the {quantity} must be from 1e-12 to 1e12, not {setting}"
        );
        return Ok(vec![constant; pairs.len()]);
    }
    let column = graph.given.about.attributes.require(setting, "edge")?;
    // Of repeated edges the last counts.
    let sorted_ends = |&[u, v]: &[u32; 2]| [u.min(v), u.max(v)];
    let given_pairs = graph.given.ends.iter().map(sorted_ends);
    let item_of_pair: HashMap<[u32; 2], usize> = given_pairs.zip(0..).collect();

    let mut values = Vec::with_capacity(pairs.len());
    for pair in pairs {
        match item_of_pair.get(pair).and_then(|&item| column.number(item)) {
            Some(value) if RANGE.contains(&value) => values.push(value),
            _ => {
                let [u, v] = pair.map(|node| quoted(graph.ids.get(node as usize)));
                bad_input!(
                    "the edge from {u} to {v} has no {quantity} from 1e-12 to 1e12 in the column {}; give it one",
                    quoted(setting)
                );
            }
        }
    }
    Ok(values)
}
