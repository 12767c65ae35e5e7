//! Curves and scatter plots, with axes.

use super::style::{PALETTE, short_number};
use super::{Canvas, Colors, Mark, Xy, bounds};

const SIZE: Xy = [1200.0, 800.0];
const TEXT: f32 = 20.0;
/// The room for the axes: left, right, top and bottom.
const MARGINS: [f32; 4] = [120.0, 40.0, 60.0, 80.0];

/// Draws the grid and the axes' names, and returns the pixel of each point.
fn frame(points: &[Xy], names: [&str; 2], show_y: fn(f32) -> f32) -> (Canvas, Vec<Xy>) {
    let ranges = [0, 1]
        .map(|axis| bounds(points.iter().map(|point| point[axis])))
        .map(|(low, high)| {
            let padding = if high > low {
                0.03 * (high - low)
            } else {
                0.5 * low.abs().clamp(1.0, 1e30)
            };
            (low - padding, high + padding)
        });
    let ends = [
        (MARGINS[0], SIZE[0] - MARGINS[1]),
        (SIZE[1] - MARGINS[3], MARGINS[2]),
    ];
    let pixel = |axis: usize, value: f32| {
        ends[axis].0
            + (ends[axis].1 - ends[axis].0) * (value - ranges[axis].0)
                / (ranges[axis].1 - ranges[axis].0)
    };
    let text = |at: Xy, anchor: f32, text: String| Mark::Text {
        at,
        size: TEXT,
        anchor,
        text,
    };
    let mut marks = vec![
        text([SIZE[0] / 2.0, SIZE[1] - TEXT], 0.5, names[0].into()),
        text([TEXT, 1.8 * TEXT], 0.0, names[1].into()),
    ];
    for (axis, (low, high)) in ranges.into_iter().enumerate() {
        let power = 10f32.powf(((high - low) / 8.0).log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0]
            .map(|factor| factor * power)
            .into_iter()
            .find(|step| (high - low) / step <= 8.0)
            .unwrap_or(power);
        for value in (0..10u8)
            .map(|tick| ((low / step).ceil() + f32::from(tick)) * step)
            .filter(|&value| value <= high)
        {
            let (at, (from, to)) = (pixel(axis, value), ends[1 - axis]);
            let (points, label) = match axis {
                0 => (
                    vec![[at, from], [at, to]],
                    text([at, from + 1.4 * TEXT], 0.5, short_number(value)),
                ),
                _ => (
                    vec![[from, at], [to, at]],
                    text(
                        [from - 0.5 * TEXT, at + 0.35 * TEXT],
                        1.0,
                        short_number(show_y(value)),
                    ),
                ),
            };
            marks.extend([
                Mark::Line {
                    points,
                    width: 1.0,
                    color: [0xdd, 0xe0, 0xe5],
                },
                label,
            ]);
        }
    }
    (
        Canvas {
            width: SIZE[0] as u32,
            height: SIZE[1] as u32,
            edges: Vec::new(),
            marks,
        },
        points
            .iter()
            .map(|&[x, y]| [pixel(0, x), pixel(1, y)])
            .collect(),
    )
}

/// Values against their position, on a logarithmic scale if they span orders of magnitude.
pub(crate) fn curve(values: &[f64], names: [&str; 2]) -> Canvas {
    let (low, high) = bounds(values.iter().map(|&value| value as f32));
    let is_logarithmic = low > 0.0 && high > 100.0 * low;
    let point = |(at, &value): (usize, &f64)| {
        [
            at as f32 + 1.0,
            if is_logarithmic { value.log10() } else { value } as f32,
        ]
    };
    let points: Vec<_> = values.iter().enumerate().map(point).collect();
    let (mut canvas, points) = frame(
        &points,
        names,
        if is_logarithmic {
            |y| 10f32.powf(y)
        } else {
            |y| y
        },
    );
    canvas.marks.push(Mark::Line {
        points,
        width: 2.5,
        color: PALETTE[0],
    });
    canvas
}

pub(crate) fn scatter(points: &[Xy], names: [&str; 2], colors: &Colors) -> Canvas {
    let ((mut canvas, pixels), radius) = (
        frame(points, names, |y| y),
        (120.0 / (points.len() as f32).sqrt()).clamp(1.0, 6.0),
    );
    canvas.marks.extend(
        pixels
            .into_iter()
            .zip(&colors.of_node)
            .map(|(centre, &color)| Mark::Disc {
                centre,
                radius,
                color,
            }),
    );
    colors.add_legend(&mut canvas, TEXT);
    canvas
}
