//! Gives each node a colour, by an attribute or by its degree. Twin: web/style.js.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::canvas::Interval;
use super::color::{Color, GREY, PALETTE, RAMP, blend, parse_hex};
use super::legend::{Entry, Legend};
use super::text::short_number;
use crate::base::Result;
use crate::graph::{Column, Graph};

/// Attributes whose numbers are codes of classes, however many there are.
const CLASS_NAMES: [&str; 4] = ["label", "class", "community", "group"];
/// The legend of a gradient divides it into this many steps.
const LEGEND_STEPS: u8 = 4;

#[derive(Clone)]
pub(crate) struct Colors {
    pub of_node: Vec<Color>,
    pub(super) legend: Legend,
}

impl Colors {
    /// By the named attribute; else the colours in the graph's file; else by degree.
    pub fn of(graph: &Graph, attribute: Option<&str>) -> Result<Self> {
        let attributes = &graph.node_attributes;
        Ok(match attribute {
            None => Self::from_file(graph).unwrap_or_else(|| Self::by_degree(graph)),
            Some("degree") if attributes.get("degree").is_none() => Self::by_degree(graph),
            Some(name) => Self::by_column(attributes.require(name, "node")?, graph.node_count()),
        })
    }

    /// The attribute `color`, if every node has a valid one.
    fn from_file(graph: &Graph) -> Option<Self> {
        let column = graph.node_attributes.get("color")?;
        let of_node = (0..graph.node_count())
            .map(|node| parse_hex(column.get(node)?))
            .collect::<Option<_>>()?;
        Some(Self {
            of_node,
            legend: Legend::default(),
        })
    }

    /// A gradient over the logarithm of the degree, since a few hubs dwarf all other nodes.
    fn by_degree(graph: &Graph) -> Self {
        let logarithms: Vec<_> = (0..graph.node_count())
            .map(|node| (graph.degree(node) as f32).ln_1p())
            .collect();
        Self::by_gradient("degree", &logarithms, |logarithm| {
            let degree = logarithm.exp_m1().round();
            Tick {
                shown: degree,
                value: degree.ln_1p(),
            }
        })
    }

    /// A gradient for a column of many numbers, and the palette for any other.
    fn by_column(column: &Column, nodes: usize) -> Self {
        let mut counts = BTreeMap::new();
        for (_, value) in column.iter() {
            *counts.entry(value).or_default() += 1;
        }
        let holds_classes = CLASS_NAMES.contains(&&*column.name.to_lowercase());
        if counts.len() <= PALETTE.len() || holds_classes || !column.is_numeric() {
            return Self::by_class(column, nodes, &counts);
        }
        let values: Vec<_> = (0..nodes)
            .map(|node| column.number(node).map_or(f32::NAN, |number| number as f32))
            .collect();
        Self::by_gradient(&column.name, &values, |value| Tick {
            shown: value,
            value,
        })
    }

    /// The palette for the most common values, and grey for the rest.
    fn by_class(column: &Column, nodes: usize, counts: &BTreeMap<&str, usize>) -> Self {
        let mut common: Vec<&str> = counts.keys().copied().collect();
        common.sort_by_key(|value| Reverse(counts[value]));
        common.truncate(PALETTE.len());
        common.sort();

        let color_of = |node: usize| {
            let value = column.get(node);
            let class = common.iter().position(|&class| Some(class) == value);
            class.map_or(GREY, |class| PALETTE[class])
        };
        let of_node: Vec<_> = (0..nodes).map(color_of).collect();

        let mut legend = Legend::titled(&column.name);
        for (value, color) in common.iter().zip(PALETTE) {
            legend.entries.push(Entry::new(value, color));
        }
        if of_node.contains(&GREY) {
            let has_rare_values = counts.len() > PALETTE.len();
            let text = if has_rare_values { "other" } else { "none" };
            legend.entries.push(Entry::new(text, GREY));
        }
        Self { of_node, legend }
    }

    /// A gradient from the lowest value to the highest. `tick_near` picks the legend's numbers.
    fn by_gradient(title: &str, values: &[f32], tick_near: fn(f32) -> Tick) -> Self {
        let range = Interval::around(values.iter().copied());
        let of_node = values.iter().map(|&value| gradient(range, value)).collect();

        let mut legend = Legend::titled(title);
        for step in (0..=LEGEND_STEPS).rev() {
            let offset = range.length() * f32::from(step) / f32::from(LEGEND_STEPS);
            let tick = tick_near(range.low + offset);
            let color = gradient(range, tick.value);
            legend
                .entries
                .push(Entry::new(&short_number(tick.shown), color));
        }
        legend.entries.dedup_by(|a, b| a.text == b.text);
        Self { of_node, legend }
    }
}

/// A number in the legend of a gradient.
struct Tick {
    shown: f32,
    /// Where that number lies on the gradient's own scale.
    value: f32,
}

/// The colour of a value, on a gradient that spans the range. NaN is grey.
fn gradient(range: Interval, value: f32) -> Color {
    const SEGMENTS: usize = RAMP.len() - 1;
    if value.is_nan() {
        return GREY;
    }
    let position = if range.high > range.low {
        SEGMENTS as f32 * (value - range.low) / range.length()
    } else {
        0.0
    };
    let segment = (position as usize).min(SEGMENTS - 1);
    blend(RAMP[segment], RAMP[segment + 1], position - segment as f32)
}
