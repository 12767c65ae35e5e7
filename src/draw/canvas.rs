//! A picture as a list of shapes, which knows nothing of any file format.

use super::color::Color;

pub(crate) type Xy = [f32; 2];

pub(super) fn distance([x1, y1]: Xy, [x2, y2]: Xy) -> f32 {
    ((x2 - x1).powi(2) + (y2 - y1).powi(2)).sqrt()
}

/// Shapes on white, in pixels from the top left. Later ones lie over earlier ones.
pub(crate) struct Canvas {
    pub(super) width: u32,
    pub(super) height: u32,
    /// There may be millions, so their opacity follows their density.
    pub(super) edges: Vec<Edge>,
    /// Discs that are too small and too many to tell apart. Their opacity follows their density too.
    pub(super) dots: Vec<Disc>,
    pub(super) arrowheads: Vec<Arrowhead>,
    pub(super) marks: Vec<Mark>,
}

impl Canvas {
    pub(super) fn blank(width: u32, height: u32) -> Self {
        Self {
            width,
            height,
            edges: Vec::new(),
            dots: Vec::new(),
            arrowheads: Vec::new(),
            marks: Vec::new(),
        }
    }
}

pub(super) struct Edge {
    pub from: Xy,
    pub to: Xy,
    pub width: f32,
    /// What it adds to the density of a pixel that it covers, up to 1.
    pub ink: f32,
    pub color: Color,
}

impl Edge {
    pub fn length(&self) -> f32 {
        distance(self.from, self.to)
    }
}

pub(super) struct Arrowhead {
    /// The tip comes first.
    pub corners: [Xy; 3],
    pub color: Color,
}

impl Arrowhead {
    pub const OPACITY: f32 = 0.8;
}

pub(super) enum Mark {
    Disc(Disc),
    Line(Line),
    Text(Text),
}

#[derive(Clone, Copy)]
pub(super) struct Disc {
    pub centre: Xy,
    pub radius: f32,
    pub color: Color,
}

impl Disc {
    /// Whether it has a position. A node that a layout has not reached yet is at NaN.
    pub fn is_placed(&self) -> bool {
        !self.centre[0].is_nan()
    }

    /// The pixels of white around it, which set it off from the discs under it.
    /// A small disc has none, since they would drown its colour.
    pub fn rim_width(&self) -> Option<f32> {
        const WIDTH: f32 = 0.7;
        const LARGEST_RIMLESS_RADIUS: f32 = 2.5;
        (self.radius > LARGEST_RIMLESS_RADIUS).then_some(WIDTH)
    }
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

    /// With a margin at both ends.
    pub fn widened(self, margin: f32) -> Self {
        Self {
            low: self.low - margin,
            high: self.high + margin,
        }
    }

    pub fn length(self) -> f32 {
        self.high - self.low
    }

    pub fn middle(self) -> f32 {
        (self.low + self.high) / 2.0
    }
}
