//! A canvas as anti-aliased pixels: PNG, and the frames of a GIF.

use std::io;
use std::sync::LazyLock;

use rayon::prelude::*;
use tiny_skia::{FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, Transform};
use ttf_parser::{Face, OutlineBuilder};

use super::style::blend;
use super::{Canvas, Color, INK, Mark};
use crate::io::Sink;

const WHITE: Color = [255; 3];

static FONT: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is valid"));

pub(super) fn write_png(out: &mut Sink, canvas: &Canvas) -> io::Result<()> {
    out.write_all(&paint(canvas).encode_png().map_err(io::Error::other)?)
}

pub(super) fn write_gif(
    out: &mut Sink,
    frames: usize,
    draw: impl Fn(usize) -> Canvas + Sync,
) -> io::Result<()> {
    let frame = |index: usize| {
        let mut pixels = paint(&draw(index));
        let frame = gif::Frame::from_rgba_speed(
            pixels.width() as u16,
            pixels.height() as u16,
            pixels.data_mut(),
            20,
        );
        gif::Frame {
            delay: if index + 1 == frames { 300 } else { 8 },
            ..frame
        }
    };
    let frames: Vec<_> = (0..frames).into_par_iter().map(frame).collect();
    let mut encoder =
        gif::Encoder::new(out, frames[0].width, frames[0].height, &[]).map_err(io::Error::other)?;
    encoder
        .set_repeat(gif::Repeat::Infinite)
        .and_then(|()| {
            frames
                .iter()
                .try_for_each(|frame| encoder.write_frame(frame))
        })
        .map_err(io::Error::other)
}

fn paint(canvas: &Canvas) -> Pixmap {
    let mut pixels = Pixmap::new(canvas.width, canvas.height).expect("a canvas is never empty");
    paint_edges(canvas, &mut pixels);
    let mut draw = |path: Option<Path>, [r, g, b]: Color, stroke: Option<f32>| {
        let mut paint = Paint::default();
        paint.set_color_rgba8(r, g, b, 255);
        match (
            path,
            stroke.map(|width| Stroke {
                width,
                line_join: LineJoin::Round,
                ..Stroke::default()
            }),
        ) {
            (Some(path), Some(stroke)) => {
                pixels.stroke_path(&path, &paint, &stroke, Transform::identity(), None)
            }
            (Some(path), None) => pixels.fill_path(
                &path,
                &paint,
                FillRule::Winding,
                Transform::identity(),
                None,
            ),
            (None, _) => {}
        }
    };
    for mark in &canvas.marks {
        match *mark {
            Mark::Disc {
                centre: [x, y],
                radius,
                color,
            } => {
                draw(
                    PathBuilder::from_circle(x, y, radius + 0.7).filter(|_| radius > 2.5),
                    WHITE,
                    None,
                );
                draw(PathBuilder::from_circle(x, y, radius), color, None);
            }
            Mark::Line {
                ref points,
                width,
                color,
            } => {
                let mut path = PathBuilder::new();
                points.iter().for_each(|&[x, y]| {
                    if path.is_empty() {
                        path.move_to(x, y)
                    } else {
                        path.line_to(x, y)
                    }
                });
                draw(path.finish(), color, Some(width));
            }
            Mark::Text {
                at: [x, y],
                size,
                anchor,
                ref text,
            } => {
                let (pen, scale) = (Pen::write(text), size / f32::from(FONT.units_per_em()));
                let place = Transform::from_row(
                    scale,
                    0.0,
                    0.0,
                    -scale,
                    x - anchor * scale * pen.advance,
                    y,
                );
                let outline = pen.path.finish().and_then(|path| path.transform(place));
                draw(outline.clone(), WHITE, Some(size / 5.0));
                draw(outline, INK, None);
            }
        }
    }
    pixels
}

/// Sums how much of each edge crosses each pixel, then maps that to opacity on a logarithmic scale.
/// One fixed opacity would either lose the single edges or turn the bundles into a solid mass.
fn paint_edges(canvas: &Canvas, pixels: &mut Pixmap) {
    let width = canvas.width as usize;
    let mut sums = vec![[0.0f32; 4]; width * canvas.height as usize];
    for &([from, to], color) in &canvas.edges {
        let steps = (to[0] - from[0])
            .abs()
            .max((to[1] - from[1]).abs())
            .ceil()
            .max(1.0);
        let (stride, [r, g, b]) = (
            [0, 1].map(|axis| (to[axis] - from[axis]) / steps),
            color.map(f32::from),
        );
        let ink = stride[0].hypot(stride[1]);
        for step in 0..steps as u32 {
            let [x, y] = [0, 1].map(|axis| from[axis] + (step as f32 + 0.5) * stride[axis] - 0.5);
            let (corner, right, down) = (
                y as usize * width + x as usize,
                x - x as u32 as f32,
                y - y as u32 as f32,
            );
            for (offset, share) in [
                (0, (1.0 - right) * (1.0 - down)),
                (1, right * (1.0 - down)),
                (width, (1.0 - right) * down),
                (width + 1, right * down),
            ] {
                sums.get_mut(corner + offset)
                    .into_iter()
                    .flatten()
                    .zip([r, g, b, 1.0])
                    .for_each(|(sum, part)| *sum += ink * share * part);
            }
        }
    }
    let mut densities: Vec<f32> = sums
        .iter()
        .map(|sum| sum[3])
        .filter(|&density| density > 0.0)
        .chain([1.0])
        .collect();
    let rank = densities.len() * 995 / 1000;
    let dense = densities
        .select_nth_unstable_by(rank, f32::total_cmp)
        .1
        .max(1.5);
    for (pixel, [r, g, b, density]) in pixels.data_mut().chunks_mut(4).zip(sums) {
        let [r, g, b] = blend(
            WHITE,
            [r, g, b].map(|sum| (sum / density) as u8),
            0.85 * (density.ln_1p() / dense.ln_1p()).min(1.0),
        );
        pixel.copy_from_slice(&[r, g, b, 255]);
    }
}

pub(super) fn text_width(text: &str, size: f32) -> f32 {
    Pen::write(text).advance * size / f32::from(FONT.units_per_em())
}

/// Outlines a line of text, in the font's units.
struct Pen {
    path: PathBuilder,
    advance: f32,
}

impl Pen {
    fn write(text: &str) -> Self {
        let mut pen = Self {
            path: PathBuilder::new(),
            advance: 0.0,
        };
        for glyph in text
            .chars()
            .map(|c| FONT.glyph_index(c).unwrap_or_default())
        {
            FONT.outline_glyph(glyph, &mut pen);
            pen.advance += f32::from(FONT.glyph_hor_advance(glyph).unwrap_or(0));
        }
        pen
    }
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.advance + x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.advance + x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path
            .quad_to(self.advance + x1, y1, self.advance + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(
            self.advance + x1,
            y1,
            self.advance + x2,
            y2,
            self.advance + x,
            y,
        );
    }

    fn close(&mut self) {
        self.path.close();
    }
}
