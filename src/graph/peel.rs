//! Peel's quintet (Peel, Delvenne and Lambiotte 2018): five types of graph that have the same size and
//! the same assortativity. Each has two classes of nodes, and each class two groups.

use std::ops::Range;

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use super::DisjointSets;
use crate::base::random::generator;

/// Each is the letter of its class, and a digit.
const GROUP_NAMES: [&str; 4] = ["A1", "A2", "B1", "B2"];
const GROUP_SIZE: u32 = 10;
pub(super) const NODES: u32 = GROUP_NAMES.len() as u32 * GROUP_SIZE;
pub(super) const ATTRIBUTE_NAMES: [&str; 2] = ["class", "group"];

/// The pairs of groups: those within class A, within class B, and between the two.
const GROUP_PAIRS: [[u32; 2]; 10] = [
    [0, 0],
    [0, 1],
    [1, 1],
    [2, 2],
    [2, 3],
    [3, 3],
    [0, 2],
    [0, 3],
    [1, 2],
    [1, 3],
];

/// For each of the types A to E, how many edges join each of [`GROUP_PAIRS`].
const EDGE_COUNTS: [[usize; 10]; 5] = [
    [10, 20, 10, 10, 20, 10, 20, 20, 20, 20],
    [38, 2, 0, 0, 2, 38, 20, 20, 20, 20],
    [38, 2, 0, 10, 20, 10, 0, 0, 0, 80],
    [10, 20, 10, 10, 20, 10, 0, 0, 0, 80],
    [38, 2, 0, 0, 2, 38, 0, 0, 80, 0],
];

/// The edges of a graph of one type, drawn again until they connect all nodes.
pub(super) fn connected_edges(kind: usize, seed: u64) -> Vec<[u32; 2]> {
    let mut random = generator(seed);
    loop {
        let edges = draw_edges(kind, &mut random);
        if is_connected(&edges) {
            return edges;
        }
    }
}

/// A node's values of [`ATTRIBUTE_NAMES`].
pub(super) fn attributes(node: u32) -> Vec<String> {
    let group = GROUP_NAMES[(node / GROUP_SIZE) as usize];
    let class = &group[..1];
    vec![class.into(), group.into()]
}

fn draw_edges(kind: usize, random: &mut impl Rng) -> Vec<[u32; 2]> {
    let mut edges = Vec::new();
    for (groups, count) in GROUP_PAIRS.into_iter().zip(EDGE_COUNTS[kind]) {
        edges.extend(possible_edges(groups).sample(random, count));
    }
    edges.shuffle(random);
    edges
}

/// Every pair of nodes that has one in each of two groups.
fn possible_edges([first, second]: [u32; 2]) -> Vec<[u32; 2]> {
    members(first)
        .flat_map(|u| members(second).map(move |v| [u, v]))
        .filter(|[u, v]| u < v)
        .collect()
}

fn members(group: u32) -> Range<u32> {
    group * GROUP_SIZE..(group + 1) * GROUP_SIZE
}

fn is_connected(edges: &[[u32; 2]]) -> bool {
    let sets = DisjointSets::new(NODES as usize);
    let mut components = NODES;
    for &[u, v] in edges {
        if sets.join(u, v) {
            components -= 1;
        }
    }
    components == 1
}
