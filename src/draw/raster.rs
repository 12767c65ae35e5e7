//! A canvas as anti-aliased pixels.

use std::io;

use tiny_skia::{FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, Transform};

use super::canvas::{Arrowhead, Canvas, Disc, Line, Mark, Text, Xy};
use super::color::{Color, INK, WHITE};
use super::density::{Density, Tone};
use super::text::outline;

pub(super) fn encode_png(canvas: &Canvas) -> io::Result<Vec<u8>> {
    paint(canvas).encode_png().map_err(io::Error::other)
}

/// The edges and the dots, on white.
pub(super) fn paint_densities(canvas: &Canvas) -> Pixmap {
    let mut pixels = Pixmap::new(canvas.width, canvas.height).expect("a canvas is never empty");
    pixels.fill(tiny_skia::Color::WHITE);
    let size = [canvas.width, canvas.height];
    if !canvas.edges.is_empty() {
        let tone = if canvas.dots.is_empty() {
            Tone::EDGES
        } else {
            Tone::EDGES_UNDER_DOTS
        };
        Density::of(&canvas.edges, size, tone).paint(&mut pixels);
    }
    if !canvas.dots.is_empty() {
        Density::of(&canvas.dots, size, Tone::DOTS).paint(&mut pixels);
    }
    pixels
}

pub(super) fn paint(canvas: &Canvas) -> Pixmap {
    let mut pixels = paint_densities(canvas);
    for arrowhead in &canvas.arrowheads {
        paint_arrowhead(&mut pixels, arrowhead);
    }
    for mark in &canvas.marks {
        match mark {
            Mark::Disc(disc) => paint_disc(&mut pixels, disc),
            Mark::Line(line) => paint_line(&mut pixels, line),
            Mark::Text(text) => paint_text(&mut pixels, text),
        }
    }
    pixels
}

fn paint_arrowhead(pixels: &mut Pixmap, arrowhead: &Arrowhead) {
    if let Some(path) = path_through(&arrowhead.corners) {
        let mut paint = opaque(arrowhead.color);
        paint.shader.apply_opacity(Arrowhead::OPACITY);
        pixels.fill_path(
            &path,
            &paint,
            FillRule::Winding,
            Transform::identity(),
            None,
        );
    }
}

fn paint_disc(pixels: &mut Pixmap, disc: &Disc) {
    let [x, y] = disc.centre;
    if let Some(rim_width) = disc.rim_width()
        && let Some(rim) = PathBuilder::from_circle(x, y, disc.radius + rim_width)
    {
        fill(pixels, &rim, WHITE);
    }
    if let Some(circle) = PathBuilder::from_circle(x, y, disc.radius) {
        fill(pixels, &circle, disc.color);
    }
}

fn paint_line(pixels: &mut Pixmap, line: &Line) {
    if let Some(path) = path_through(&line.points) {
        stroke(pixels, &path, line.color, line.width);
    }
}

fn path_through(points: &[Xy]) -> Option<Path> {
    let mut builder = PathBuilder::new();
    for &[x, y] in points {
        if builder.is_empty() {
            builder.move_to(x, y);
        } else {
            builder.line_to(x, y);
        }
    }
    builder.finish()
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
