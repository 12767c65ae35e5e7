//! Five decimals: far below the noise of training. Text of such numbers is a third shorter, and several
//! times quicker to write.

const SCALE: f32 = 1e5;
/// Adding this rounds a smaller float to a whole number, on any processor, and leaves that in the low bits.
const ROUNDER: f32 = (3 << 22) as f32;

/// The digits of a number's size at five decimals: 123457 for ±1.234567. The size must be below 40.
#[inline(always)]
pub(crate) fn five_decimal_digits(value: f32) -> u32 {
    (value.abs() * SCALE + ROUNDER).to_bits() - ROUNDER.to_bits()
}

/// The nearest number with five decimals.
#[inline(always)]
pub(crate) fn five_decimals(value: f32) -> f32 {
    ((value * SCALE + ROUNDER) - ROUNDER) / SCALE
}

#[inline(always)]
pub(crate) fn round_to_five_decimals(values: &mut [f32]) {
    for value in values {
        *value = five_decimals(*value);
    }
}
