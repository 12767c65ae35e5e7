//! Curves and scatter plots, with axes.

use super::Colors;
use super::canvas::{Anchor, Canvas, Disc, Interval, Line, Mark, Text, Xy};
use super::color::{Color, PALETTE};
use super::text::{CENTRE_ABOVE_BASELINE, short_number};

// In pixels. The data lies between the four sides, and the room outside them is for the axes' text.
const WIDTH: f32 = 1200.0;
const HEIGHT: f32 = 800.0;
const LEFT: f32 = 120.0;
const RIGHT: f32 = WIDTH - 40.0;
const TOP: f32 = 60.0;
const BOTTOM: f32 = HEIGHT - 80.0;
const TEXT_SIZE: f32 = 20.0;
const CURVE_WIDTH: f32 = 2.5;

const GRID_COLOR: Color = [0xdd, 0xe0, 0xe5];
/// The grid divides an axis into this many steps at most.
const MOST_STEPS: u8 = 8;
/// A curve is logarithmic if its highest value is more than this many times its lowest.
const LOGARITHMIC_RATIO: f32 = 100.0;

#[derive(Clone, Copy)]
pub(crate) struct AxisNames<'a> {
    pub x: &'a str,
    pub y: &'a str,
}

/// Values against their position, on a logarithmic scale if they span orders of magnitude.
pub(crate) fn curve(values: &[f64], names: AxisNames) -> Canvas {
    let range = Interval::around(values.iter().map(|&value| value as f32));
    let scale = if range.low > 0.0 && range.high > LOGARITHMIC_RATIO * range.low {
        Scale::Logarithmic
    } else {
        Scale::Linear
    };
    let points: Vec<_> = values
        .iter()
        .enumerate()
        .map(|(index, &value)| [index as f32 + 1.0, scale.coordinate(value)])
        .collect();

    let axes = Axes::around(&points);
    let mut canvas = axes.draw(names, scale);
    canvas.marks.push(Mark::Line(Line {
        points: points.iter().map(|&point| axes.pixel(point)).collect(),
        width: CURVE_WIDTH,
        color: PALETTE[0],
    }));
    canvas
}

/// A disc for each node, and the legend of their colours.
pub(crate) fn scatter(points: &[Xy], names: AxisNames, colors: &Colors) -> Canvas {
    let axes = Axes::around(points);
    let mut canvas = axes.draw(names, Scale::Linear);
    // Between these limits, the discs together cover the same area however many there are.
    let radius = (120.0 / (points.len() as f32).sqrt()).clamp(1.0, 6.0);
    for (&point, &color) in points.iter().zip(&colors.of_node) {
        let centre = axes.pixel(point);
        canvas.marks.push(Mark::Disc(Disc {
            centre,
            radius,
            color,
        }));
    }
    colors.legend.add_to(&mut canvas, TEXT_SIZE);
    canvas
}

/// How values become coordinates along an axis.
#[derive(Clone, Copy)]
enum Scale {
    Linear,
    Logarithmic,
}

impl Scale {
    fn coordinate(self, value: f64) -> f32 {
        match self {
            Self::Linear => value as f32,
            Self::Logarithmic => value.log10() as f32,
        }
    }

    fn value(self, coordinate: f32) -> f32 {
        match self {
            Self::Linear => coordinate,
            Self::Logarithmic => 10f32.powf(coordinate),
        }
    }
}

/// The coordinates that a chart shows.
struct Axes {
    x: Interval,
    y: Interval,
}

impl Axes {
    fn around(points: &[Xy]) -> Self {
        let [x, y] = Interval::around_points(points).map(padded);
        Self { x, y }
    }

    fn pixel(&self, [x, y]: Xy) -> Xy {
        [self.pixel_x(x), self.pixel_y(y)]
    }

    fn pixel_x(&self, x: f32) -> f32 {
        LEFT + (RIGHT - LEFT) * (x - self.x.low) / self.x.length()
    }

    fn pixel_y(&self, y: f32) -> f32 {
        BOTTOM + (TOP - BOTTOM) * (y - self.y.low) / self.y.length()
    }

    /// A canvas with the names of the axes, the grid and its numbers.
    fn draw(&self, names: AxisNames, y_scale: Scale) -> Canvas {
        let mut marks = vec![
            text([WIDTH / 2.0, HEIGHT - TEXT_SIZE], Anchor::Middle, names.x),
            text([TEXT_SIZE, 1.8 * TEXT_SIZE], Anchor::Start, names.y),
        ];
        for tick in ticks(self.x) {
            let x = self.pixel_x(tick);
            let below_axis = [x, BOTTOM + 1.4 * TEXT_SIZE];
            marks.push(grid_line([x, BOTTOM], [x, TOP]));
            marks.push(text(below_axis, Anchor::Middle, &short_number(tick)));
        }
        for tick in ticks(self.y) {
            let y = self.pixel_y(tick);
            let beside_axis = [
                LEFT - 0.5 * TEXT_SIZE,
                y + CENTRE_ABOVE_BASELINE * TEXT_SIZE,
            ];
            let number = short_number(y_scale.value(tick));
            marks.push(grid_line([LEFT, y], [RIGHT, y]));
            marks.push(text(beside_axis, Anchor::End, &number));
        }
        Canvas {
            marks,
            ..Canvas::blank(WIDTH as u32, HEIGHT as u32)
        }
    }
}

/// The range with a little room at both ends, and some length even if it is a single value.
fn padded(range: Interval) -> Interval {
    const PADDING_SHARE: f32 = 0.03;
    /// Keeps the padding finite around the largest numbers.
    const LARGEST_MAGNITUDE: f32 = 1e30;

    let padding = if range.high > range.low {
        PADDING_SHARE * range.length()
    } else {
        0.5 * range.low.abs().clamp(1.0, LARGEST_MAGNITUDE)
    };
    range.widened(padding)
}

/// The round numbers in a range: multiples of 1, 2 or 5 times a power of ten.
fn ticks(range: Interval) -> impl Iterator<Item = f32> {
    let most_steps = f32::from(MOST_STEPS);
    let power = 10f32.powf((range.length() / most_steps).log10().floor());
    let step = [1.0, 2.0, 5.0, 10.0]
        .into_iter()
        .map(|factor| factor * power)
        .find(|step| range.length() / step <= most_steps)
        .unwrap_or(power);
    let first_multiple = (range.low / step).ceil();
    // One candidate more than can fit, in case of rounding.
    (0..=MOST_STEPS + 1)
        .map(move |index| (first_multiple + f32::from(index)) * step)
        .filter(move |&tick| tick <= range.high)
}

fn grid_line(from: Xy, to: Xy) -> Mark {
    Mark::Line(Line {
        points: vec![from, to],
        width: 1.0,
        color: GRID_COLOR,
    })
}

fn text(at: Xy, anchor: Anchor, content: &str) -> Mark {
    Mark::Text(Text {
        at,
        anchor,
        size: TEXT_SIZE,
        content: content.into(),
    })
}
