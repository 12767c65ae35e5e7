//! The fast path for lines that are nothing but two small numbers, as in most large graphs.

use crate::graph::NodeKey;
use crate::io::table::Separator;

/// A guess that sizes the list of pairs in advance.
const TYPICAL_LINE_BYTES: usize = 10;
/// Multiplying a byte by this repeats it in all eight bytes of a word.
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// The pair on each line. `None` if any line is something else, which the general parser then takes.
pub(super) fn parse(text: &[u8], separator: Separator) -> Option<Vec<[NodeKey; 2]>> {
    let [one, other] = separator.single_bytes()?;
    let separates = |byte: u8| byte == one || byte == other;
    let mut pairs = Vec::with_capacity(text.len() / TYPICAL_LINE_BYTES);
    let mut line_start = 0;
    while line_start < text.len() {
        let (source, source_end) = number_at(text, line_start)?;
        if !separates(*text.get(source_end)?) {
            return None;
        }
        let (target, target_end) = number_at(text, source_end + 1)?;
        if text.get(target_end).is_some_and(|&byte| byte != b'\n') {
            return None;
        }
        pairs.push([source, target]);
        line_start = target_end + 1;
    }
    Some(pairs)
}

/// The plain number of up to eight digits at a position, and where it ends. It takes all eight
/// bytes at once: a loop over the digits would mispredict on each number's length.
#[inline]
fn number_at(text: &[u8], start: usize) -> Option<(NodeKey, usize)> {
    let bytes = first_eight(text.get(start..)?);
    // Each digit becomes its value, and any other byte something above 9.
    let digits = u64::from_le_bytes(bytes) ^ (EACH_BYTE * u64::from(b'0'));
    // Above 9, a byte has a bit in its high half, or gets one when 6 is added.
    let non_digits = (digits | digits.wrapping_add(EACH_BYTE * 6)) & (EACH_BYTE * 0xf0);
    let length = non_digits.trailing_zeros() as usize / 8;
    // `007` is a name, and not the node 7.
    if length == 0 || bytes[0] == b'0' && length > 1 {
        return None;
    }
    let with_leading_zeros = digits << (64 - 8 * length);
    let key = NodeKey::of_number(value_of_eight_digits(with_leading_zeros))?;
    Some((key, start + length))
}

/// The first eight bytes, with zeros past the end of the text.
#[inline]
fn first_eight(text: &[u8]) -> [u8; 8] {
    match text.first_chunk() {
        Some(&bytes) => bytes,
        None => std::array::from_fn(|at| text.get(at).copied().unwrap_or(0)),
    }
}

/// The number with one digit in each byte, its first digit in the lowest. Each step joins neighbours.
#[inline]
fn value_of_eight_digits(digits: u64) -> u64 {
    let twos = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    (fours & 0xffff) * 10_000 + (fours >> 32)
}
