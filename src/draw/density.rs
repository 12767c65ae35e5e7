//! Paints edges and dots by their density. Twin: web/density.js.
//!
//! One fixed opacity would either lose the single edges or turn the bundles into a solid mass. So
//! each pixel sums the ink that falls on it, and the logarithm of that sum is its opacity.

use std::ops::Range;

use rayon::prelude::*;
use tiny_skia::{BYTES_PER_PIXEL, Pixmap};

use super::canvas::{Disc, Edge, Interval};
use super::color::{Color, blend};

/// Of a thousand pixels with any ink, this many stay below the highest opacity.
const UNSATURATED_PER_MILLE: usize = 980;
/// The opacity follows ln(1 + gain × density). A higher gain makes lone edges stronger.
const GAIN: f32 = 3.0;
/// The rows that one thread fills. They are few enough to stay in its cache.
const BAND_ROWS: usize = 32;

/// How densities become opacities.
#[derive(Clone, Copy)]
pub(super) struct Tone {
    highest_opacity: f32,
    /// In a sparse picture, the density that has the highest opacity. One shape has a density of 1.
    lowest_saturating_density: f32,
}

impl Tone {
    pub const EDGES: Self = Self {
        highest_opacity: 0.85,
        lowest_saturating_density: 1.8,
    };
    /// Lighter, so that the dots stand out from them.
    pub const EDGES_UNDER_DOTS: Self = Self {
        highest_opacity: 0.55,
        ..Self::EDGES
    };
    pub const DOTS: Self = Self {
        highest_opacity: 1.0,
        lowest_saturating_density: 1.0,
    };
}

/// A shape that can be laid down as ink.
pub(super) trait Inked: Sync {
    fn color(&self) -> Color;

    /// The heights that it covers.
    fn heights(&self) -> Interval;

    /// Calls `lay` with the column, the row and the amount, for each pixel that it covers in `rows`.
    fn cover(&self, rows: Range<usize>, width: usize, lay: impl FnMut(usize, usize, f32));
}

/// A pixel's ink: the sums of red, green and blue, each weighted by amount, and the amount itself.
type Ink = [f32; 4];

/// The ink of many shapes, on each pixel.
pub(super) struct Density {
    width: usize,
    inks: Vec<Ink>,
    highest_opacity: f32,
    /// The density from which a pixel has the highest opacity.
    saturating: f32,
}

impl Density {
    /// Each pixel sums the shapes in their order, so the result is the same for any thread count.
    pub fn of(shapes: &[impl Inked], [width, height]: [u32; 2], tone: Tone) -> Self {
        let width = width as usize;
        let mut inks = vec![Ink::default(); width * height as usize];
        inks.par_chunks_mut(BAND_ROWS * width)
            .enumerate()
            .for_each(|(band, inks)| fill_band(inks, band * BAND_ROWS, width, shapes));
        Self {
            width,
            highest_opacity: tone.highest_opacity,
            saturating: high_density(&inks).max(tone.lowest_saturating_density),
            inks,
        }
    }

    fn opacity(&self, density: f32) -> f32 {
        let level = |density: f32| (GAIN * density).ln_1p();
        self.highest_opacity * (level(density) / level(self.saturating)).min(1.0)
    }

    /// Lays the ink over opaque pixels.
    pub fn paint(&self, pixels: &mut Pixmap) {
        let pixels = pixels.data_mut().par_chunks_mut(BYTES_PER_PIXEL);
        pixels.zip(&self.inks).for_each(|(pixel, ink)| {
            let [channel_sums @ .., density] = *ink;
            if density > 0.0 {
                let mean_color = channel_sums.map(|sum| (sum / density).round() as u8);
                let below = [pixel[0], pixel[1], pixel[2]];
                pixel[..3].copy_from_slice(&blend(below, mean_color, self.opacity(density)));
            }
        });
    }

    /// The opacity with which an edge, among the others that cross it, looks as it is painted.
    ///
    /// Where d edges of opacity a lie over each other, they let (1 − a)^d of the paper through.
    pub fn opacity_of(&self, edge: &Edge) -> f32 {
        /// A long edge is measured on an even sample of its rows.
        const MOST_MEASURED_ROWS: usize = 6;
        let mut own_ink = 0.0;
        let mut log_transparency = 0.0;
        let rows = pixels_within(edge.heights(), 0..self.inks.len() / self.width);
        let spacing = rows.len().div_ceil(MOST_MEASURED_ROWS).max(1);
        for row in rows.skip(spacing / 2).step_by(spacing) {
            edge.cover(row..row + 1, self.width, |column, row, amount| {
                let [.., density] = self.inks[row * self.width + column];
                own_ink += amount;
                log_transparency += amount / density * (-self.opacity(density)).ln_1p();
            });
        }
        if own_ink == 0.0 {
            // The edge has no length.
            return self.opacity(1.0);
        }
        1.0 - (edge.ink * log_transparency / own_ink).exp()
    }
}

fn fill_band(inks: &mut [Ink], first_row: usize, width: usize, shapes: &[impl Inked]) {
    let band = first_row..first_row + inks.len() / width;
    for shape in shapes {
        let rows = pixels_within(shape.heights(), band.clone());
        if rows.is_empty() {
            continue;
        }
        let [red, green, blue] = shape.color().map(f32::from);
        shape.cover(rows, width, |column, row, amount| {
            let ink = &mut inks[(row - first_row) * width + column];
            ink[0] += amount * red;
            ink[1] += amount * green;
            ink[2] += amount * blue;
            ink[3] += amount;
        });
    }
}

/// The density that few of the pixels with any ink exceed.
fn high_density(inks: &[Ink]) -> f32 {
    let mut densities: Vec<f32> = inks
        .iter()
        .map(|&[.., density]| density)
        .filter(|&density| density > 0.0)
        .collect();
    if densities.is_empty() {
        return 0.0;
    }
    let rank = densities.len() * UNSATURATED_PER_MILLE / 1000;
    let (_, quantile, _) = densities.select_nth_unstable_by(rank, f32::total_cmp);
    *quantile
}

/// Those of some rows or columns that an interval touches.
#[inline]
fn pixels_within(interval: Interval, limits: Range<usize>) -> Range<usize> {
    // Processors convert to a signed number in one step.
    let pixel = |coordinate: f32| (coordinate as i32).max(0) as usize;
    let start = pixel(interval.low).max(limits.start);
    let end = (pixel(interval.high) + 1).min(limits.end);
    start..end
}

/// How much of a pixel lies in a strip, whose middle is `offset` away from the pixel's.
#[inline]
fn overlap(offset: f32, strip_width: f32) -> f32 {
    let within_reach = (strip_width + 1.0) / 2.0 - offset.abs();
    let most = strip_width.min(1.0);
    // `min` would spend time on NaN.
    if within_reach < most {
        within_reach
    } else {
        most
    }
}

impl Inked for Edge {
    fn color(&self) -> Color {
        self.color
    }

    fn heights(&self) -> Interval {
        Interval::around([self.from[1], self.to[1]]).widened(self.width / 2.0)
    }

    fn cover(&self, rows: Range<usize>, width: usize, mut lay: impl FnMut(usize, usize, f32)) {
        let length = self.length();
        if length == 0.0 {
            return;
        }
        let [from_x, from_y] = self.from;
        let [to_x, to_y] = self.to;
        let (middle_x, middle_y) = ((from_x + to_x) / 2.0, (from_y + to_y) / 2.0);
        let (cos, sin) = ((to_x - from_x) / length, (to_y - from_y) / length);
        let whole_span = Interval::around([from_x, to_x]).widened(self.width / 2.0);
        let half_run = (self.width + 1.0) / 2.0 / sin.abs();
        let run_per_row = cos / sin;

        for row in rows {
            let y = row as i32 as f32 + 0.5 - middle_y;
            let crossing = middle_x + y * run_per_row;
            // A level edge has no crossing. `max` and `min` pass over the NaN that then arises.
            let run = Interval {
                low: whole_span.low.max(crossing - half_run),
                high: whole_span.high.min(crossing + half_run),
            };
            for column in pixels_within(run, 0..width) {
                let x = column as i32 as f32 + 0.5 - middle_x;
                let across = overlap(y * cos - x * sin, self.width);
                let along = overlap(x * cos + y * sin, length);
                if across > 0.0 && along > 0.0 {
                    lay(column, row, self.ink * across * along);
                }
            }
        }
    }
}

impl Inked for Disc {
    fn color(&self) -> Color {
        self.color
    }

    fn heights(&self) -> Interval {
        Interval::around([self.centre[1]]).widened(self.radius)
    }

    /// A dot is too small to show its shape, so it is laid down as the square around it.
    fn cover(&self, rows: Range<usize>, width: usize, mut lay: impl FnMut(usize, usize, f32)) {
        let [x, y] = self.centre;
        let columns = pixels_within(Interval::around([x]).widened(self.radius), 0..width);
        for row in rows {
            let down = overlap(row as f32 + 0.5 - y, 2.0 * self.radius);
            for column in columns.clone() {
                let across = overlap(column as f32 + 0.5 - x, 2.0 * self.radius);
                lay(column, row, down * across);
            }
        }
    }
}
