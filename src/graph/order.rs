//! The locality order: rows that are near in the graph are near in memory.

use super::Csr;
use crate::base::random::mix;
use crate::simd::prefetch;

/// Cuthill-McKee: breadth first, with each node's children by rising degree.
///
/// Consecutive rows share their negatives, so any trace of the id order would reach the vectors,
/// and with it the labels that ids often follow. Roots and ties are therefore picked by hash.
pub(super) fn locality_order(csr: &Csr) -> Vec<u32> {
    /// How far down the queue the adjacency lists are fetched.
    const LOOK_AHEAD: usize = 8;
    let (rows, offsets, targets) = (csr.rows(), &*csr.offsets, &*csr.targets);
    let mut seen = vec![0u64; rows.div_ceil(64)];
    let mut is_new = |node: u32| {
        let (word, bit) = (&mut seen[node as usize / 64], 1 << (node % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    };
    let mut order = Vec::with_capacity(rows);
    let mut children = Vec::new();
    for root in scrambled(rows) {
        let mut next = order.len();
        if next == rows {
            break;
        }
        if is_new(root) {
            order.push(root);
        }
        while let Some(&node) = order.get(next) {
            if let Some(&[soon, .., later]) = order.get(next + LOOK_AHEAD..next + 2 * LOOK_AHEAD) {
                prefetch(&offsets[later as usize]);
                prefetch(
                    targets
                        .as_ptr()
                        .wrapping_add(offsets[soon as usize] as usize),
                );
            }
            let unseen = csr.neighbors(node).iter().filter(|&&child| is_new(child));
            children.extend(unseen.map(|&child| {
                (
                    (csr.degree(child) as u64) << 32 | u64::from(mix(child)),
                    child,
                )
            }));
            children.sort_unstable_by_key(|&(rank, _)| rank);
            order.extend(children.drain(..).map(|(_, child)| child));
            next += 1;
        }
    }
    order
}

/// Every number below `count` once, in an order unlike their own.
fn scrambled(count: usize) -> impl Iterator<Item = u32> {
    let span = count.next_power_of_two() as u64;
    let shift = span.ilog2() / 2 + 1;
    let round = move |x: u64| {
        (x ^ (x >> shift))
            .wrapping_mul(0x9e37_79b9)
            .wrapping_add(0x7f4a_7c15)
            & (span - 1)
    };
    (0..span)
        .map(move |x| round(round(round(x))) as u32)
        .filter(move |&x| (x as usize) < count)
}

#[cfg(test)]
mod tests {
    #[test]
    fn scrambling_is_a_permutation() {
        for count in 0..300 {
            let mut numbers: Vec<u32> = super::scrambled(count).collect();
            numbers.sort_unstable();
            assert!(numbers.into_iter().eq(0..count as u32));
        }
    }
}
