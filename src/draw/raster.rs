//! A canvas as anti-aliased pixels.

use std::io;

use tiny_skia::{FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, Transform};

use super::canvas::{Canvas, Disc, Line, Mark, Text};
use super::color::{Color, INK, WHITE};
use super::density::paint_edges;
use super::text::outline;

/// The pixels of white around a disc, which set it off from the discs under it.
const RIM_WIDTH: f32 = 0.7;
/// A rim would drown the colour of discs up to this radius.
const LARGEST_RIMLESS_RADIUS: f32 = 2.5;

pub(super) fn encode_png(canvas: &Canvas) -> io::Result<Vec<u8>> {
    paint(canvas).encode_png().map_err(io::Error::other)
}

pub(super) fn paint(canvas: &Canvas) -> Pixmap {
    let mut pixels = Pixmap::new(canvas.width, canvas.height).expect("a canvas is never empty");
    paint_edges(&mut pixels, &canvas.edges);
    for mark in &canvas.marks {
        match mark {
            Mark::Disc(disc) => paint_disc(&mut pixels, disc),
            Mark::Line(line) => paint_line(&mut pixels, line),
            Mark::Text(text) => paint_text(&mut pixels, text),
        }
    }
    pixels
}

fn paint_disc(pixels: &mut Pixmap, disc: &Disc) {
    let [x, y] = disc.centre;
    if disc.radius > LARGEST_RIMLESS_RADIUS
        && let Some(rim) = PathBuilder::from_circle(x, y, disc.radius + RIM_WIDTH)
    {
        fill(pixels, &rim, WHITE);
    }
    if let Some(circle) = PathBuilder::from_circle(x, y, disc.radius) {
        fill(pixels, &circle, disc.color);
    }
}

fn paint_line(pixels: &mut Pixmap, line: &Line) {
    let mut builder = PathBuilder::new();
    for &[x, y] in &line.points {
        if builder.is_empty() {
            builder.move_to(x, y);
        } else {
            builder.line_to(x, y);
        }
    }
    if let Some(path) = builder.finish() {
        stroke(pixels, &path, line.color, line.width);
    }
}

fn paint_text(pixels: &mut Pixmap, text: &Text) {
    if let Some(path) = outline(text) {
        stroke(pixels, &path, WHITE, text.halo_width());
        fill(pixels, &path, INK);
    }
}

fn fill(pixels: &mut Pixmap, path: &Path, color: Color) {
    let paint = opaque(color);
    pixels.fill_path(path, &paint, FillRule::Winding, Transform::identity(), None);
}

fn stroke(pixels: &mut Pixmap, path: &Path, color: Color, width: f32) {
    let stroke = Stroke {
        width,
        line_join: LineJoin::Round,
        ..Stroke::default()
    };
    pixels.stroke_path(path, &opaque(color), &stroke, Transform::identity(), None);
}

fn opaque([red, green, blue]: Color) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, u8::MAX);
    paint
}
