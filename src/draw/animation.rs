//! The course of a layout, as an animated GIF.

use std::io;
use std::path::Path;

use rayon::prelude::*;
use tiny_skia::Pixmap;

use super::canvas::Edge;
use super::color::{INK, WHITE, blend};
use super::quantize::ColorTable;
use super::raster::paint;
use super::{Style, Xy, draw_network};
use crate::base::Result;
use crate::base::random::Key;
use crate::graph::Graph;
use crate::io::{Output, Sink};

const MOST_FRAMES: usize = 120;
/// In hundredths of a second, as is the next.
const FRAME_DELAY: u16 = 8;
const LAST_FRAME_DELAY: u16 = 300;

/// Evenly spaced frames of a layout whose length is not known beforehand.
pub(crate) struct Animation {
    /// For each frame, the position of each node.
    frames: Vec<Vec<Xy>>,
    /// How often [`Self::record`] has been called.
    offered: usize,
    /// One in this many of those calls makes a frame.
    spacing: usize,
}

impl Animation {
    pub fn new() -> Self {
        Self {
            frames: Vec::new(),
            offered: 0,
            spacing: 1,
        }
    }

    /// Offers the position of each row as a frame. Whenever there are too many frames, every other
    /// one goes, and half as many are taken from then on.
    pub fn record(&mut self, graph: &Graph, row_positions: &[[f32; 3]]) {
        if self.frames.len() == MOST_FRAMES {
            self.frames = self.frames.drain(..).step_by(2).collect();
            self.spacing *= 2;
        }
        if self.offered.is_multiple_of(self.spacing) {
            let positions = graph
                .row_of_node
                .iter()
                .map(|&row| row_positions[row as usize]);
            self.frames
                .push(positions.map(|[x, y, _]| [x, y]).collect());
        }
        self.offered += 1;
    }

    /// Writes the frames, and then rests on the final positions.
    pub fn write_gif(&self, path: &Path, graph: &Graph, last: &[Xy], style: &Style) -> Result<()> {
        let last_picture = paint(&draw_network(graph, last, style));
        let picture = |positions: &[Xy]| {
            let mut canvas = draw_network(graph, positions, style);
            sample_edges(&mut canvas.edges, style.size as f32);
            paint(&canvas)
        };
        // Text has few pixels, but would look stained without greys of its own.
        let mut exact = [0.0, 0.2, 0.4, 0.6, 0.8, 1.0]
            .map(|share| blend(WHITE, INK, share))
            .to_vec();
        exact.extend(
            style
                .colors
                .legend
                .entries
                .iter()
                .filter_map(|entry| entry.color),
        );
        let table = ColorTable::new(&exact, &last_picture);

        let mut frames: Vec<_> = self
            .frames
            .par_iter()
            .with_max_len(1)
            .map(|positions| gif_frame(&picture(positions), &table, FRAME_DELAY))
            .collect();
        frames.push(gif_frame(&last_picture, &table, LAST_FRAME_DELAY));
        Output::write(path, |out| {
            encode(out, &frames, &table).map_err(io::Error::other)
        })
    }
}

/// Most of a large graph's ink is a haze of long edges. In a frame that passes by, fewer and stronger
/// ones look the same. Each edge has the same luck in every frame, so they do not flicker.
fn sample_edges(edges: &mut Vec<Edge>, side: f32) {
    /// The length of all that are drawn, in sides of the picture.
    const MOST_SIDES: f32 = 1500.0;
    if edges.iter().map(Edge::length).sum::<f32>() <= MOST_SIDES * side {
        return;
    }
    let all_ink: f32 = edges.iter().map(|edge| edge.ink * edge.length()).sum();
    let least_ink = all_ink / (MOST_SIDES * side);
    let mut index = 0;
    edges.retain_mut(|edge| {
        index += 1;
        let is_kept = Key(0).at(index).signed_unit().abs() * least_ink <= edge.ink;
        edge.ink = edge.ink.max(least_ink);
        is_kept
    });
}

fn gif_frame(pixels: &Pixmap, table: &ColorTable, delay: u16) -> gif::Frame<'static> {
    gif::Frame {
        width: pixels.width() as u16,
        height: pixels.height() as u16,
        buffer: table.indices(pixels).into(),
        delay,
        ..gif::Frame::default()
    }
}

fn encode(
    out: &mut Sink,
    frames: &[gif::Frame],
    table: &ColorTable,
) -> Result<(), gif::EncodingError> {
    let palette = table.colors.as_flattened();
    let mut encoder = gif::Encoder::new(out, frames[0].width, frames[0].height, palette)?;
    encoder.set_repeat(gif::Repeat::Infinite)?;
    for frame in frames {
        encoder.write_frame(frame)?;
    }
    Ok(())
}
