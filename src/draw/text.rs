//! Text in pictures: keeping it short, and its outline in the built-in font.

use std::sync::LazyLock;

use tiny_skia::{Path, PathBuilder, Transform};
use ttf_parser::{Face, OutlineBuilder};

use super::canvas::{Anchor, Text};

/// How far the middle of a digit lies above the baseline, as a share of the size of the text.
pub(super) const CENTRE_ABOVE_BASELINE: f32 = 0.35;
const MOST_CHARACTERS: usize = 28;

static FONT: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is valid"));

/// The text, cut off with an ellipsis if it is long.
pub(super) fn shortened(text: &str) -> String {
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

/// The number with four significant digits at most.
pub(super) fn short_number(value: f32) -> String {
    let rounded: f32 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 {
        // Also for negative zero.
        "0".into()
    } else if (1e-3..1e6).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// The pixels that a line of text takes.
pub(super) fn text_width(text: &str, size: f32) -> f32 {
    Pen::write(text).advance * size / f32::from(FONT.units_per_em())
}

/// The shape of a text on the canvas, unless it is blank.
pub(super) fn outline(text: &Text) -> Option<Path> {
    let pen = Pen::write(&text.content);
    let scale = text.size / f32::from(FONT.units_per_em());
    let share_before_anchor = match text.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => 0.5,
        Anchor::End => 1.0,
    };
    let [x, y] = text.at;
    let left = x - share_before_anchor * scale * pen.advance;
    // A font's y points up, and that of the canvas down.
    let onto_canvas = Transform::from_row(scale, 0.0, 0.0, -scale, left, y);
    pen.path.finish()?.transform(onto_canvas)
}

/// Outlines a line of text, in the font's units.
struct Pen {
    path: PathBuilder,
    /// Where the next glyph begins.
    advance: f32,
}

impl Pen {
    fn write(text: &str) -> Self {
        let mut pen = Self {
            path: PathBuilder::new(),
            advance: 0.0,
        };
        for character in text.chars() {
            let glyph = FONT.glyph_index(character).unwrap_or_default();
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
        let left = self.advance;
        self.path.quad_to(left + x1, y1, left + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let left = self.advance;
        self.path
            .cubic_to(left + x1, y1, left + x2, y2, left + x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
