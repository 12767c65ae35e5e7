//! The names of the largest nodes, placed so that none covers another.

use super::canvas::{Anchor, Disc, Text};
use super::text::{shortened, text_width};
use super::{Colors, Style};
use crate::graph::{Column, Graph};

/// Between a disc and its name, as a share of the size of the text.
const NAME_GAP: f32 = 0.3;
const DEFAULT_NAMED_NODES: usize = 40;
/// In a graph of up to this many nodes, any node is worth naming.
const SMALL_GRAPH: usize = 100;

/// The attributes that hold a node's name, of which the first with a value counts.
pub(super) fn name_columns<'a>(graph: &'a Graph, colors: &Colors) -> Vec<&'a Column> {
    // Labels that colour the nodes are classes, and no names.
    let attributes: &[&str] = if colors.legend.title.eq_ignore_ascii_case("label") {
        &["name"]
    } else {
        &["label", "name"]
    };
    let column = |name: &&str| graph.node_attributes.get(name);
    attributes.iter().filter_map(column).collect()
}

pub(super) fn given_name<'a>(columns: &[&'a Column], node: usize) -> Option<&'a str> {
    columns.iter().find_map(|column| column.get(node))
}

/// The names above the nodes that come last, each with its node, without any that would cover that of a larger node.
pub(super) fn names(
    graph: &Graph,
    degrees: &[usize],
    by_degree: &[usize],
    discs: &[Disc],
    style: &Style,
) -> Vec<(usize, Text)> {
    let columns = name_columns(graph, &style.colors);
    let name_of = |node: usize| given_name(&columns, node).unwrap_or(graph.ids.get(node));
    // Unless names were asked for, a large graph has them only for hubs, and no bare numbers.
    let names_any_node = style.named_nodes.is_some() || graph.node_count() <= SMALL_GRAPH;
    let mean_degree = degrees.iter().sum::<usize>() as f64 / degrees.len() as f64;
    let is_named_hub = |node: usize| {
        degrees[node] as f64 > 2.0 * mean_degree && name_of(node).parse::<u64>().is_err()
    };
    let candidates = by_degree
        .iter()
        .rev()
        .filter(|&&node| names_any_node || is_named_hub(node))
        .take(style.named_nodes.unwrap_or(DEFAULT_NAMED_NODES));

    let size = style.text_size();
    let mut taken: Vec<NameBox> = Vec::new();
    let mut texts = Vec::new();
    for &node in candidates {
        let content = shortened(name_of(node));
        let name_box = NameBox::above(&discs[node], &content, style);
        if taken.iter().all(|other| other.is_clear_of(name_box, size)) {
            taken.push(name_box);
            texts.push((
                node,
                Text {
                    at: [name_box.centre_x, name_box.baseline],
                    anchor: Anchor::Middle,
                    size,
                    content,
                },
            ));
        }
    }
    texts
}

/// The pixels that a name takes.
#[derive(Clone, Copy)]
struct NameBox {
    centre_x: f32,
    baseline: f32,
    half_width: f32,
}

impl NameBox {
    /// The room for a name above its node, moved sideways if it would leave the picture.
    fn above(disc: &Disc, name: &str, style: &Style) -> Self {
        let [x, y] = disc.centre;
        let half_width = text_width(name, style.text_size()) / 2.0;
        Self {
            centre_x: x.max(half_width).min(style.size as f32 - half_width),
            baseline: y - disc.radius - NAME_GAP * style.text_size(),
            half_width,
        }
    }

    fn is_clear_of(self, other: Self, height: f32) -> bool {
        (self.centre_x - other.centre_x).abs() > self.half_width + other.half_width
            || (self.baseline - other.baseline).abs() > height
    }
}
