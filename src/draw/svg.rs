//! A canvas as SVG. Users' text is escaped, so it stays text.

use std::io;

use super::canvas::{Anchor, Canvas, Disc, Edge, Line, Mark, Text};
use super::color::{Color, INK};
use crate::io::Sink;
use crate::io::export::escaped;

/// The share of the picture that the ink of all edges should amount to.
const EDGE_COVERAGE: f32 = 0.1;
const LOWEST_EDGE_OPACITY: f32 = 0.02;
const HIGHEST_EDGE_OPACITY: f32 = 0.55;

pub(super) fn write(out: &mut Sink, canvas: &Canvas) -> io::Result<()> {
    let Canvas { width, height, .. } = canvas;
    let namespace = r#"xmlns="http://www.w3.org/2000/svg""#;
    let size = format!(r#"width="{width}" height="{height}" viewBox="0 0 {width} {height}""#);
    let font = r#"font-family="DejaVu Sans, Verdana, sans-serif""#;
    writeln!(out, "<svg {namespace} {size} {font}>")?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;

    writeln!(out, r#"<g stroke-opacity="{:.3}">"#, edge_opacity(canvas))?;
    for edge in &canvas.edges {
        write_edge(out, edge)?;
    }
    writeln!(out, "</g>")?;

    for mark in &canvas.marks {
        match mark {
            Mark::Disc(disc) => write_disc(out, disc)?,
            Mark::Line(line) => write_line(out, line)?,
            Mark::Text(text) => write_text(out, text)?,
        }
    }
    writeln!(out, "</svg>")
}

/// One opacity for all edges, which is the fainter the more of the picture they cover.
fn edge_opacity(canvas: &Canvas) -> f32 {
    let length = |edge: &Edge| {
        let [x1, y1] = edge.from;
        let [x2, y2] = edge.to;
        (x1 - x2).hypot(y1 - y2)
    };
    let total_length: f32 = canvas.edges.iter().map(length).sum();
    let area = (canvas.width * canvas.height) as f32;
    (EDGE_COVERAGE * area / total_length).clamp(LOWEST_EDGE_OPACITY, HIGHEST_EDGE_OPACITY)
}

fn write_edge(out: &mut Sink, edge: &Edge) -> io::Result<()> {
    let [x1, y1] = edge.from;
    let [x2, y2] = edge.to;
    let color = hex(edge.color);
    writeln!(
        out,
        r#"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="{color}"/>"#
    )
}

fn write_disc(out: &mut Sink, disc: &Disc) -> io::Result<()> {
    let [x, y] = disc.centre;
    let radius = disc.radius;
    let color = hex(disc.color);
    writeln!(
        out,
        r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.2}" fill="{color}"/>"#
    )
}

fn write_line(out: &mut Sink, line: &Line) -> io::Result<()> {
    write!(out, r#"<polyline points=""#)?;
    for [x, y] in &line.points {
        write!(out, "{x:.1},{y:.1} ")?;
    }
    let color = hex(line.color);
    let width = line.width;
    writeln!(
        out,
        r#"" fill="none" stroke="{color}" stroke-width="{width}"/>"#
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
    let color = hex(INK);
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

fn hex([red, green, blue]: Color) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}
