//! The locality order: rows that are near in the graph are near in memory.

use rayon::prelude::*;

use super::Csr;
use super::bits::BitSet;
use crate::base::random::mix;
use crate::simd::prefetch;

/// The nodes in Cuthill-McKee order: breadth first, with each node's children by rising degree.
///
/// Consecutive rows share their negatives, so any trace of the id order would reach the vectors,
/// and with it the labels that ids often follow. Roots and ties are therefore picked by hash.
pub(super) fn locality_order(csr: &Csr) -> Vec<u32> {
    let rows = csr.rows();
    let offsets = &*csr.offsets;
    let targets = &*csr.targets;
    let mut seen = BitSet::with_capacity(rows);
    // Also the queue of the search: the nodes from `next` on are still to be visited.
    let mut order = Vec::with_capacity(rows);
    let mut children = Vec::new();
    for root in scrambled(rows) {
        let mut next = order.len();
        if next == rows {
            break;
        }
        if seen.insert(root) {
            order.push(root);
        }
        while let Some(&node) = order.get(next) {
            prefetch_ahead(&order[next..], offsets, targets);
            for &child in csr.neighbors(node) {
                if seen.insert(child) {
                    children.push((sort_key(csr, child), child));
                }
            }
            children.sort_unstable_by_key(|&(key, _)| key);
            order.extend(children.drain(..).map(|(_, child)| child));
            next += 1;
        }
    }
    order
}

/// A number that sorts nodes by degree, and then by hash. No two nodes have the same.
#[inline]
fn sort_key(csr: &Csr, node: u32) -> u64 {
    (csr.degree(node) as u64) << u32::BITS | u64::from(mix(node))
}

/// Fetches the offset of a node far down the queue, and the neighbours of a nearer one, whose
/// offset has arrived by now.
#[inline]
fn prefetch_ahead(queue: &[u32], offsets: &[u64], targets: &[u32]) {
    const LOOK_AHEAD: usize = 8;
    if let Some(&[near, .., far]) = queue.get(LOOK_AHEAD..2 * LOOK_AHEAD) {
        prefetch(&offsets[far as usize]);
        let first_arc = offsets[near as usize] as usize;
        prefetch(targets.as_ptr().wrapping_add(first_arc));
    }
}

/// Every number below `count` once, in an order unlike their own.
fn scrambled(count: usize) -> impl Iterator<Item = u32> {
    // Modulo a power of two, a xorshift, a product with an odd factor and a sum are all bijections.
    const ODD_FACTOR: u64 = 0x9e37_79b9;
    const INCREMENT: u64 = 0x7f4a_7c15;
    let modulus = count.next_power_of_two() as u64;
    let shift = modulus.ilog2() / 2 + 1;
    let round = move |x: u64| {
        let folded = x ^ (x >> shift);
        folded.wrapping_mul(ODD_FACTOR).wrapping_add(INCREMENT) & (modulus - 1)
    };
    (0..modulus)
        .map(move |x| round(round(round(x))) as u32)
        .filter(move |&x| (x as usize) < count)
}

/// The permutation that undoes `order`.
pub(crate) fn inverse(order: &[u32]) -> Vec<u32> {
    let mut position_of = vec![0; order.len()];
    for (position, &item) in order.iter().enumerate() {
        position_of[item as usize] = position as u32;
    }
    position_of
}

/// The values at some places, in the order given.
pub(crate) fn picked<T: Copy + Send + Sync>(values: &[T], order: &[u32]) -> Vec<T> {
    order.par_iter().map(|&row| values[row as usize]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scrambling_is_a_permutation() {
        for count in 0..300 {
            let mut numbers: Vec<u32> = scrambled(count).collect();
            numbers.sort_unstable();
            assert!(numbers.into_iter().eq(0..count as u32));
        }
    }
}
