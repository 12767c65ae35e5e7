//! The column beside a picture that says what its colours mean.

use super::canvas::{Anchor, Canvas, Disc, Mark, Text};
use super::color::Color;
use super::text::{CENTRE_ABOVE_BASELINE, shortened, text_width};

// Lengths, as multiples of the size of the text.
const LINE_HEIGHT: f32 = 1.5;
const SWATCH_CENTRE: f32 = 0.5;
const SWATCH_RADIUS: f32 = 0.45;
const ENTRY_INDENT: f32 = 1.4;
/// What the column has beyond its widest text.
const PADDING: f32 = 3.0;

/// The line of the title, which leaves a margin above it.
const FIRST_LINE: u8 = 2;

#[derive(Clone, Default)]
pub(super) struct Legend {
    /// What the colours show. Empty if they are those of the graph's file.
    pub title: String,
    pub entries: Vec<Entry>,
}

#[derive(Clone)]
pub(super) struct Entry {
    pub text: String,
    /// None for a line that stands for many colours.
    pub color: Option<Color>,
}

impl Entry {
    pub fn new(text: &str, color: Color) -> Self {
        Self {
            text: text.into(),
            color: Some(color),
        }
    }
}

impl Legend {
    pub fn titled(title: &str) -> Self {
        Self {
            title: title.into(),
            entries: Vec::new(),
        }
    }

    /// Widens the canvas by a column that holds the legend, unless all nodes look alike.
    pub fn add_to(&self, canvas: &mut Canvas, text_size: f32) {
        if self.entries.len() <= 1 {
            return;
        }
        let left = canvas.width as f32;
        let baseline = |line: u8| LINE_HEIGHT * text_size * f32::from(line);
        let text = |at, content: &str| {
            Mark::Text(Text {
                at,
                anchor: Anchor::Start,
                size: text_size,
                content: shortened(content),
            })
        };

        canvas
            .marks
            .push(text([left, baseline(FIRST_LINE)], &self.title));
        for (entry, line) in self.entries.iter().zip(FIRST_LINE + 1..) {
            let y = baseline(line);
            if let Some(color) = entry.color {
                canvas.marks.push(Mark::Disc(Disc {
                    centre: [
                        left + SWATCH_CENTRE * text_size,
                        y - CENTRE_ABOVE_BASELINE * text_size,
                    ],
                    radius: SWATCH_RADIUS * text_size,
                    color,
                }));
            }
            canvas
                .marks
                .push(text([left + ENTRY_INDENT * text_size, y], &entry.text));
        }
        canvas.width += self.width(text_size) as u32;
    }

    fn width(&self, text_size: f32) -> f32 {
        let entries = self.entries.iter().map(|entry| &entry.text);
        let widest_text = std::iter::once(&self.title)
            .chain(entries)
            .map(|text| text_width(&shortened(text), text_size))
            .fold(0.0, f32::max);
        widest_text + PADDING * text_size
    }
}
