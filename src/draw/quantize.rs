//! One table of colours for all frames of a GIF, so that none changes from frame to frame.

use color_quant::NeuQuant;
use tiny_skia::{BYTES_PER_PIXEL, Pixmap};

use super::color::Color;

const MOST_COLORS: usize = 256;
/// The table is learnt from one pixel in so many.
const SAMPLING: i32 = 10;

pub(super) struct ColorTable {
    pub colors: Vec<Color>,
    /// How many of them, at the start, are the exact ones.
    exact: usize,
    learnt: NeuQuant,
}

impl ColorTable {
    /// The colours that must be exact, and then those that best stand for a typical frame.
    pub fn new(exact: &[Color], typical: &Pixmap) -> Self {
        let learnt = NeuQuant::new(SAMPLING, MOST_COLORS - exact.len(), typical.data());
        let mut colors = exact.to_vec();
        colors.extend(learnt.color_map_rgb().as_chunks().0);
        Self {
            colors,
            exact: exact.len(),
            learnt,
        }
    }

    /// For each pixel, the index of its colour in the table.
    pub fn indices(&self, pixels: &Pixmap) -> Vec<u8> {
        let index = |pixel: &[u8]| {
            let exact = self.colors[..self.exact]
                .iter()
                .position(|color| *color == pixel[..3]);
            exact.unwrap_or_else(|| self.exact + self.learnt.index_of(pixel)) as u8
        };
        pixels.data().chunks(BYTES_PER_PIXEL).map(index).collect()
    }
}
