//! Pictures. A graph or a chart becomes a canvas of marks, which is written as SVG or painted.

mod animation;
mod canvas;
pub(crate) mod chart;
mod classes;
mod color;
mod coloring;
mod communities;
mod density;
mod edges;
mod file;
mod legend;
mod names;
mod network;
mod page;
mod quantize;
mod raster;
mod style;
mod svg;
mod text;

use std::ops::RangeInclusive;

pub(crate) use animation::Animation;
pub(crate) use canvas::{Canvas, Xy};
pub(crate) use coloring::Colors;
pub(crate) use file::PictureFile;
pub(crate) use network::{draw_network, extent_of, radii, shown_names};
pub use page::draw_html;
pub(crate) use page::{Mode, page};
pub(crate) use style::Style;

use crate::base::error::require;
use crate::base::{Error, Result};
use crate::graph::Graph;
use crate::vectors::Embedding;

/// The sides, in pixels, that the picture of a graph may have.
pub(crate) const SIZES: RangeInclusive<u32> = 64..=16_384;

/// Draws a graph at the positions of a layout, as PNG, in a square of `size` pixels.
/// Nodes are coloured by an attribute, or by `"degree"` or `"community"`. Without `color` they have
/// the colours of the graph's file, if it has any, and otherwise those of their communities.
pub fn draw_png(
    graph: &Graph,
    layout: &Embedding,
    color: Option<&str>,
    size: u32,
) -> Result<Vec<u8>> {
    require!(
        SIZES.contains(&size),
        "a picture is from {} to {} pixels wide",
        SIZES.start(),
        SIZES.end()
    );
    let style = Style {
        colors: Colors::of(graph, color)?,
        size,
        named_nodes: None,
        shows_edges: true,
    };
    let graph = &*graph.with_given_direction()?;
    let canvas = draw_network(graph, &flat_positions(graph, layout)?, &style);
    raster::encode_png(&canvas).map_err(Error::input)
}

/// The first two coordinates of each of the graph's nodes. In one dimension, y is 0.
pub(crate) fn flat_positions(graph: &Graph, layout: &Embedding) -> Result<Vec<Xy>> {
    let mut positions = Vec::with_capacity(graph.node_count());
    for id in graph.ids() {
        let vector = layout.vector(layout.require_node(id)?);
        let x = vector[0];
        let y = vector.get(1).copied().unwrap_or(0.0);
        positions.push([x, y]);
    }
    Ok(positions)
}

/// The number of edges at each node, whichever way they point.
fn degrees(graph: &Graph) -> Vec<usize> {
    let mut degrees: Vec<usize> = (0..graph.node_count())
        .map(|node| graph.degree(node))
        .collect();
    if graph.directed {
        for &row in graph.csr.targets.iter() {
            degrees[graph.node_of_row[row as usize] as usize] += 1;
        }
    }
    degrees
}
