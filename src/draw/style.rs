//! The colours of nodes, and their legend.

use std::collections::BTreeMap;

use super::{Canvas, Color, Mark, bounds};
use crate::base::Result;
use crate::graph::Column;
use crate::graph::Graph;

/// Ten hues that stay apart for the common kinds of colour blindness.
pub(super) const PALETTE: [Color; 10] = [
    [0x2f, 0x6f, 0xb7],
    [0xe8, 0x7d, 0x1e],
    [0x1b, 0x9e, 0x77],
    [0xd1, 0x3b, 0x4f],
    [0x83, 0x5c, 0xbb],
    [0x4c, 0xb8, 0xdc],
    [0xd9, 0xb3, 0x1c],
    [0xe0, 0x79, 0xb8],
    [0x8a, 0x5a, 0x3c],
    [0x7c, 0xa8, 0x2b],
];
const GREY: Color = [0xa9, 0xae, 0xb6];
const RAMP: [Color; 4] = [
    [0x2a, 0x5c, 0xaa],
    [0x1f, 0xa1, 0x9b],
    [0xe9, 0xb2, 0x1f],
    [0xd1, 0x2f, 0x3f],
];

pub(crate) struct Style {
    pub colors: Colors,
    /// The longer side, in pixels.
    pub size: u32,
    /// How many of the largest nodes are named, if not the default.
    pub labels: Option<usize>,
    pub shows_edges: bool,
}

#[derive(Clone)]
pub(crate) struct Colors {
    pub of_node: Vec<Color>,
    pub title: String,
    pub legend: Vec<(String, Color)>,
}

impl Colors {
    /// By the named attribute; else the colours in the graph's file; else by degree.
    pub fn of(graph: &Graph, attribute: Option<&str>) -> Result<Self> {
        let nodes = 0..graph.node_count();
        let given = |column: &Column| {
            nodes
                .clone()
                .map(|node| parse_hex(column.get(node)?))
                .collect::<Option<Vec<_>>>()
        };
        Ok(
            match attribute
                .filter(|&name| name != "degree" || graph.node_attributes.get(name).is_some())
            {
                Some(name) => {
                    Self::of_column(graph.node_attributes.require(name, "node")?, nodes.end)
                }
                None => {
                    match graph
                        .node_attributes
                        .get("color")
                        .and_then(given)
                        .filter(|_| attribute.is_none())
                    {
                        Some(of_node) => Self {
                            of_node,
                            title: String::new(),
                            legend: Vec::new(),
                        },
                        None => Self::ramp(
                            "degree",
                            nodes
                                .map(|node| (graph.degree(node) as f32).ln_1p())
                                .collect(),
                            |x| (x.exp_m1().round(), x.exp_m1().round().ln_1p()),
                        ),
                    }
                }
            },
        )
    }

    pub fn of_column(column: &Column, nodes: usize) -> Self {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        column
            .iter()
            .for_each(|(_, value)| *counts.entry(value).or_default() += 1);
        let is_class =
            ["label", "class", "community", "group"].contains(&&*column.name.to_lowercase());
        if counts.len() > PALETTE.len() && column.is_numeric() && !is_class {
            return Self::ramp(
                &column.name,
                (0..nodes)
                    .map(|node| column.number(node).map_or(f32::NAN, |x| x as f32))
                    .collect(),
                |x| (x, x),
            );
        }
        let mut common: Vec<_> = counts.iter().collect();
        common.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        common.truncate(PALETTE.len());
        common.sort();
        let mut legend: Vec<(String, Color)> = common
            .iter()
            .map(|(value, _)| value.to_string())
            .zip(PALETTE)
            .collect();
        let color = |node| {
            legend
                .iter()
                .find(|(value, _)| column.get(node) == Some(value))
                .map_or(GREY, |entry| entry.1)
        };
        let of_node: Vec<_> = (0..nodes).map(color).collect();
        legend.extend(of_node.contains(&GREY).then(|| {
            (
                if counts.len() > PALETTE.len() {
                    "other"
                } else {
                    "none"
                }
                .into(),
                GREY,
            )
        }));
        Self {
            of_node,
            title: column.name.clone(),
            legend,
        }
    }

    /// `tick` gives the number that the legend shows near a value, and that number's own value.
    fn ramp(title: &str, values: Vec<f32>, tick: fn(f32) -> (f32, f32)) -> Self {
        let (low, high) = bounds(values.iter().copied());
        let color = |value: f32| {
            let along = if high > low {
                3.0 * (value - low) / (high - low)
            } else {
                0.0
            };
            let step = (along as usize).min(2);
            if value.is_nan() {
                GREY
            } else {
                blend(RAMP[step], RAMP[step + 1], along - step as f32)
            }
        };
        let steps = (0..5u8)
            .rev()
            .map(|step| low + (high - low) * f32::from(step) / 4.0);
        let mut legend: Vec<_> = steps
            .map(tick)
            .map(|(shown, value)| (short_number(shown), color(value)))
            .collect();
        legend.dedup_by(|a, b| a.0 == b.0);
        Self {
            of_node: values.into_iter().map(color).collect(),
            title: title.into(),
            legend,
        }
    }

    /// Widens the canvas by a column that holds the legend.
    pub(super) fn add_legend(&self, canvas: &mut Canvas, text_size: f32) {
        let (left, mut widest) = (canvas.width as f32, 0.0f32);
        let entries = self.legend.iter().map(|(text, color)| (text, Some(*color)));
        for ((text, color), line) in [(&self.title, None)]
            .into_iter()
            .chain(entries)
            .zip(2u8..)
            .filter(|_| self.legend.len() > 1)
        {
            let (text, y) = (shortened(text), 1.5 * text_size * f32::from(line));
            widest = widest.max(super::raster::text_width(&text, text_size) + 3.0 * text_size);
            canvas.marks.extend(color.map(|color| Mark::Disc {
                centre: [left + 0.5 * text_size, y - 0.35 * text_size],
                radius: 0.45 * text_size,
                color,
            }));
            canvas.marks.push(Mark::Text {
                at: [
                    left + if color.is_some() {
                        1.4 * text_size
                    } else {
                        0.0
                    },
                    y,
                ],
                size: text_size,
                anchor: 0.0,
                text,
            });
        }
        canvas.width += widest as u32;
    }
}

fn parse_hex(text: &str) -> Option<Color> {
    let [_, r, g, b] = u32::from_str_radix(text.strip_prefix('#')?.get(..6)?, 16)
        .ok()?
        .to_be_bytes();
    Some([r, g, b])
}

pub(super) fn blend(from: Color, to: Color, share: f32) -> Color {
    [0, 1, 2].map(|part| {
        (f32::from(from[part]) + share * (f32::from(to[part]) - f32::from(from[part]))).round()
            as u8
    })
}

pub(super) fn shortened(text: &str) -> String {
    text.chars()
        .take(28)
        .chain(text.chars().nth(28).map(|_| '…'))
        .collect()
}

/// Four significant digits at most.
pub(super) fn short_number(value: f32) -> String {
    let rounded: f32 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}
