//! Gives each node a colour: by its community, an attribute or its degree. Twin: web/colors.js.

use super::canvas::Interval;
use super::classes::Classes;
use super::color::{Color, GREY, PALETTE, RAMP, blend, parse_hex};
use super::communities::{COMMUNITY, CommunityColors};
use super::degrees;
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
    /// The attribute that the colours show, if any.
    pub(super) attribute: Option<String>,
    /// The communities, if they are what the colours show.
    pub(super) communities: Option<CommunityColors>,
}

impl Colors {
    /// By the named attribute; else the colours in the graph's file; else by community.
    /// `community` and `degree` need not be attributes.
    pub fn of(graph: &Graph, attribute: Option<&str>) -> Result<Self> {
        let attributes = &graph.node_attributes;
        let Some(name) = attribute else {
            return match Self::from_file(graph) {
                Some(colors) => Ok(colors),
                None => Ok(Self::by_community(graph)?.unwrap_or_else(|| Self::by_degree(graph))),
            };
        };
        if name == "degree" && attributes.get(name).is_none() {
            return Ok(Self::by_degree(graph));
        }
        if name.eq_ignore_ascii_case(COMMUNITY)
            && let Some(colors) = Self::by_community(graph)?
        {
            return Ok(colors);
        }
        let column = attributes.require(name, "node")?;
        if !CLASS_NAMES.contains(&&*column.name.to_lowercase()) {
            column.require_no_stray_text(&graph.ids)?;
        }
        Ok(Self::by_column(column, graph.node_count()).showing(column))
    }

    /// Whether the colours show communities, and two nodes are in different ones.
    pub(super) fn separates(&self, a: usize, b: usize) -> bool {
        self.communities.as_ref().is_some_and(|communities| {
            communities.classes.of_node[a] != communities.classes.of_node[b]
        })
    }

    fn new(of_node: Vec<Color>, legend: Legend) -> Self {
        Self {
            of_node,
            legend,
            attribute: None,
            communities: None,
        }
    }

    fn showing(self, column: &Column) -> Self {
        Self {
            attribute: Some(column.name.clone()),
            ..self
        }
    }

    /// The attribute `color`, if every node has a valid one.
    fn from_file(graph: &Graph) -> Option<Self> {
        let column = graph.node_attributes.get("color")?;
        let of_node = (0..graph.node_count())
            .map(|node| parse_hex(column.get(node)?))
            .collect::<Option<_>>()?;
        Some(Self::new(of_node, Legend::default()).showing(column))
    }

    fn by_community(graph: &Graph) -> Result<Option<Self>> {
        let Some(communities) = CommunityColors::of(graph)? else {
            return Ok(None);
        };
        let mut colors = Self::by_class(&communities.column.name, &communities.classes);
        colors.communities = Some(communities);
        Ok(Some(colors))
    }

    /// A gradient over the logarithm of the degree, since a few hubs dwarf all other nodes.
    fn by_degree(graph: &Graph) -> Self {
        let logarithms: Vec<_> = degrees(graph)
            .into_iter()
            .map(|degree| (degree as f32).ln_1p())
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
        let classes = Classes::of(column, nodes);
        let holds_classes = CLASS_NAMES.contains(&&*column.name.to_lowercase());
        if classes.list.len() <= PALETTE.len() || holds_classes || !column.is_numeric() {
            return Self::by_class(&column.name, &classes);
        }
        let values: Vec<_> = (0..nodes)
            .map(|node| column.number(node).map_or(f32::NAN, |number| number as f32))
            .collect();
        Self::by_gradient(&column.name, &values, |value| Tick {
            shown: value,
            value,
        })
    }

    /// The legend lists the classes that have the palette, and sums up the rest in one line.
    fn by_class(title: &str, classes: &Classes) -> Self {
        let mut legend = Legend::titled(title);
        for class in classes.list.iter().take(PALETTE.len()) {
            legend.entries.push(Entry::new(&class.value, class.color));
        }
        match classes.list.get(PALETTE.len()..).unwrap_or_default() {
            [] => {}
            [last] => legend.entries.push(Entry::new(&last.value, last.color)),
            rest => legend.entries.push(Entry {
                text: format!("{} more", rest.len()),
                color: rest.iter().all(|class| class.color == GREY).then_some(GREY),
            }),
        }
        if classes.of_node.contains(&None) {
            legend.entries.push(Entry::new("none", GREY));
        }
        Self::new(classes.node_colors(), legend)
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
        Self::new(of_node, legend)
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
