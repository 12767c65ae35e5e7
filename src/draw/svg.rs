//! A canvas as SVG. Users' text is escaped, so it stays text.

use std::io;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::canvas::{Anchor, Arrowhead, Canvas, Disc, Edge, Line, Mark, Text, Xy};
use super::color::{INK, to_hex};
use super::density::{Density, Tone};
use super::raster::paint_densities;
use crate::io::export::escaped;
use crate::io::{Sink, write_in_parallel};

/// More edges and dots than this become one image, since few programs could open them as shapes.
const MOST_SHAPES: usize = 200_000;
/// The density around each edge is measured on a picture that is at most this many pixels high.
const MEASURING_HEIGHT: f32 = 1600.0;

pub(super) fn write(out: &mut Sink, canvas: &Canvas) -> io::Result<()> {
    let Canvas { width, height, .. } = canvas;
    let namespace = r#"xmlns="http://www.w3.org/2000/svg""#;
    let size = format!(r#"width="{width}" height="{height}" viewBox="0 0 {width} {height}""#);
    let font = r#"font-family="DejaVu Sans, Verdana, sans-serif""#;
    writeln!(out, "<svg {namespace} {size} {font}>")?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;

    if canvas.edges.len() + canvas.dots.len() > MOST_SHAPES {
        write_densities(out, canvas)?;
    } else {
        write_edges(out, canvas)?;
        for dot in &canvas.dots {
            write_disc(out, dot)?;
        }
    }
    for arrowhead in &canvas.arrowheads {
        write_arrowhead(out, arrowhead)?;
    }
    for mark in &canvas.marks {
        match mark {
            Mark::Disc(disc) => write_disc(out, disc)?,
            Mark::Line(line) => write_line(out, line)?,
            Mark::Text(text) => write_text(out, text)?,
        }
    }
    writeln!(out, "</svg>")
}

/// The edges and the dots, as an image.
fn write_densities(out: &mut Sink, canvas: &Canvas) -> io::Result<()> {
    let Canvas { width, height, .. } = canvas;
    let png = paint_densities(canvas)
        .encode_png()
        .map_err(io::Error::other)?;
    // Many editors and converters know only this older form of a link.
    let namespace = r#"xmlns:xlink="http://www.w3.org/1999/xlink""#;
    let link = format!(
        r#"xlink:href="data:image/png;base64,{}""#,
        STANDARD.encode(png)
    );
    writeln!(
        out,
        r#"<image width="{width}" height="{height}" {namespace} {link}/>"#
    )
}

/// Each edge is the fainter the more edges lie around it, so that the whole looks as if painted.
fn write_edges(out: &mut Sink, canvas: &Canvas) -> io::Result<()> {
    const TYPICAL_EDGE_BYTES: usize = 100;
    let scale = (MEASURING_HEIGHT / canvas.height as f32).min(1.0);
    let scaled = |edge: &Edge| Edge {
        from: edge.from.map(|pixels| scale * pixels),
        to: edge.to.map(|pixels| scale * pixels),
        width: scale * edge.width,
        ..*edge
    };
    let measured: Vec<Edge> = canvas.edges.iter().map(scaled).collect();
    let size = [canvas.width, canvas.height].map(|pixels| (scale * pixels as f32) as u32);
    let density = Density::of(&measured, size, Tone::EDGES);
    write_in_parallel(out, measured.len(), TYPICAL_EDGE_BYTES, |index, text| {
        let opacity = density.opacity_of(&measured[index]);
        write_edge(text, &canvas.edges[index], opacity).expect("a list takes any text");
    })
}

fn write_edge(out: &mut Sink, edge: &Edge, opacity: f32) -> io::Result<()> {
    let [x1, y1] = edge.from;
    let [x2, y2] = edge.to;
    let color = to_hex(edge.color);
    let width = edge.width;
    let paint =
        format!(r#"stroke="{color}" stroke-width="{width:.2}" stroke-opacity="{opacity:.3}""#);
    writeln!(
        out,
        r#"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" {paint}/>"#
    )
}

fn write_arrowhead(out: &mut Sink, arrowhead: &Arrowhead) -> io::Result<()> {
    let points = listed(&arrowhead.corners);
    let color = to_hex(arrowhead.color);
    let opacity = Arrowhead::OPACITY;
    writeln!(
        out,
        r#"<polygon points="{points}" fill="{color}" fill-opacity="{opacity}"/>"#
    )
}

fn write_disc(out: &mut Sink, disc: &Disc) -> io::Result<()> {
    let [x, y] = disc.centre;
    let radius = disc.radius;
    let color = to_hex(disc.color);
    write!(
        out,
        r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.2}" fill="{color}""#
    )?;
    if let Some(rim_width) = disc.rim_width() {
        // The disc covers the inner half of the stroke.
        let width = 2.0 * rim_width;
        write!(
            out,
            r#" stroke="white" stroke-width="{width}" paint-order="stroke""#
        )?;
    }
    writeln!(out, "/>")
}

fn write_line(out: &mut Sink, line: &Line) -> io::Result<()> {
    let points = listed(&line.points);
    let color = to_hex(line.color);
    let width = line.width;
    writeln!(
        out,
        r#"<polyline points="{points}" fill="none" stroke="{color}" stroke-width="{width}"/>"#
    )
}

fn write_text(out: &mut Sink, text: &Text) -> io::Result<()> {
    let [x, y] = text.at;
    let size = text.size;
    let anchor = match text.anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    let place = format!(r#"x="{x:.1}" y="{y:.1}" font-size="{size:.1}" text-anchor="{anchor}""#);
    let color = to_hex(INK);
    let halo = format!(
        r#"stroke="white" stroke-width="{:.1}" stroke-linejoin="round" paint-order="stroke""#,
        text.halo_width()
    );
    let content = escaped(&text.content);
    writeln!(
        out,
        r#"<text {place} fill="{color}" {halo}>{content}</text>"#
    )
}

fn listed(points: &[Xy]) -> String {
    let pairs: Vec<_> = points
        .iter()
        .map(|[x, y]| format!("{x:.1},{y:.1}"))
        .collect();
    pairs.join(" ")
}
