//! Colours, and the few that pictures use. Twin: web/colors.js.

/// Red, green and blue.
pub(crate) type Color = [u8; 3];

pub(super) const WHITE: Color = [0xff, 0xff, 0xff];
/// The colour of text.
pub(super) const INK: Color = [0x22, 0x26, 0x2e];
/// For a node whose value is missing, or too rare for a colour of its own.
pub(super) const GREY: Color = [0xa9, 0xae, 0xb6];

/// Ten hues that stay apart for the common kinds of colour blindness.
pub(super) const PALETTE: [Color; 10] = [
    [0x2f, 0x6f, 0xb7],
    [0xe8, 0x7d, 0x1e],
    [0x1b, 0x9e, 0x77],
    [0xd1, 0x3b, 0x4f],
    [0x83, 0x5c, 0xbb],
    [0x4c, 0xb8, 0xdc],
    [0xd9, 0xb3, 0x1c],
    [0xe0, 0x79, 0xb8],
    [0x8a, 0x5a, 0x3c],
    [0x7c, 0xa8, 0x2b],
];

/// For the communities beyond the palette, which share them.
pub(super) const FURTHER_COLORS: [Color; 16] = [
    [0x7f, 0x9c, 0xf5],
    [0xff, 0xab, 0x5e],
    [0x5f, 0xd0, 0xa5],
    [0xf5, 0x8b, 0x8b],
    [0xb7, 0x95, 0xe8],
    [0x0f, 0x8b, 0x9e],
    [0xa8, 0x8a, 0x00],
    [0xb5, 0x39, 0x9b],
    [0xc9, 0x92, 0x6b],
    [0xa9, 0xcf, 0x4f],
    [0x4a, 0x4f, 0xc9],
    [0xc4, 0x50, 0x1b],
    [0x3f, 0x8f, 0x3a],
    [0xf0, 0x50, 0x8f],
    [0x2c, 0xcf, 0xcf],
    [0x9c, 0x2f, 0x5f],
];

/// The stops of the gradient for numbers, from the lowest to the highest.
pub(super) const RAMP: [Color; 4] = [
    [0x2a, 0x5c, 0xaa],
    [0x1f, 0xa1, 0x9b],
    [0xe9, 0xb2, 0x1f],
    [0xd1, 0x2f, 0x3f],
];

/// The colour that lies a share of the way from one to another.
pub(super) fn blend(from: Color, to: Color, share: f32) -> Color {
    std::array::from_fn(|channel| {
        let from = f32::from(from[channel]);
        let to = f32::from(to[channel]);
        (from + share * (to - from)).round() as u8
    })
}

/// How easily two colours are confused: 1 if they are the same, and near 0 if they are far apart.
pub(super) fn likeness(a: Color, b: Color) -> f32 {
    /// The distance in red, green and blue at which the likeness is a half.
    const HALFWAY: f32 = 70.0;
    let difference = |channel: usize| f32::from(a[channel].abs_diff(b[channel])) / HALFWAY;
    let squared_distance: f32 = (0..3).map(|channel| difference(channel).powi(2)).sum();
    1.0 / (1.0 + squared_distance.powi(2))
}

pub(super) fn to_hex([red, green, blue]: Color) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Reads `#rrggbb`, and ignores what follows, such as an opacity.
pub(super) fn parse_hex(text: &str) -> Option<Color> {
    let digits = text.strip_prefix('#')?.get(..6)?;
    let [_, red, green, blue] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
    Some([red, green, blue])
}
