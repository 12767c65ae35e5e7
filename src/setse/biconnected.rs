//! Finds the bi-connected blocks of a network, by Hopcroft and Tarjan's depth-first search.

use std::ops::Range;

use super::network::Network;
use super::springs::Edge;

/// The discovery time of a node that the search has not reached.
const UNSEEN: u32 = u32::MAX;

/// Within a block, the members are numbered in order, and the anchor comes after them.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    /// Every node but the root of a component is a member of exactly one block.
    pub members: &'a [u32],
    /// The node that the block hangs from: a cut node, or a root.
    pub anchor: u32,
}

/// Each block comes after all that hang from its members.
pub(super) struct Blocks {
    /// The members of each block in turn.
    members: Vec<u32>,
    /// Where each block's members start, and last their total.
    offsets: Vec<usize>,
    anchors: Vec<u32>,
    /// When the search reached each node.
    discovery: Vec<u32>,
}

impl Blocks {
    pub fn new(network: &Network) -> Self {
        let mut search = Search {
            network,
            blocks: Self {
                members: Vec::new(),
                offsets: vec![0],
                anchors: Vec::new(),
                discovery: vec![UNSEEN; network.nodes()],
            },
            clock: 0,
            path: Vec::new(),
            pending: Vec::new(),
        };
        for root in 0..network.nodes() {
            if search.blocks.discovery[root] == UNSEEN {
                search.explore(root);
            }
        }
        search.blocks
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Block<'_>> {
        (0..self.anchors.len()).map(|index| self.get(index))
    }

    /// Each block's edges, with their ends numbered within it.
    pub fn split_edges(&self, edges: &[Edge]) -> Vec<Vec<Edge>> {
        let mut block_of_member = vec![0; self.discovery.len()];
        let mut number_of_member = vec![0; self.discovery.len()];
        for (index, block) in self.iter().enumerate() {
            for (number, &node) in (0..).zip(block.members) {
                block_of_member[node as usize] = index;
                number_of_member[node as usize] = number;
            }
        }

        let mut edges_of_block = vec![Vec::new(); self.anchors.len()];
        for edge in edges {
            // An anchor is discovered before all members, so the later end is a member.
            let [u, v] = edge.ends.map(|end| end as usize);
            let later_end = if self.discovery[v] > self.discovery[u] {
                v
            } else {
                u
            };
            let index = block_of_member[later_end];
            let block = self.get(index);
            let renumber = |node: u32| {
                if node == block.anchor {
                    block.members.len() as u32
                } else {
                    number_of_member[node as usize]
                }
            };
            edges_of_block[index].push(Edge {
                ends: edge.ends.map(renumber),
                spring: edge.spring,
            });
        }
        edges_of_block
    }

    fn get(&self, index: usize) -> Block<'_> {
        Block {
            members: &self.members[self.offsets[index]..self.offsets[index + 1]],
            anchor: self.anchors[index],
        }
    }
}

/// The search keeps its own stack, because a long path would overflow the thread's.
struct Search<'a> {
    network: &'a Network,
    blocks: Blocks,
    clock: u32,
    /// From the root to the current node.
    path: Vec<Visit>,
    /// The nodes that are discovered, and in no block yet.
    pending: Vec<u32>,
}

/// A node on the search's path.
struct Visit {
    node: usize,
    arcs_left: Range<usize>,
    /// The earliest discovery time that an arc leads to, from it or from a node below it.
    lowpoint: u32,
    /// Its place among the pending nodes. All after it lie below it.
    pending_from: usize,
}

impl Search<'_> {
    /// Finds the blocks of one component.
    fn explore(&mut self, root: usize) {
        self.enter(root);
        while let Some(visit) = self.path.last_mut() {
            let Some(arc) = visit.arcs_left.next() else {
                self.leave();
                continue;
            };
            let other = self.network.targets[arc] as usize;
            match self.blocks.discovery[other] {
                UNSEEN => self.enter(other),
                time => visit.lowpoint = visit.lowpoint.min(time),
            }
        }
    }

    fn enter(&mut self, node: usize) {
        self.blocks.discovery[node] = self.clock;
        self.path.push(Visit {
            node,
            arcs_left: self.network.arcs(node),
            lowpoint: self.clock,
            pending_from: self.pending.len(),
        });
        self.pending.push(node as u32);
        self.clock += 1;
    }

    /// Steps back to the parent. If nothing below leads past the parent, a block hangs from it.
    fn leave(&mut self) {
        let child = self.path.pop().expect("the search is at a node");
        let Some(parent) = self.path.last_mut() else {
            return;
        };
        parent.lowpoint = parent.lowpoint.min(child.lowpoint);
        let blocks = &mut self.blocks;
        if child.lowpoint >= blocks.discovery[parent.node] {
            // In the order of the rows, neighbours stay near each other in memory.
            self.pending[child.pending_from..].sort_unstable();
            blocks
                .members
                .extend(self.pending.drain(child.pending_from..));
            blocks.offsets.push(blocks.members.len());
            blocks.anchors.push(parent.node as u32);
        }
    }
}
