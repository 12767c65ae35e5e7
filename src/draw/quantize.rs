//! One table of colours for all frames of a GIF, so that none changes from frame to frame.

use color_quant::NeuQuant;
use rayon::prelude::*;
use tiny_skia::{BYTES_PER_PIXEL, Pixmap};

use super::color::Color;

const MOST_COLORS: usize = 256;
/// The table is learnt from one pixel in so many.
const SAMPLING: i32 = 10;
/// Colours are looked up by so many bits of each channel.
const CHANNEL_BITS: u32 = 6;

pub(super) struct ColorTable {
    pub colors: Vec<Color>,
    /// For each [`cell_of`] colours, the index of the one that stands for them.
    index_of_cell: Vec<u8>,
}

impl ColorTable {
    /// The colours that must be exact, and then those that best stand for a typical frame.
    pub fn new(exact: &[Color], typical: &Pixmap) -> Self {
        let learnt = NeuQuant::new(SAMPLING, MOST_COLORS - exact.len(), typical.data());
        let mut colors = exact.to_vec();
        colors.extend(learnt.color_map_rgb().as_chunks().0);
        let nearest_learnt = |cell: usize| {
            let channel =
                |place: u32| ((cell >> (place * CHANNEL_BITS)) << (8 - CHANNEL_BITS)) as u8 + 2;
            (exact.len() + learnt.index_of(&[channel(2), channel(1), channel(0), u8::MAX])) as u8
        };
        let cells = (0..1 << (3 * CHANNEL_BITS)).into_par_iter();
        let mut index_of_cell: Vec<u8> = cells.map(nearest_learnt).collect();
        for (index, color) in exact.iter().enumerate().rev() {
            index_of_cell[cell_of(color)] = index as u8;
        }
        Self {
            colors,
            index_of_cell,
        }
    }

    /// For each pixel, the index of its colour in the table.
    pub fn indices(&self, pixels: &Pixmap) -> Vec<u8> {
        let index = |pixel: &[u8]| self.index_of_cell[cell_of(pixel)];
        pixels.data().chunks(BYTES_PER_PIXEL).map(index).collect()
    }
}

/// The high bits of red, green and blue.
fn cell_of(color: &[u8]) -> usize {
    let append = |cell: usize, &channel: &u8| {
        cell << CHANNEL_BITS | usize::from(channel >> (8 - CHANNEL_BITS))
    };
    color[..3].iter().fold(0, append)
}
