//! A graph as a picture: edges, discs by degree, names for the largest nodes, and a legend.

use super::raster::text_width;
use super::style::{blend, shortened};
use super::{Canvas, Mark, Style, Xy, bounds};
use crate::graph::Graph;

/// Radii that grow with the degree and suit the density, in the units of the positions.
pub(crate) fn radii(graph: &Graph, positions: &[Xy]) -> Vec<f32> {
    let extent = [0, 1]
        .map(|axis| bounds(positions.iter().map(|position| position[axis])))
        .map(|(low, high)| high - low);
    let (extent, nodes) = (
        extent[0].max(extent[1]).max(1e-6),
        graph.node_count() as f32,
    );
    let (typical, mean_degree) = (
        extent * (0.13 / nodes.sqrt()).min(0.012),
        graph.csr.arc_count() as f32 / nodes,
    );
    let radius = |node: usize| {
        (typical * ((1.0 + graph.degree(node) as f32) / (1.0 + mean_degree)).powf(0.4))
            .min(0.025 * extent)
    };
    (0..graph.node_count()).map(radius).collect()
}

/// A node at NaN is left out.
pub(crate) fn draw_network(graph: &Graph, positions: &[Xy], style: &Style) -> Canvas {
    let ([(left, right), (bottom, top)], size) = (
        [0, 1].map(|axis| bounds(positions.iter().map(|position| position[axis]))),
        style.size as f32,
    );
    let (scale, text_size) = (
        0.9 * size / (right - left).max(top - bottom).max(1e-6),
        size / 80.0,
    );
    let pixel = |node: usize| {
        [
            size / 2.0 + scale * (positions[node][0] - (left + right) / 2.0),
            size / 2.0 - scale * (positions[node][1] - (bottom + top) / 2.0),
        ]
    };
    let (colors, radii) = (&style.colors.of_node, radii(graph, positions));

    let edges = graph
        .edges()
        .filter(|&(u, ..)| style.shows_edges && !positions[u][0].is_nan());
    let edges = edges
        .map(|(u, v, _)| ([pixel(u), pixel(v)], blend(colors[u], colors[v], 0.5)))
        .collect();
    let mut by_degree: Vec<usize> = (0..positions.len())
        .filter(|&node| !positions[node][0].is_nan())
        .collect();
    by_degree.sort_by_key(|&node| graph.degree(node));
    let disc = |&node: &usize| Mark::Disc {
        centre: pixel(node),
        radius: (scale * radii[node]).max(0.55),
        color: colors[node],
    };
    let mut canvas = Canvas {
        width: style.size,
        height: style.size,
        edges,
        marks: by_degree.iter().map(disc).collect(),
    };

    // In a large graph, a bare number or a node no larger than the rest is not worth naming.
    let name = |node: usize| {
        graph
            .attribute(node, "label")
            .or(graph.attribute(node, "name"))
            .filter(|_| style.colors.title != "label")
            .unwrap_or(graph.ids.get(node))
    };
    let stands_out = |&&node: &&usize| {
        let is_hub = graph.degree(node) * graph.node_count() > 2 * graph.csr.arc_count()
            && name(node).parse::<u64>().is_err();
        style.labels.is_some() || graph.node_count() <= 100 || is_hub
    };
    let mut taken: Vec<(Xy, f32)> = Vec::new();
    for &node in by_degree
        .iter()
        .rev()
        .filter(stands_out)
        .take(style.labels.unwrap_or(40))
    {
        let (text, [x, y]) = (shortened(name(node)), pixel(node));
        let half = text_width(&text, text_size) / 2.0;
        let at = [
            x.max(half).min(size - half),
            y - scale * radii[node] - 0.3 * text_size,
        ];
        if taken.iter().all(|(other, its_half)| {
            (other[0] - at[0]).abs() > half + its_half || (other[1] - at[1]).abs() > text_size
        }) {
            taken.push((at, half));
            canvas.marks.push(Mark::Text {
                at,
                size: text_size,
                anchor: 0.5,
                text,
            });
        }
    }
    style.colors.add_legend(&mut canvas, text_size);
    canvas
}
