//! The locality order: rows that are near in the graph are near in memory.

use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::Csr;
use crate::base::random::mix;
use crate::simd::prefetch;

const NODES_PER_TASK: usize = 256;
/// How many nodes of the queue are visited side by side, at most.
const LARGEST_WAVE: usize = 1 << 16;
const UNCLAIMED: u32 = u32::MAX;

/// The nodes in Cuthill-McKee order: breadth first, with each node's children by rising degree.
///
/// Consecutive rows share their negatives, so any trace of the id order would reach the vectors,
/// and with it the labels that ids often follow. Roots and ties are therefore picked by hash.
pub(super) fn locality_order(csr: &Csr) -> Vec<u32> {
    let rows = csr.rows();
    let mut search = Search {
        csr,
        order: Vec::with_capacity(rows),
        claims: (0..rows)
            .into_par_iter()
            .map(|_| AtomicU32::new(UNCLAIMED))
            .collect(),
    };
    // Entering the pool once saves waking it for each wave.
    rayon::scope(|_| {
        let mut children = Vec::new();
        for root in scrambled(rows) {
            if search.order.len() == rows {
                break;
            }
            search.visit_from(root, &mut children);
        }
    });
    search.order
}

/// A breadth-first search in which each node goes to the earliest of its parents, whichever thread is first.
struct Search<'a> {
    csr: &'a Csr,
    /// Also the queue.
    order: Vec<u32>,
    /// For each node, the least place in `order` that it has been reached from.
    claims: Vec<AtomicU32>,
}

#[derive(Clone, Copy)]
struct Child {
    /// The place of the node that claims it.
    parent: u32,
    node: u32,
    sort_key: u64,
}

impl Search<'_> {
    /// Adds all that can be reached from a root, unless that is there already. `children` is scratch.
    fn visit_from(&mut self, root: u32, children: &mut Vec<Child>) {
        let claim = self.claims[root as usize].get_mut();
        if *claim != UNCLAIMED {
            return;
        }
        *claim = 0;
        let mut next = self.order.len();
        self.order.push(root);
        while next < self.order.len() {
            let wave = next..self.order.len().min(next + LARGEST_WAVE);
            next = wave.end;
            if wave.len() > NODES_PER_TASK {
                self.visit_in_parallel(wave);
                continue;
            }
            self.claim_children(wave, children);
            self.settle(children);
            self.order
                .extend(children.drain(..).map(|child| child.node));
        }
    }

    fn visit_in_parallel(&mut self, wave: Range<usize>) {
        let task = |first: usize| {
            let mut children = Vec::new();
            self.claim_children(first..wave.end.min(first + NODES_PER_TASK), &mut children);
            children
        };
        let firsts = wave.clone().into_par_iter().step_by(NODES_PER_TASK);
        let mut claimed: Vec<Vec<Child>> = firsts.with_max_len(1).map(task).collect();
        let tasks = claimed.par_iter_mut().with_max_len(1);
        tasks.for_each(|children| self.settle(children));
        self.order
            .extend(claimed.iter().flatten().map(|child| child.node));
    }

    /// Lists the neighbours of the nodes at these places that no earlier place has claimed so far.
    fn claim_children(&self, places: Range<usize>, children: &mut Vec<Child>) {
        let offsets = &*self.csr.offsets;
        let targets = &*self.csr.targets;
        for place in places {
            prefetch_ahead(&self.order[place..], offsets, targets);
            let parent = place as u32;
            for &node in self.csr.neighbors(self.order[place]) {
                let claim = &self.claims[node as usize];
                if claim.load(Relaxed) > parent && claim.fetch_min(parent, Relaxed) > parent {
                    children.push(Child {
                        parent,
                        node,
                        sort_key: 0,
                    });
                }
            }
        }
    }

    /// Once all claims of a wave are made: keeps the children whose claims stand, and sorts the siblings.
    fn settle(&self, children: &mut Vec<Child>) {
        children.retain(|child| self.claims[child.node as usize].load(Relaxed) == child.parent);
        for child in &mut *children {
            child.sort_key = sort_key(self.csr, child.node);
        }
        for siblings in children.chunk_by_mut(|a, b| a.parent == b.parent) {
            siblings.sort_unstable_by_key(|child| child.sort_key);
        }
    }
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
    use crate::graph::{Generator, Merge};

    fn one_node_at_a_time(csr: &Csr) -> Vec<u32> {
        let mut is_seen = vec![false; csr.rows()];
        let mut is_new = |node: &u32| !std::mem::replace(&mut is_seen[*node as usize], true);
        let mut order = Vec::new();
        for root in scrambled(csr.rows()) {
            let mut next = order.len();
            order.extend(Some(root).filter(&mut is_new));
            while let Some(&node) = order.get(next) {
                let neighbors = csr.neighbors(node).iter().copied();
                let mut children: Vec<u32> = neighbors.filter(&mut is_new).collect();
                children.sort_by_key(|&child| sort_key(csr, child));
                order.extend(children);
                next += 1;
            }
        }
        order
    }

    #[test]
    fn the_order_is_that_of_a_search_on_one_thread() {
        let generator = Generator::rmat(30_000, 100_000, 3).unwrap();
        let edges: Vec<_> = (0..generator.edges)
            .map(|index| generator.edge(index))
            .collect();
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(5)
            .build()
            .unwrap();
        for directed in [false, true] {
            let csr = Csr::from_edges(31_000, &edges, &[], directed, Merge::Sum).unwrap();
            assert!(pool.install(|| locality_order(&csr)) == one_node_at_a_time(&csr));
        }
    }

    #[test]
    fn scrambling_is_a_permutation() {
        for count in 0..300 {
            let mut numbers: Vec<u32> = scrambled(count).collect();
            numbers.sort_unstable();
            assert!(numbers.into_iter().eq(0..count as u32));
        }
    }
}
