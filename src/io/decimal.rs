//! Floats as text that reads back to the same bits.
//!
//! Numbers of the form `d.ddddd` have a fast path; all others get their shortest digits.

use crate::vectors::rounding::{five_decimal_digits, five_decimals};

/// The length of `d.ddddd` and a separator.
const UNSIGNED_BYTES: usize = 8;

/// The three ASCII digits of each number below 1000, as a little-endian word.
const DIGITS: [u32; 1000] = {
    const ZEROS: u32 = u32::from_le_bytes(*b"000\0");
    let mut table = [0; 1000];
    let mut number = 0;
    while number < 1000 {
        table[number as usize] =
            ZEROS | (number / 100) | (number / 10 % 10) << 8 | (number % 10) << 16;
        number += 1;
    }
    table
};

/// Appends each value, followed by the separator.
pub(crate) fn write_all(out: &mut Vec<u8>, values: &[f32], separator: u8) {
    // `fold` and `&` have no branch, so that the test is vectorised.
    let all_fit = values.iter().fold(true, |all, &value| {
        all & (value.abs() < 10.0) & (five_decimals(value).to_bits() == value.to_bits())
    });
    if all_fit {
        write_five_decimals(out, values, separator);
    } else {
        write_shortest(out, values, separator);
    }
}

fn write_shortest(out: &mut Vec<u8>, values: &[f32], separator: u8) {
    let mut digits = zmij::Buffer::new();
    for &value in values {
        out.extend_from_slice(digits.format_finite(value).as_bytes());
        out.push(separator);
    }
}

fn write_five_decimals(out: &mut Vec<u8>, values: &[f32], separator: u8) {
    let mut end = out.len();
    // The buffer is all minus signs, so a negative number only has to step over one.
    out.resize(end + (1 + UNSIGNED_BYTES) * values.len(), b'-');
    for &value in values {
        let six_digits = five_decimal_digits(value);
        let first_three = u64::from(DIGITS[six_digits as usize / 1000]);
        let last_three = u64::from(DIGITS[six_digits as usize % 1000]);
        // From the low byte up: one digit, the point, two digits, three digits, the separator.
        let text = first_three & 0xff
            | u64::from(b'.') << 8
            | (first_three >> 8) << 16
            | last_three << 32
            | u64::from(separator) << 56;
        end += usize::from(value < 0.0) + UNSIGNED_BYTES;
        out[end - UNSIGNED_BYTES..end].copy_from_slice(&text.to_le_bytes());
    }
    out.truncate(end);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Key;

    fn assert_reads_back(values: &[f32]) {
        let mut text = Vec::new();
        for row in values.chunks(7) {
            write_all(&mut text, row, b' ');
        }
        let text = String::from_utf8(text).unwrap();
        let words: Vec<_> = text.split_whitespace().collect();
        assert_eq!(words.len(), values.len());
        for (word, value) in words.iter().zip(values) {
            assert_eq!(word.parse::<f32>().unwrap().to_bits(), value.to_bits());
        }
    }

    #[test]
    fn both_paths_read_back_to_the_same_bits() {
        let of_all_sizes: Vec<f32> = (0..50_000)
            .map(|at| Key(1).at(at).signed_unit() * 10f32.powi(at as i32 % 8 - 6))
            .collect();
        let with_five_decimals: Vec<f32> =
            of_all_sizes.iter().copied().map(five_decimals).collect();
        assert_reads_back(&of_all_sizes);
        assert_reads_back(&with_five_decimals);
        assert_reads_back(&[9.99999, -9.99999, 0.0]);
        assert_reads_back(&[-0.0, 10.0, 1e30]);
    }
}
