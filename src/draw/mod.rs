//! Pictures. A graph or a chart becomes a [`Canvas`] of marks, which is written as SVG or painted.

pub(crate) mod chart;
mod network;
mod page;
mod raster;
mod style;
mod svg;

use std::path::{Path, PathBuf};

pub(crate) use network::{draw_network, radii};
pub use page::draw_html;
pub(crate) use page::{Mode, page};
pub(crate) use style::{Colors, Style};

use crate::base::Result;
use crate::base::error::require;
use crate::graph::Graph;
use crate::io::Output;
use crate::vectors::Embedding;

pub(crate) type Color = [u8; 3];
type Xy = [f32; 2];

const INK: Color = [0x22, 0x26, 0x2e];

/// Marks on white, in pixels from the top left.
pub(crate) struct Canvas {
    width: u32,
    height: u32,
    /// Hairlines under all marks. There may be millions, so their opacity follows their density.
    edges: Vec<([Xy; 2], Color)>,
    marks: Vec<Mark>,
}

enum Mark {
    Disc {
        centre: Xy,
        radius: f32,
        color: Color,
    },
    Line {
        points: Vec<Xy>,
        width: f32,
        color: Color,
    },
    /// `anchor` is 0 if the baseline starts at `at`, 0.5 if it is centred there, and 1 if it ends there.
    Text {
        at: Xy,
        size: f32,
        anchor: f32,
        text: String,
    },
}

/// A path that is known to be writable, and names a format of pictures.
pub(crate) struct PictureFile(PathBuf);

impl PictureFile {
    pub fn check(path: &Path) -> Result<Self> {
        require!(
            ["png", "svg"].contains(&&*crate::io::extension(path)),
            "the extension of {} names no picture; use .png or .svg",
            path.display()
        );
        Output::check(path).map(|()| Self(path.into()))
    }

    pub fn write(&self, canvas: &Canvas) -> Result<()> {
        Output::write(&self.0, |out| {
            if crate::io::extension(&self.0) == "svg" {
                svg::write(out, canvas)
            } else {
                raster::write_png(out, canvas)
            }
        })
    }
}

/// Writes an animation that rests on its last frame.
pub(crate) fn write_gif(
    path: &Path,
    frames: usize,
    draw: impl Fn(usize) -> Canvas + Sync,
) -> Result<()> {
    Output::write(path, |out| raster::write_gif(out, frames, draw))
}

/// Draws a graph at the positions of a layout, as PNG, in a square of `size` pixels.
/// Nodes are coloured by an attribute or, without one, by their degree.
pub fn draw_png(
    graph: &Graph,
    layout: &Embedding,
    color: Option<&str>,
    size: u32,
) -> Result<Vec<u8>> {
    require!(
        (64..=16_384).contains(&size),
        "a picture is from 64 to 16384 pixels wide"
    );
    let style = Style {
        colors: Colors::of(graph, color)?,
        size,
        labels: None,
        shows_edges: true,
    };
    let mut png = Vec::new();
    raster::write_png(
        &mut png,
        &draw_network(graph, &flat_positions(graph, layout)?, &style),
    )
    .map_err(crate::base::Error::input)?;
    Ok(png)
}

/// The first two coordinates of each of the graph's nodes.
pub(crate) fn flat_positions(graph: &Graph, layout: &Embedding) -> Result<Vec<Xy>> {
    let flat = |id: &str| {
        layout
            .require_node(id)
            .map(|node| layout.vector(node))
            .map(|all| [all[0], all.get(1).copied().unwrap_or(0.0)])
    };
    graph.ids().map(flat).collect()
}

/// The lowest and the highest of some numbers, passing over NaN.
fn bounds(values: impl Iterator<Item = f32>) -> (f32, f32) {
    values.fold((f32::MAX, f32::MIN), |(low, high), value| {
        (low.min(value), high.max(value))
    })
}
