//! Breadth-first search from sixteen sources at once (Then et al. 2014), with one bit for each.

use super::Csr;

/// A set of sources.
type Sources = u16;

impl Csr {
    /// Calls `reach(row, source, hops)` for each row that a source reaches, where `source` is a place
    /// in `sources`. Sources that are near each other share most of the work.
    pub fn search_from(&self, sources: &[u32; 16], mut reach: impl FnMut(u32, usize, u32)) {
        let mut seen: Vec<Sources> = vec![0; self.rows()];
        // For each row of the next frontier, the sources that arrive there with it.
        let mut arriving: Vec<Sources> = vec![0; self.rows()];
        let mut next_rows = Vec::new();
        let mut frontier: Vec<(u32, Sources)> = Vec::new();
        for (source, &row) in sources.iter().enumerate() {
            seen[row as usize] |= 1 << source;
            frontier.push((row, 1 << source));
        }
        let mut hops = 0;
        while !frontier.is_empty() {
            for (row, mut arrived) in frontier.drain(..) {
                for &neighbor in self.neighbors(row) {
                    let new = arrived & !seen[neighbor as usize];
                    if new == 0 {
                        continue;
                    }
                    if arriving[neighbor as usize] == 0 {
                        next_rows.push(neighbor);
                    }
                    arriving[neighbor as usize] |= new;
                    seen[neighbor as usize] |= new;
                }
                while arrived != 0 {
                    reach(row, arrived.trailing_zeros() as usize, hops);
                    arrived &= arrived - 1;
                }
            }
            // In the order of the rows, the next round reads memory in order.
            next_rows.sort_unstable();
            for row in next_rows.drain(..) {
                frontier.push((row, std::mem::take(&mut arriving[row as usize])));
            }
            hops += 1;
        }
    }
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
        csr.search_from(&sources, |row, source, hops| {
            let apart = row.abs_diff(sources[source]);
            assert_eq!(hops, apart.min(RING - apart));
            calls += 1;
        });
        assert_eq!(calls, 16 * RING);
    }
}
