//! A picture as a list of shapes, which knows nothing of any file format.

use super::color::Color;

pub(crate) type Xy = [f32; 2];

/// Marks on white, in pixels from the top left.
pub(crate) struct Canvas {
    pub(super) width: u32,
    pub(super) height: u32,
    /// Hairlines under all marks. There may be millions, so their opacity follows their density.
    pub(super) edges: Vec<Edge>,
    /// Later marks lie over earlier ones.
    pub(super) marks: Vec<Mark>,
}

pub(super) struct Edge {
    pub from: Xy,
    pub to: Xy,
    pub color: Color,
}

pub(super) enum Mark {
    Disc(Disc),
    #[cfg_attr(
        not(feature = "cli"),
        expect(dead_code, reason = "only charts have lines")
    )]
    Line(Line),
    Text(Text),
}

pub(super) struct Disc {
    pub centre: Xy,
    pub radius: f32,
    pub color: Color,
}

pub(super) struct Line {
    pub points: Vec<Xy>,
    pub width: f32,
    pub color: Color,
}

pub(super) struct Text {
    /// A point on the baseline.
    pub at: Xy,
    pub anchor: Anchor,
    pub size: f32,
    pub content: String,
}

impl Text {
    /// The width of the white outline that keeps text readable over edges.
    pub fn halo_width(&self) -> f32 {
        self.size / 5.0
    }
}

/// The part of a text that lies at its point.
#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only charts use it"))]
    End,
}

/// The numbers from `low` to `high`.
#[derive(Clone, Copy)]
pub(super) struct Interval {
    pub low: f32,
    pub high: f32,
}

impl Interval {
    /// The narrowest that holds all the values, passing over NaN.
    pub fn around(values: impl IntoIterator<Item = f32>) -> Self {
        let mut low = f32::MAX;
        let mut high = f32::MIN;
        for value in values {
            low = low.min(value);
            high = high.max(value);
        }
        Self { low, high }
    }

    /// The intervals of the points' x and of their y.
    pub fn around_points(points: &[Xy]) -> [Self; 2] {
        [
            Self::around(points.iter().map(|&[x, _]| x)),
            Self::around(points.iter().map(|&[_, y]| y)),
        ]
    }

    pub fn length(self) -> f32 {
        self.high - self.low
    }

    pub fn middle(self) -> f32 {
        (self.low + self.high) / 2.0
    }
}
