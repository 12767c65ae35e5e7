//! Ranked pairs of nodes: what `nearest` and `suggest` find.

use rayon::prelude::*;

use crate::base::observer::advance;
use crate::base::option::TOP;
use crate::base::{Observer, Result};

const DEFAULT_TOP: usize = 10;
const MAX_TOP: usize = 1000;

/// Three columns of equal length. Each source's pairs are together, the best first.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Pairs {
    /// The nodes that were asked about.
    pub sources: Vec<u32>,
    /// The nodes that were found.
    pub targets: Vec<u32>,
    /// What the pairs are ranked by.
    pub scores: Vec<f32>,
}

impl Pairs {
    pub(super) fn push(&mut self, source: u32, target: u32, score: f32) {
        self.sources.push(source);
        self.targets.push(target);
        self.scores.push(score);
    }
}

/// How many pairs each source gets.
pub(super) fn checked_top(top: Option<usize>) -> Result<usize> {
    TOP.require_within(top, 1..=MAX_TOP)?;
    Ok(top.unwrap_or(DEFAULT_TOP))
}

/// Does `work` on pieces of the items, on all threads, and reports progress between rounds of pieces.
/// The results are in the order of the pieces.
pub(super) fn in_pieces<T: Sync, R: Send>(
    items: &[T],
    piece_len: usize,
    observer: &mut dyn Observer,
    work: impl Fn(&[T]) -> R + Sync,
) -> Result<Vec<R>> {
    const SECONDS_PER_ROUND: f64 = 0.25;
    let threads = rayon::current_num_threads();
    let mut results = Vec::new();
    let mut pieces_per_thread = 1;
    let mut done = 0;
    while done < items.len() {
        let began = std::time::Instant::now();
        let end = items
            .len()
            .min(done + threads * pieces_per_thread * piece_len);
        results.par_extend(
            items[done..end]
                .par_chunks(piece_len)
                .with_max_len(1)
                .map(&work),
        );
        done = end;
        advance(observer, done as f64 / items.len() as f64, None)?;
        if began.elapsed().as_secs_f64() < SECONDS_PER_ROUND {
            pieces_per_thread *= 2;
        }
    }
    Ok(results)
}
