//! Breadth-first search from sixteen sources at once (Then et al. 2014), with one bit for each.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::Csr;

const ROWS_PER_TASK: usize = 256;

/// A set of sources.
type Sources = u16;

/// For one row: the sources that have reached it and, in the upper half, those that did so in this round.
#[derive(Default)]
struct Visits(AtomicU32);

impl Visits {
    /// Returns whether this is the round's first arrival of a new source.
    #[inline]
    fn arrive(&self, sources: Sources) -> bool {
        let new = u32::from(sources) & !self.0.load(Relaxed);
        new != 0 && self.0.fetch_or(new | new << Sources::BITS, Relaxed) >> Sources::BITS == 0
    }

    fn take_arrivals(&self) -> Sources {
        let both = self.0.load(Relaxed);
        self.0.store(both & u32::from(Sources::MAX), Relaxed);
        (both >> Sources::BITS) as Sources
    }
}

impl Csr {
    /// Calls `reach(hops, frontier)` for 0 hops, 1 and so on. The frontier has each row that some sources
    /// reach in so many, in order, with a bit for each one's place in `sources`. Sources that are near each other
    /// share most of the work.
    pub fn search_from(&self, sources: &[u32; 16], mut reach: impl FnMut(u32, &[(u32, Sources)])) {
        let visits: Vec<Visits> = (0..self.rows()).map(|_| Visits::default()).collect();
        let mut rows = Vec::new();
        for (place, &row) in sources.iter().enumerate() {
            if visits[row as usize].arrive(1 << place) {
                rows.push(row);
            }
        }
        let with_arrivals = |&row: &u32| (row, visits[row as usize].take_arrivals());
        let newly_reached = |frontier: &[(u32, Sources)]| {
            let mut rows = Vec::with_capacity(frontier.len());
            for &(row, sources) in frontier {
                let is_first = |&&neighbor: &&u32| visits[neighbor as usize].arrive(sources);
                rows.extend(self.neighbors(row).iter().filter(is_first));
            }
            rows
        };
        let mut hops = 0;
        while !rows.is_empty() {
            // In the order of the rows, the round reads memory in order.
            rows.par_sort_unstable();
            let in_tasks = rows.par_iter().with_min_len(16 * ROWS_PER_TASK);
            let frontier: Vec<_> = in_tasks.map(with_arrivals).collect();
            reach(hops, &frontier);
            let reached: Vec<Vec<u32>> = frontier
                .par_chunks(ROWS_PER_TASK)
                .map(newly_reached)
                .collect();
            rows = reached.concat();
            hops += 1;
        }
    }
}

/// The places of the sources in a set.
pub(crate) fn places_in(mut sources: Sources) -> impl Iterator<Item = usize> {
    (0..sources.count_ones()).map(move |_| {
        let place = sources.trailing_zeros() as usize;
        sources &= sources - 1;
        place
    })
}

#[cfg(test)]
mod tests {
    use crate::graph::{Csr, Merge};

    #[test]
    fn hops_on_a_ring_are_the_shorter_way_round() {
        const RING: u32 = 41;
        let edges: Vec<[u32; 2]> = (0..RING).map(|row| [row, (row + 1) % RING]).collect();
        let directed = false;
        let with_a_lone_row = RING as usize + 1;
        let csr = Csr::from_edges(with_a_lone_row, &edges, &[], directed, Merge::Sum).unwrap();
        let sources = std::array::from_fn(|source| (source * source) as u32 % RING);
        let mut calls = 0;
        csr.search_from(&sources, |hops, frontier| {
            for &(row, arrived) in frontier {
                for place in super::places_in(arrived) {
                    let apart = row.abs_diff(sources[place]);
                    assert_eq!(hops, apart.min(RING - apart));
                    calls += 1;
                }
            }
        });
        assert_eq!(calls, 16 * RING);
    }
}
