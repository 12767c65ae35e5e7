//! A graph as a picture: edges, discs by degree, names for the largest nodes, and a legend.

use super::canvas::{Canvas, Disc, Interval, Mark, Xy};
use super::edges::edges_between;
use super::names::names;
use super::{Style, degrees};
use crate::graph::Graph;

/// The share of the picture's side that the graph spans.
const FILLED_SHARE: f32 = 0.9;

// In pixels.
/// A smaller disc would fade away.
const SMALLEST_RADIUS: f32 = 0.55;
/// If the typical disc is smaller than this, the nodes are too many to tell apart, and become dots.
const CROWDED_RADIUS: f32 = 0.8;
/// Among dots, a larger node is still a disc.
const LARGEST_DOT: f32 = 1.3;
const THINNEST_MEDIAN_EDGE: f32 = 0.6;

/// Draws a graph with a position for each node. A node at NaN is left out.
pub(crate) fn draw_network(graph: &Graph, positions: &[Xy], style: &Style) -> Canvas {
    let side = style.size as f32;
    let degrees = degrees(graph);
    let discs = fitted_discs(positions, &degrees, style);
    let typical_radius = FILLED_SHARE * side * typical_radius_share(discs.len());

    let mut canvas = Canvas::blank(style.size, style.size);
    if style.shows_edges {
        let width = median_edge_width(typical_radius, side);
        (canvas.edges, canvas.arrowheads) = edges_between(graph, &discs, width, style);
    }

    let by_degree = hubs_last(&discs, &degrees);
    for &node in &by_degree {
        let disc = discs[node];
        if typical_radius < CROWDED_RADIUS && disc.radius <= LARGEST_DOT {
            canvas.dots.push(disc);
        } else {
            canvas.marks.push(Mark::Disc(disc));
        }
    }

    let names = names(graph, &degrees, &by_degree, &discs, style);
    canvas
        .marks
        .extend(names.into_iter().map(|(_, text)| Mark::Text(text)));
    style.colors.legend.add_to(&mut canvas, style.text_size());
    canvas
}

/// The nodes that have a place, in the order of drawing, in which hubs lie on top.
fn hubs_last(discs: &[Disc], degrees: &[usize]) -> Vec<usize> {
    let mut nodes: Vec<usize> = (0..discs.len())
        .filter(|&node| discs[node].is_placed())
        .collect();
    nodes.sort_by_key(|&node| degrees[node]);
    nodes
}

/// The names that a picture shows, by node.
pub(crate) fn shown_names(
    graph: &Graph,
    positions: &[Xy],
    style: &Style,
) -> std::collections::HashMap<usize, String> {
    let degrees = degrees(graph);
    let discs = fitted_discs(positions, &degrees, style);
    let names = names(graph, &degrees, &hubs_last(&discs, &degrees), &discs, style);
    names
        .into_iter()
        .map(|(node, text)| (node, text.content))
        .collect()
}

/// The longer side of the box around some positions.
pub(crate) fn extent_of(positions: &[Xy]) -> f32 {
    extent(Interval::around_points(positions))
}

/// The disc of each node, in the pixels of a picture that the graph fills.
fn fitted_discs(positions: &[Xy], degrees: &[usize], style: &Style) -> Vec<Disc> {
    let side = style.size as f32;
    let bounds = Interval::around_points(positions);
    let [centre_x, centre_y] = bounds.map(Interval::middle);
    let pixels_per_unit = FILLED_SHARE * side / extent(bounds);
    positions
        .iter()
        .zip(radius_shares(degrees))
        .zip(&style.colors.of_node)
        .map(|((&[x, y], radius_share), &color)| Disc {
            centre: [
                side / 2.0 + pixels_per_unit * (x - centre_x),
                side / 2.0 - pixels_per_unit * (y - centre_y),
            ],
            radius: (FILLED_SHARE * side * radius_share).max(SMALLEST_RADIUS),
            color,
        })
        .collect()
}

/// The radii of a picture's discs, in the units of the positions.
pub(crate) fn radii(graph: &Graph, positions: &[Xy]) -> Vec<f32> {
    let extent = extent_of(positions);
    let degrees = degrees(graph);
    radius_shares(&degrees)
        .map(|share| share * extent)
        .collect()
}

/// Radii that grow with the degree, as shares of the graph's extent.
fn radius_shares(degrees: &[usize]) -> impl Iterator<Item = f32> {
    const LARGEST: f32 = 0.025;
    /// A disc's area grows a little more slowly than the degree.
    const DEGREE_EXPONENT: f32 = 0.4;

    let typical = typical_radius_share(degrees.len());
    let mean_degree = degrees.iter().sum::<usize>() as f32 / degrees.len() as f32;
    degrees.iter().map(move |&degree| {
        let relative_degree = (1.0 + degree as f32) / (1.0 + mean_degree);
        (typical * relative_degree.powf(DEGREE_EXPONENT)).min(LARGEST)
    })
}

/// The radius at the mean degree. With it, the discs of any large graph cover about the same area.
fn typical_radius_share(nodes: usize) -> f32 {
    const TIMES_ROOT_OF_NODES: f32 = 0.13;
    const LARGEST: f32 = 0.012;
    (TIMES_ROOT_OF_NODES / (nodes as f32).sqrt()).min(LARGEST)
}

/// The width in pixels of an edge of the median weight, which suits the discs.
fn median_edge_width(typical_radius: f32, side: f32) -> f32 {
    const SHARE_OF_RADIUS: f32 = 0.25;
    // As shares of the side.
    const THINNEST: f32 = 0.0006;
    const THICKEST: f32 = 0.0012;
    (SHARE_OF_RADIUS * typical_radius)
        .clamp(THINNEST * side, THICKEST * side)
        .max(THINNEST_MEDIAN_EDGE)
}

/// The longer side of a box, which is never zero, so that it can divide.
fn extent([x, y]: [Interval; 2]) -> f32 {
    x.length().max(y.length()).max(1e-6)
}
