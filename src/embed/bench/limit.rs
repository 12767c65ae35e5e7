//! What the CPU can do with no force law and no bookkeeping.

use std::hint::black_box;

use rayon::prelude::*;

use super::best_time;
use crate::base::Result;
use crate::base::random::Key;
use crate::force::rows::System;
use crate::simd::{Block, Isa, Kernel, LANES, Lanes, Real, Simd, prefetch};
use crate::vectors::table::Table;

/// How often each thread repeats its operation in one measurement.
const ROUNDS: u32 = 1 << 20;
const CACHE_LINE: usize = 64;

#[derive(serde::Serialize)]
pub(crate) struct Limit {
    /// Random rows of this table, summed.
    pub gathers_per_second: f64,
    /// Single-precision multiply-adds.
    pub fma_per_second: f64,
    /// The longer of the two times: for an epoch's rows, and for its multiply-adds.
    pub seconds_per_epoch: f64,
}

impl Limit {
    pub(super) fn measure(system: &System, table: &Table, isa: Isa) -> Result<Self> {
        let gathers_per_second = rounds_per_second(|thread| {
            isa.run(Gather {
                table,
                key: Key(thread).at(0),
            })
        })?;
        let fma_per_round = (MultiplyAdd::VECTORS_PER_ROUND * LANES) as f64;
        let fma_per_second = rounds_per_second(|_| isa.run(MultiplyAdd))? * fma_per_round;

        let dim = system.format.dim;
        let rows = system.needed_bytes() as f64 / (dim * system.format.precision.bytes()) as f64;
        // A pair is measured, and then its force is added.
        let multiply_adds = 2.0 * system.pairs_per_epoch() as f64 * dim as f64;
        let seconds_per_epoch = (rows / gathers_per_second).max(multiply_adds / fma_per_second);
        Ok(Self {
            gathers_per_second,
            fma_per_second,
            seconds_per_epoch,
        })
    }
}

/// The rate of all threads together, each of which runs `work(thread)`.
fn rounds_per_second(work: impl Fn(u32) -> f32 + Sync) -> Result<f64> {
    let threads = rayon::current_num_threads() as u32;
    let seconds = best_time(|| {
        black_box((0..threads).into_par_iter().map(&work).sum::<f32>());
        Ok(())
    })?;
    Ok(f64::from(threads) * f64::from(ROUNDS) / seconds)
}

/// Reads a random row in each round, which it has prefetched some rounds before.
struct Gather<'a> {
    table: &'a Table,
    key: Key,
}

impl Kernel for Gather<'_> {
    type Output = f32;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> f32 {
        const LOOK_AHEAD: usize = 16;
        let rows = self.table.rows() as u32;
        let row_bytes = self.table.format.bytes();
        let lines: &[Block] = bytemuck::cast_slice(self.table.bytes.as_chunks::<CACHE_LINE>().0);
        let mut queue = [0; LOOK_AHEAD];
        let mut bits = simd.splat(0.0);
        for round in 0..ROUNDS {
            let soon = self.key.at(round).below(rows) as usize * row_bytes / CACHE_LINE;
            let now = std::mem::replace(&mut queue[round as usize % LOOK_AHEAD], soon);
            for (offset, line) in lines[now..]
                .iter()
                .take(row_bytes.div_ceil(CACHE_LINE))
                .enumerate()
            {
                prefetch(lines.as_ptr().wrapping_add(soon + offset));
                bits = bits.or_bits(simd.load(line));
            }
        }
        bits.sum()
    }
}

/// Multiplies and adds in registers alone.
struct MultiplyAdd;

impl MultiplyAdd {
    const VECTORS_PER_ROUND: usize = 48;
}

impl Kernel for MultiplyAdd {
    type Output = f32;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> f32 {
        /// So many independent sums cover the latency of two or three pipes.
        const MOST_CHAINS: usize = 12;
        let chains = (3 * S::REGISTERS / 4).clamp(1, MOST_CHAINS);
        let half = simd.splat(black_box(0.5));
        let mut sums = [half; MOST_CHAINS];
        for (sum, start) in sums.iter_mut().zip(0u8..) {
            *sum = simd.splat(start.into());
        }
        for _ in 0..ROUNDS as usize * Self::VECTORS_PER_ROUND / chains {
            for sum in &mut sums[..chains] {
                *sum = sum.mul_add(half, half);
            }
        }
        black_box(sums)[0].sum()
    }
}
