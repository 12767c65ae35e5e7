//! The course of a layout, as an animated GIF.

use std::io;
use std::path::Path;

use rayon::prelude::*;

use super::raster::paint;
use super::{Canvas, Style, Xy, draw_network};
use crate::base::Result;
use crate::graph::Graph;
use crate::io::{Output, Sink};

const MOST_FRAMES: usize = 120;
/// In hundredths of a second, as is the next.
const FRAME_DELAY: u16 = 8;
const LAST_FRAME_DELAY: u16 = 300;
/// The trade-off of the search for a frame's palette, from 1 (best) to 30 (quickest).
const QUANTIZER_SPEED: i32 = 20;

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
        let frames: Vec<_> = self
            .frames
            .par_iter()
            .map(|positions| (positions.as_slice(), FRAME_DELAY))
            .chain([(last, LAST_FRAME_DELAY)])
            .map(|(positions, delay)| gif_frame(&draw_network(graph, positions, style), delay))
            .collect();
        Output::write(path, |out| encode(out, &frames).map_err(io::Error::other))
    }
}

fn gif_frame(canvas: &Canvas, delay: u16) -> gif::Frame<'static> {
    let (width, height) = (canvas.width as u16, canvas.height as u16);
    let mut pixels = paint(canvas);
    let mut frame = gif::Frame::from_rgba_speed(width, height, pixels.data_mut(), QUANTIZER_SPEED);
    frame.delay = delay;
    frame
}

fn encode(out: &mut Sink, frames: &[gif::Frame]) -> Result<(), gif::EncodingError> {
    // Each frame has a palette of its own.
    let global_palette = [];
    let mut encoder = gif::Encoder::new(out, frames[0].width, frames[0].height, &global_palette)?;
    encoder.set_repeat(gif::Repeat::Infinite)?;
    for frame in frames {
        encoder.write_frame(frame)?;
    }
    Ok(())
}
