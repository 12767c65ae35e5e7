//! Paints edges by their density.
//!
//! One fixed opacity would either lose the single edges or turn the bundles into a solid mass. So
//! each pixel sums how much of each edge crosses it, and the logarithm of that sum is its opacity.

use tiny_skia::{BYTES_PER_PIXEL, Pixmap};

use super::canvas::Edge;
use super::color::{WHITE, blend};

const HIGHEST_OPACITY: f32 = 0.85;
/// Of a thousand pixels with any ink, this many stay below the highest opacity.
const UNSATURATED_PER_MILLE: usize = 995;
/// Keeps lone edges, whose density is about 1, light in a sparse picture.
const LOWEST_SATURATING_DENSITY: f32 = 1.5;

/// A pixel's ink: the sums of red, green and blue, each weighted by length, and the length itself.
type Ink = [f32; 4];

/// Sets every pixel: white, where no edge passes.
pub(super) fn paint_edges(pixels: &mut Pixmap, edges: &[Edge]) {
    let width = pixels.width() as usize;
    let mut inks = vec![Ink::default(); width * pixels.height() as usize];
    for edge in edges {
        add_edge(&mut inks, width, edge);
    }

    let saturating = saturating_density(&inks);
    for (pixel, ink) in pixels.data_mut().chunks_mut(BYTES_PER_PIXEL).zip(inks) {
        let [channel_sums @ .., density] = ink;
        let mean_color = channel_sums.map(|sum| (sum / density) as u8);
        let opacity = HIGHEST_OPACITY * (density.ln_1p() / saturating.ln_1p()).min(1.0);
        let [red, green, blue] = blend(WHITE, mean_color, opacity);
        pixel.copy_from_slice(&[red, green, blue, u8::MAX]);
    }
}

/// Walks an edge a pixel at a time, and shares each step's ink between the four nearest pixels.
fn add_edge(inks: &mut [Ink], width: usize, edge: &Edge) {
    let [from_x, from_y] = edge.from;
    let [to_x, to_y] = edge.to;
    let (dx, dy) = (to_x - from_x, to_y - from_y);
    let steps = dx.abs().max(dy.abs()).ceil().max(1.0);
    let (step_x, step_y) = (dx / steps, dy / steps);
    let step_length = step_x.hypot(step_y);
    let [red, green, blue] = edge.color.map(f32::from);
    let unit_ink: Ink = [red, green, blue, 1.0];

    for step in 0..steps as u32 {
        // The middle of the step, measured from the centre of the first pixel.
        let x = from_x + (step as f32 + 0.5) * step_x - 0.5;
        let y = from_y + (step as f32 + 0.5) * step_y - 0.5;
        let top_left = y as usize * width + x as usize;
        let right = x - x as u32 as f32;
        let down = y - y as u32 as f32;
        let shares = [
            (top_left, (1.0 - right) * (1.0 - down)),
            (top_left + 1, right * (1.0 - down)),
            (top_left + width, (1.0 - right) * down),
            (top_left + width + 1, right * down),
        ];
        for (pixel, share) in shares {
            if let Some(ink) = inks.get_mut(pixel) {
                for (sum, unit) in ink.iter_mut().zip(unit_ink) {
                    *sum += step_length * share * unit;
                }
            }
        }
    }
}

/// The density from which a pixel has the highest opacity.
fn saturating_density(inks: &[Ink]) -> f32 {
    let mut densities: Vec<f32> = inks
        .iter()
        .map(|&[.., density]| density)
        .filter(|&density| density > 0.0)
        .collect();
    // There must be a value to select, even without edges.
    densities.push(1.0);
    let rank = densities.len() * UNSATURATED_PER_MILLE / 1000;
    let (_, quantile, _) = densities.select_nth_unstable_by(rank, f32::total_cmp);
    quantile.max(LOWEST_SATURATING_DENSITY)
}
