//! Colours, and the few that pictures use. Twin: web/style.js.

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

/// Reads `#rrggbb`, and ignores what follows, such as an opacity.
pub(super) fn parse_hex(text: &str) -> Option<Color> {
    let digits = text.strip_prefix('#')?.get(..6)?;
    let [_, red, green, blue] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
    Some([red, green, blue])
}
