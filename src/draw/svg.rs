//! A canvas as SVG. Users' text is escaped, so it stays text.

use std::io;

use super::{Canvas, Color, INK, Mark};
use crate::io::Sink;
use crate::io::export::escaped;

fn hex([r, g, b]: Color) -> String {
    format!("#{r:02x}{g:02x}{b:02x}")
}

pub(super) fn write(
    out: &mut Sink,
    Canvas {
        width,
        height,
        edges,
        marks,
    }: &Canvas,
) -> io::Result<()> {
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="DejaVu Sans, Verdana, sans-serif">"#
    )?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    // Opaque where the edges would cover a tenth of the picture, and fainter as they cover more.
    let ink: f32 = edges
        .iter()
        .map(|([a, b], _)| (a[0] - b[0]).hypot(a[1] - b[1]))
        .sum();
    writeln!(
        out,
        r#"<g stroke-opacity="{:.3}">"#,
        (0.1 * (width * height) as f32 / ink).clamp(0.02, 0.55)
    )?;
    for ([[x1, y1], [x2, y2]], color) in edges {
        writeln!(
            out,
            r#"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="{}"/>"#,
            hex(*color)
        )?;
    }
    writeln!(out, "</g>")?;
    for mark in marks {
        match mark {
            Mark::Disc {
                centre: [x, y],
                radius,
                color,
            } => writeln!(
                out,
                r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.2}" fill="{}"/>"#,
                hex(*color)
            )?,
            Mark::Line {
                points,
                width,
                color,
            } => {
                let points: String = points
                    .iter()
                    .map(|[x, y]| format!("{x:.1},{y:.1} "))
                    .collect();
                writeln!(
                    out,
                    r#"<polyline points="{points}" fill="none" stroke="{}" stroke-width="{width}"/>"#,
                    hex(*color)
                )?;
            }
            Mark::Text {
                at: [x, y],
                size,
                anchor,
                text,
            } => {
                let (anchor, halo) = (
                    ["start", "middle", "end"][(2.0 * anchor) as usize],
                    size / 5.0,
                );
                let look = format!(
                    r#"fill="{}" stroke="white" stroke-width="{halo:.1}" stroke-linejoin="round" paint-order="stroke""#,
                    hex(INK)
                );
                writeln!(
                    out,
                    r#"<text x="{x:.1}" y="{y:.1}" font-size="{size:.1}" text-anchor="{anchor}" {look}>{}</text>"#,
                    escaped(text)
                )?;
            }
        }
    }
    writeln!(out, "</svg>")
}
