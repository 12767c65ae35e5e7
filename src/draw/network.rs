//! A graph as a picture: edges, discs by degree, names for the largest nodes, and a legend.

use super::Colors;
use super::canvas::{Anchor, Canvas, Disc, Edge, Interval, Mark, Text, Xy};
use super::color::blend;
use super::text::{shortened, text_width};
use crate::graph::Graph;

/// The share of the picture's side that the graph spans.
const FILLED_SHARE: f32 = 0.9;
/// The picture's side, in multiples of the size of its text.
const SIDE_IN_TEXT_SIZES: f32 = 80.0;
/// In pixels. A smaller disc would fade away.
const SMALLEST_RADIUS: f32 = 0.55;
/// Between a disc and its name, as a share of the size of the text.
const NAME_GAP: f32 = 0.3;
const DEFAULT_NAMED_NODES: usize = 40;
/// In a graph of up to this many nodes, any node is worth naming.
const SMALL_GRAPH: usize = 100;

#[derive(Clone)]
pub(crate) struct Style {
    pub colors: Colors,
    /// The side of the square that holds the graph, in pixels. The legend adds to the width.
    pub size: u32,
    /// How many of the largest nodes are named, if not the default.
    pub named_nodes: Option<usize>,
    pub shows_edges: bool,
}

/// Radii that grow with the degree and suit the density, in the units of the positions.
pub(crate) fn radii(graph: &Graph, positions: &[Xy]) -> Vec<f32> {
    // As shares of the extent. A typical disc is this over the root of the number of nodes,
    // so that the discs of any large graph cover about the same area.
    const TYPICAL_TIMES_ROOT: f32 = 0.13;
    const LARGEST_TYPICAL: f32 = 0.012;
    const LARGEST: f32 = 0.025;
    /// A disc's area grows a little more slowly than the degree.
    const DEGREE_EXPONENT: f32 = 0.4;

    let extent = extent(Interval::around_points(positions));
    let nodes = graph.node_count() as f32;
    let typical = extent * (TYPICAL_TIMES_ROOT / nodes.sqrt()).min(LARGEST_TYPICAL);
    let mean_degree = graph.csr.arc_count() as f32 / nodes;
    let radius = |node: usize| {
        let relative_degree = (1.0 + graph.degree(node) as f32) / (1.0 + mean_degree);
        (typical * relative_degree.powf(DEGREE_EXPONENT)).min(LARGEST * extent)
    };
    (0..graph.node_count()).map(radius).collect()
}

/// The longer side of a box, which is never zero, so that it can divide.
fn extent([x, y]: [Interval; 2]) -> f32 {
    x.length().max(y.length()).max(1e-6)
}

/// Draws a graph with a position for each node. A node at NaN is left out.
pub(crate) fn draw_network(graph: &Graph, positions: &[Xy], style: &Style) -> Canvas {
    let network = Network::fit(graph, positions, style);
    // Hubs come last, so that they lie on top.
    let mut by_degree: Vec<usize> = (0..positions.len())
        .filter(|&node| network.is_placed(node))
        .collect();
    by_degree.sort_by_key(|&node| graph.degree(node));

    let mut canvas = Canvas {
        width: style.size,
        height: style.size,
        edges: Vec::new(),
        marks: by_degree.iter().map(|&node| network.disc(node)).collect(),
    };
    if style.shows_edges {
        canvas.edges = network.edges();
    }
    canvas.marks.extend(network.names(&by_degree));
    style.colors.legend.add_to(&mut canvas, network.text_size);
    canvas
}

/// A graph that has been fitted to a picture.
struct Network<'a> {
    graph: &'a Graph,
    positions: &'a [Xy],
    style: &'a Style,
    /// In the units of the positions.
    radii: Vec<f32>,
    /// The position that lies in the middle of the picture.
    centre: Xy,
    pixels_per_unit: f32,
    /// In pixels, as is the next.
    side: f32,
    text_size: f32,
}

impl<'a> Network<'a> {
    fn fit(graph: &'a Graph, positions: &'a [Xy], style: &'a Style) -> Self {
        let bounds = Interval::around_points(positions);
        let side = style.size as f32;
        Self {
            graph,
            positions,
            style,
            radii: radii(graph, positions),
            centre: bounds.map(Interval::middle),
            pixels_per_unit: FILLED_SHARE * side / extent(bounds),
            side,
            text_size: side / SIDE_IN_TEXT_SIZES,
        }
    }

    fn is_placed(&self, node: usize) -> bool {
        let [x, _] = self.positions[node];
        !x.is_nan()
    }

    fn pixel(&self, node: usize) -> Xy {
        let [x, y] = self.positions[node];
        let [centre_x, centre_y] = self.centre;
        [
            self.side / 2.0 + self.pixels_per_unit * (x - centre_x),
            self.side / 2.0 - self.pixels_per_unit * (y - centre_y),
        ]
    }

    fn pixel_radius(&self, node: usize) -> f32 {
        self.pixels_per_unit * self.radii[node]
    }

    fn disc(&self, node: usize) -> Mark {
        Mark::Disc(Disc {
            centre: self.pixel(node),
            radius: self.pixel_radius(node).max(SMALLEST_RADIUS),
            color: self.style.colors.of_node[node],
        })
    }

    fn edges(&self) -> Vec<Edge> {
        let colors = &self.style.colors.of_node;
        self.graph
            .edges()
            .filter(|&(source, ..)| self.is_placed(source))
            .map(|(source, target, _)| Edge {
                from: self.pixel(source),
                to: self.pixel(target),
                color: blend(colors[source], colors[target], 0.5),
            })
            .collect()
    }

    /// The names above the nodes that come last, without any that would cover that of a larger node.
    fn names(&self, by_degree: &[usize]) -> Vec<Mark> {
        let candidates = by_degree
            .iter()
            .rev()
            .filter(|&&node| self.is_worth_naming(node))
            .take(self.style.named_nodes.unwrap_or(DEFAULT_NAMED_NODES));
        let mut taken: Vec<NameBox> = Vec::new();
        let mut marks = Vec::new();
        for &node in candidates {
            let content = shortened(self.name(node));
            let name_box = self.box_above(node, &content);
            if taken
                .iter()
                .all(|other| other.is_clear_of(name_box, self.text_size))
            {
                taken.push(name_box);
                marks.push(Mark::Text(Text {
                    at: [name_box.centre_x, name_box.baseline],
                    anchor: Anchor::Middle,
                    size: self.text_size,
                    content,
                }));
            }
        }
        marks
    }

    fn name(&self, node: usize) -> &'a str {
        let graph = self.graph;
        let id = graph.ids.get(node);
        // Labels that colour the nodes are classes, and no names.
        if self.style.colors.legend.title == "label" {
            return id;
        }
        graph
            .attribute(node, "label")
            .or(graph.attribute(node, "name"))
            .unwrap_or(id)
    }

    /// Unless names were asked for, a large graph has them only for hubs, and no bare numbers.
    fn is_worth_naming(&self, node: usize) -> bool {
        let nodes = self.graph.node_count();
        if self.style.named_nodes.is_some() || nodes <= SMALL_GRAPH {
            return true;
        }
        let exceeds_twice_the_mean =
            self.graph.degree(node) * nodes > 2 * self.graph.csr.arc_count();
        exceeds_twice_the_mean && self.name(node).parse::<u64>().is_err()
    }

    /// The room for a name above its node, moved sideways if it would leave the picture.
    fn box_above(&self, node: usize, name: &str) -> NameBox {
        let [x, y] = self.pixel(node);
        let half_width = text_width(name, self.text_size) / 2.0;
        NameBox {
            centre_x: x.max(half_width).min(self.side - half_width),
            baseline: y - self.pixel_radius(node) - NAME_GAP * self.text_size,
            half_width,
        }
    }
}

/// The pixels that a name takes.
#[derive(Clone, Copy)]
struct NameBox {
    centre_x: f32,
    baseline: f32,
    half_width: f32,
}

impl NameBox {
    fn is_clear_of(self, other: Self, height: f32) -> bool {
        (self.centre_x - other.centre_x).abs() > self.half_width + other.half_width
            || (self.baseline - other.baseline).abs() > height
    }
}
