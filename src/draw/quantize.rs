//! One table of colours for all frames of a GIF, so that none changes from frame to frame.

use std::cmp::Reverse;

use tiny_skia::{BYTES_PER_PIXEL, Pixmap};

use super::color::Color;

const MOST_COLORS: usize = 256;
/// Colours are counted in cells that have this many levels of each channel.
const COUNTING_LEVELS: usize = 16;
/// Their nearest in the table is looked up in finer cells.
const LOOKUP_LEVELS: usize = 32;

pub(super) struct ColorTable {
    pub colors: Vec<Color>,
    /// For each of the finer cells, the index of the nearest colour.
    nearest: Vec<u8>,
}

impl ColorTable {
    /// The colours that must be exact, and then the most common of a typical frame.
    pub fn new(exact: &[Color], typical: &Pixmap) -> Self {
        let mut counts = vec![0usize; COUNTING_LEVELS.pow(3)];
        for color in colors_of(typical) {
            counts[cell_of(color, COUNTING_LEVELS)] += 1;
        }
        for &color in exact {
            counts[cell_of(color, COUNTING_LEVELS)] = 0;
        }
        let mut cells: Vec<usize> = (0..counts.len()).filter(|&cell| counts[cell] > 0).collect();
        cells.sort_by_key(|&cell| Reverse(counts[cell]));
        let common = cells.iter().map(|&cell| centre_of(cell, COUNTING_LEVELS));
        let colors: Vec<Color> = exact
            .iter()
            .copied()
            .chain(common)
            .take(MOST_COLORS)
            .collect();

        let nearest = (0..LOOKUP_LEVELS.pow(3))
            .map(|cell| nearest_index(&colors, centre_of(cell, LOOKUP_LEVELS)))
            .collect();
        Self { colors, nearest }
    }

    /// For each pixel, the index of its colour in the table.
    pub fn indices(&self, pixels: &Pixmap) -> Vec<u8> {
        colors_of(pixels)
            .map(|color| self.nearest[cell_of(color, LOOKUP_LEVELS)])
            .collect()
    }
}

fn colors_of(pixels: &Pixmap) -> impl Iterator<Item = Color> {
    let pixels = pixels.data().chunks(BYTES_PER_PIXEL);
    pixels.map(|pixel| [pixel[0], pixel[1], pixel[2]])
}

fn cell_of(color: Color, levels: usize) -> usize {
    let [red, green, blue] = color.map(|channel| (usize::from(channel) * (levels - 1) + 127) / 255);
    (red * levels + green) * levels + blue
}

fn centre_of(cell: usize, levels: usize) -> Color {
    let channels = [
        cell / levels / levels,
        cell / levels % levels,
        cell % levels,
    ];
    channels.map(|level| (level * 255 / (levels - 1)) as u8)
}

fn nearest_index(colors: &[Color], wanted: Color) -> u8 {
    let squared_distance = |color: Color| -> u32 {
        (0..3)
            .map(|channel| u32::from(color[channel].abs_diff(wanted[channel])).pow(2))
            .sum()
    };
    let nearest = (0..colors.len()).min_by_key(|&index| squared_distance(colors[index]));
    nearest.expect("a picture has a colour") as u8
}
