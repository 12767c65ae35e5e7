//! A matrix with one row of numbers for each node.

use std::ops::Range;

use half::{f16, slice::HalfFloatSliceExt};
use rayon::prelude::*;

use crate::base::Result;
use crate::base::memory::{Pages, Storage};
use crate::base::names::named_enum;
use crate::simd::{Block, Element, Isa, Kernel, LANES, Lanes, Simd, prefetch};

named_enum! {
    /// How vectors are stored during training. Sums are always in `f32`.
    #[derive(Default)]
    pub enum Precision {
        /// Four bytes a number
        #[default]
        F32 = "f32",
        /// Two bytes a number: half the memory, and faster on large graphs
        F16 = "f16",
    }
}

impl Precision {
    pub(crate) fn bytes(self) -> usize {
        match self {
            Self::F32 => 4,
            Self::F16 => 2,
        }
    }
}

/// How one row is laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RowFormat {
    pub dim: usize,
    /// `dim` and the padding after it, which is always zero.
    pub stride: usize,
    pub precision: Precision,
}

impl RowFormat {
    /// Padded to whole vectors, so that no kernel needs a loop for a remainder.
    pub fn aligned(dim: usize, precision: Precision) -> Self {
        Self {
            dim,
            stride: dim.next_multiple_of(LANES),
            precision,
        }
    }

    pub fn packed(dim: usize) -> Self {
        Self {
            dim,
            stride: dim,
            precision: Precision::F32,
        }
    }

    pub fn blocks(self) -> usize {
        self.stride / LANES
    }

    pub fn bytes(self) -> usize {
        self.stride * self.precision.bytes()
    }

    /// Reads the `dim` numbers of a stored row.
    pub fn decode(self, row: &[u8], values: &mut [f32]) {
        match self.precision {
            Precision::F32 => values.copy_from_slice(&bytemuck::cast_slice(row)[..self.dim]),
            Precision::F16 => Isa::best().run(Widen {
                halves: &bytemuck::cast_slice(row)[..self.dim],
                values,
            }),
        }
    }

    pub fn encode(self, values: &[f32], row: &mut [u8]) {
        match self.precision {
            Precision::F32 => bytemuck::cast_slice_mut(row)[..self.dim].copy_from_slice(values),
            Precision::F16 => Isa::best().run(Narrow {
                values,
                halves: &mut bytemuck::cast_slice_mut(row)[..self.dim],
            }),
        }
    }
}

/// `half` converts slices with a call for each few numbers, so it gets only what is left of the last block.
struct Widen<'a> {
    halves: &'a [f16],
    values: &'a mut [f32],
}

impl Kernel for Widen<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let (blocks, rest) = self.halves.as_chunks();
        let (wide_blocks, wide_rest) = self.values.as_chunks_mut();
        for (wide, block) in wide_blocks.iter_mut().zip(blocks) {
            *wide = simd.load_f16(block).to_block();
        }
        rest.convert_to_f32_slice(wide_rest);
    }
}

struct Narrow<'a> {
    values: &'a [f32],
    halves: &'a mut [f16],
}

impl Kernel for Narrow<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let (wide_blocks, wide_rest) = self.values.as_chunks();
        let (blocks, rest) = self.halves.as_chunks_mut();
        for (block, wide) in blocks.iter_mut().zip(wide_blocks) {
            *block = simd.load(wide).to_f16();
        }
        rest.convert_from_f32_slice(wide_rest);
    }
}

/// Rows of one format, one after another.
pub(crate) struct Table {
    pub format: RowFormat,
    pub bytes: Pages<u8>,
}

impl Table {
    pub fn zeroed(rows: usize, format: RowFormat) -> Result<Self> {
        Self::zeroed_in(rows, format, &Storage::Memory)
    }

    pub fn zeroed_in(rows: usize, format: RowFormat, storage: &Storage) -> Result<Self> {
        Ok(Self {
            format,
            bytes: Pages::zeroed_in(rows * format.bytes(), storage)?,
        })
    }

    /// A table whose rows are filled, in parallel, by `fill(row, values)`.
    pub fn from_fn(
        rows: usize,
        format: RowFormat,
        fill: impl Fn(usize, &mut [f32]) + Sync,
    ) -> Result<Self> {
        let mut table = Self::zeroed(rows, format)?;
        table.fill_rows(0..rows, fill);
        Ok(table)
    }

    /// Sets some rows, in parallel, by `fill(row, values)`.
    pub fn fill_rows(&mut self, rows: Range<usize>, fill: impl Fn(usize, &mut [f32]) + Sync) {
        let format = self.format;
        rows.clone()
            .into_par_iter()
            .zip(self.bytes[rows.start * format.bytes()..].par_chunks_mut(format.bytes()))
            .for_each_init(
                || vec![0.0; format.dim],
                |values, (row, bytes)| {
                    fill(row, values);
                    format.encode(values, bytes);
                },
            );
    }

    /// Keeps only the first `rows`.
    pub fn truncated(self, rows: usize) -> Self {
        Self {
            format: self.format,
            bytes: self.bytes.cast(rows * self.format.bytes()),
        }
    }

    pub fn rows(&self) -> usize {
        self.bytes.len() / self.format.bytes()
    }

    pub fn row(&self, row: usize) -> &[u8] {
        &self.bytes[row * self.format.bytes()..][..self.format.bytes()]
    }

    /// Asks for the cache lines of a row, which need not exist.
    #[inline]
    pub fn fetch(&self, row: usize) {
        const CACHE_LINE: usize = 64;
        let row_bytes = self.format.bytes();
        for offset in (0..row_bytes).step_by(CACHE_LINE) {
            prefetch(
                self.bytes
                    .as_ptr()
                    .wrapping_add(row.wrapping_mul(row_bytes))
                    .wrapping_add(offset),
            );
        }
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [u8] {
        &mut self.bytes[row * self.format.bytes()..][..self.format.bytes()]
    }

    pub fn set(&mut self, row: usize, values: &[f32]) {
        self.format.encode(values, self.row_mut(row));
    }

    pub fn vector(&self, row: usize) -> Vec<f32> {
        let mut values = vec![0.0; self.format.dim];
        self.format.decode(self.row(row), &mut values);
        values
    }

    pub fn blocks<E: Element>(&self) -> &[Block<E>] {
        bytemuck::cast_slice(&self.bytes)
    }

    /// Whether every number is smaller in size than a limit, and so finite.
    pub fn is_below(&self, limit: f32) -> bool {
        // Without the sign, floats sort as their bits do, with NaN last. No early exit, so that it vectorises.
        let wide_limit = limit.to_bits() as i32;
        let narrow_limit = f16::from_f32(limit).to_bits() as i16;
        self.bytes
            .par_chunks(1 << 16)
            .all(|bytes| match self.format.precision {
                Precision::F32 => {
                    let numbers: &[i32] = bytemuck::cast_slice(bytes);
                    numbers
                        .iter()
                        .fold(0, |largest, bits| largest.max(bits & i32::MAX))
                        < wide_limit
                }
                Precision::F16 => {
                    let numbers: &[i16] = bytemuck::cast_slice(bytes);
                    numbers
                        .iter()
                        .fold(0, |largest, bits| largest.max(bits & i16::MAX))
                        < narrow_limit
                }
            })
    }
}
