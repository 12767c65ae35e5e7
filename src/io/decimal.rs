//! Floats as text that reads back to the same bits.

/// Numbers with five decimals have a fast path.
const SCALE: f32 = 1e5;
/// Adding and subtracting this rounds a smaller float to a whole number, on any processor.
const ROUNDER: f32 = (3 << 22) as f32;

/// The nearest number with five decimals.
#[inline(always)]
pub(crate) fn rounded(value: f32) -> f32 {
    ((value * SCALE + ROUNDER) - ROUNDER) / SCALE
}

/// The three digits of each number below 1000, as a little-endian word.
const DIGITS: [u32; 1000] = {
    let (mut table, mut number) = ([0; 1000], 0);
    while number < 1000 {
        table[number as usize] =
            (number / 100) | (number / 10 % 10) << 8 | (number % 10) << 16 | 0x30_30_30;
        number += 1;
    }
    table
};

/// Appends each value, followed by the separator.
pub(crate) fn write_all(out: &mut Vec<u8>, values: &[f32], separator: u8) {
    // No branch inside, so that the test is vectorised.
    if !values.iter().fold(true, |all, &value| {
        all & (value.abs() < 10.0) & (rounded(value).to_bits() == value.to_bits())
    }) {
        let mut digits = zmij::Buffer::new();
        for &value in values {
            out.extend_from_slice(digits.format_finite(value).as_bytes());
            out.push(separator);
        }
        return;
    }
    let mut end = out.len();
    out.resize(end + 9 * values.len(), b'-');
    for &value in values {
        let units = (value.abs() * SCALE + ROUNDER).to_bits() - ROUNDER.to_bits();
        let (high, low) = (
            u64::from(DIGITS[units as usize / 1000]),
            u64::from(DIGITS[units as usize % 1000]),
        );
        let text = high & 0xff
            | u64::from(b'.') << 8
            | (high >> 8) << 16
            | low << 32
            | u64::from(separator) << 56;
        // The buffer is all minus signs, so a negative number only has to step over one.
        end += usize::from(value < 0.0) + 8;
        out[end - 8..end].copy_from_slice(&text.to_le_bytes());
    }
    out.truncate(end);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Key;

    #[test]
    fn both_paths_read_back_to_the_same_bits() {
        let rough: Vec<f32> = (0..50_000)
            .map(|at| Key(1).at(at).signed_unit() * 10f32.powi(at as i32 % 8 - 6))
            .collect();
        for values in [
            rough.iter().copied().map(rounded).collect(),
            vec![9.99999, -9.99999, 0.0],
            vec![-0.0, 10.0, 1e30],
            rough,
        ] {
            let mut text = Vec::new();
            values
                .chunks(7)
                .for_each(|row| write_all(&mut text, row, b' '));
            let read = String::from_utf8(text)
                .unwrap()
                .split_whitespace()
                .map(|word| word.parse::<f32>().unwrap().to_bits())
                .collect::<Vec<_>>();
            assert_eq!(
                read,
                values
                    .iter()
                    .map(|value| value.to_bits())
                    .collect::<Vec<_>>()
            );
        }
    }
}
