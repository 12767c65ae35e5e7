//! Synthetic graphs of any size. Each edge is a function of its index, so none has to be stored.
//!
//! A shape is laid out over *positions*, which are scrambled into nodes where the order of the ids
//! would otherwise give the structure away.

use rayon::prelude::*;

use super::{Graph, GraphBuilder, MAX_NODES, peel};
use crate::base::error::require;
use crate::base::option::{COMMUNITIES, MIXING};
use crate::base::random::{Key, Purpose, threshold};
use crate::base::{Result, memory};

/// A synthetic graph that has not been built yet.
pub(crate) struct Generator {
    pub nodes: u32,
    /// How many edges are drawn. A few may be loops or repeats.
    pub edges: usize,
    shape: Shape,
    key: Key,
}

enum Shape {
    RMat,
    Communities {
        count: u32,
        /// An edge whose random key is below this may leave its community.
        mixing_threshold: u32,
    },
    Grid {
        width: u32,
    },
    /// Small, and drawn until it is connected, so its edges are stored.
    Peel(Vec<[u32; 2]>),
}

impl Generator {
    fn new(nodes: u64, edges: usize, shape: Shape, seed: u64) -> Result<Self> {
        require!(
            (2..=MAX_NODES as u64).contains(&nodes),
            "a generated graph has from 2 to {MAX_NODES} nodes"
        );
        Ok(Self {
            nodes: nodes as u32,
            edges,
            shape,
            key: Key::new(seed, Purpose::Generation),
        })
    }

    /// R-MAT with Graph500's quadrants. The first edges give every node a neighbour.
    pub fn rmat(nodes: u64, edges: usize, seed: u64) -> Result<Self> {
        Self::new(nodes, edges, Shape::RMat, seed)
    }

    /// Communities of equal size. The share `mixing` of the edges ends anywhere.
    pub fn communities(
        nodes: u64,
        edges: usize,
        count: u32,
        mixing: f64,
        seed: u64,
    ) -> Result<Self> {
        require!(
            (1..=nodes / 2).contains(&count.into()),
            "{COMMUNITIES} must be from 1 to half the nodes"
        );
        require!(
            (0.0..=1.0).contains(&mixing),
            "{MIXING} must be from 0 to 1"
        );
        let shape = Shape::Communities {
            count,
            mixing_threshold: threshold(mixing),
        };
        Self::new(nodes, edges, shape, seed)
    }

    /// A rectangular lattice, numbered row by row.
    pub fn grid(width: u32, height: u32) -> Result<Self> {
        let vertical = u64::from(width) * u64::from(height.saturating_sub(1));
        let horizontal = u64::from(height) * u64::from(width.saturating_sub(1));
        let nodes = u64::from(width) * u64::from(height);
        let edges = vertical.saturating_add(horizontal) as usize;
        let unused_seed = 0;
        Self::new(nodes, edges, Shape::Grid { width }, unused_seed)
    }

    /// A graph of Peel's quintet. `kind` is from 0 to 4, for the types A to E.
    pub fn peel(kind: usize, seed: u64) -> Result<Self> {
        let edges = peel::connected_edges(kind, seed);
        Self::new(peel::NODES.into(), edges.len(), Shape::Peel(edges), seed)
    }

    /// The two nodes of an edge.
    pub fn edge(&self, index: usize) -> [u32; 2] {
        match &self.shape {
            Shape::RMat => self.rmat_edge(index),
            Shape::Communities {
                count,
                mixing_threshold,
            } => self.community_edge(index, *count, *mixing_threshold),
            Shape::Grid { width } => self.grid_edge(index, *width),
            Shape::Peel(edges) => edges[index],
        }
    }

    /// The source of one edge's random choices.
    fn edge_key(&self, index: usize) -> Key {
        let low = index as u32;
        let high = (index as u64 >> u32::BITS) as u32;
        self.key.at(low).at(high)
    }

    fn rmat_edge(&self, index: usize) -> [u32; 2] {
        let [mut source, mut target] = self.rmat_cell(self.edge_key(index));
        if index < self.nodes as usize {
            source = index as u32;
        }
        if source == target {
            target = (target + 1) % self.nodes;
        }
        [self.node_at(source), self.node_at(target)]
    }

    /// A cell of the adjacency matrix, found by descending into a random quadrant at each level.
    fn rmat_cell(&self, key: Key) -> [u32; 2] {
        let levels = self.nodes.next_power_of_two().ilog2();
        let mut attempt = 0;
        loop {
            let key = key.at(attempt);
            let mut row = 0;
            let mut column = 0;
            for level in 0..levels {
                // The four quadrants get 57, 19, 19 and 5 per cent, in reading order.
                let percent = key.at(level).below(100);
                let is_lower = percent >= 76;
                let is_right = matches!(percent, 57..76 | 95..);
                row = 2 * row + u32::from(is_lower);
                column = 2 * column + u32::from(is_right);
            }
            // The matrix is padded to a power of two, and a cell in the padding is drawn again.
            if row < self.nodes && column < self.nodes {
                return [row, column];
            }
            attempt += 1;
        }
    }

    /// The positions take turns as the source, so that each has about as many edges.
    fn community_edge(&self, index: usize, count: u32, mixing_threshold: u32) -> [u32; 2] {
        let key = self.edge_key(index);
        let mixing_key = key.at(0);
        let target_key = key.at(1);
        let source = (index as u64 % u64::from(self.nodes)) as u32;
        let candidates = if mixing_key.0 < mixing_threshold {
            0..self.nodes
        } else {
            let community = self.community(source, count);
            self.first_position(community, count)..self.first_position(community + 1, count)
        };
        // One candidate fewer is drawn from, and the source is stepped over.
        let drawn = candidates.start + target_key.below(candidates.end - candidates.start - 1);
        let target = drawn + u32::from(drawn >= source);
        [self.node_at(source), self.node_at(target)]
    }

    /// Which of `count` communities a position is in.
    fn community(&self, position: u32, count: u32) -> u32 {
        (u64::from(position) * u64::from(count) / u64::from(self.nodes)) as u32
    }

    /// Where one of `count` communities starts.
    fn first_position(&self, community: u32, count: u32) -> u32 {
        (u64::from(community) * u64::from(self.nodes)).div_ceil(count.into()) as u32
    }

    /// The vertical edges come first, then the horizontal ones.
    fn grid_edge(&self, index: usize, width: u32) -> [u32; 2] {
        let vertical_edges = (self.nodes - width) as usize;
        if index < vertical_edges {
            let upper = index as u32;
            return [upper, upper + width];
        }
        let index = index - vertical_edges;
        // Each row has one node more than it has edges.
        let row = index / (width as usize - 1);
        let left = (index + row) as u32;
        [left, left + 1]
    }

    /// The node that a position is scrambled to.
    fn node_at(&self, position: u32) -> u32 {
        /// Above any node count, so that the product is a permutation.
        const PRIME: u64 = 2_654_435_761;
        (u64::from(position) * PRIME % u64::from(self.nodes)) as u32
    }

    /// The names of the planted attributes.
    pub fn attribute_names(&self) -> &'static [&'static str] {
        match self.shape {
            Shape::Communities { .. } => &["community"],
            Shape::Peel(_) => &peel::ATTRIBUTE_NAMES,
            Shape::RMat | Shape::Grid { .. } => &[],
        }
    }

    /// The node at a position, and its planted attributes.
    pub fn attributes(&self, position: u32) -> (u32, Vec<String>) {
        match self.shape {
            Shape::Communities { count, .. } => {
                let community = self.community(position, count);
                (self.node_at(position), vec![community.to_string()])
            }
            Shape::Peel(_) => (position, peel::attributes(position)),
            Shape::RMat | Shape::Grid { .. } => (position, Vec::new()),
        }
    }

    /// The graph, with or without the planted attributes.
    pub fn build(&self) -> Result<Graph> {
        self.builder()?.build(&mut ())
    }

    /// The same, with what was planted as attributes of the nodes.
    pub fn build_with_attributes(&self) -> Result<Graph> {
        let mut builder = self.builder()?;
        self.plant_attributes(&mut builder);
        builder.build(&mut ())
    }

    fn builder(&self) -> Result<GraphBuilder> {
        /// Its two ends in the builder, and its two arcs.
        const BYTES_PER_EDGE: u64 = 16;
        const EDGES_AT_A_TIME: usize = 1 << 20;
        memory::require_room(
            BYTES_PER_EDGE.saturating_mul(self.edges as u64),
            "the graph",
            "write it as an edge list, which is streamed",
        )?;
        let mut builder = GraphBuilder::new().keep(super::Keep::Structure);
        builder.declare_numbered(0, self.nodes.into())?;
        builder.reserve_edges(self.edges);
        let mut drawn = Vec::new();
        for first in (0..self.edges).step_by(EDGES_AT_A_TIME) {
            let indices = first..self.edges.min(first + EDGES_AT_A_TIME);
            indices
                .into_par_iter()
                .map(|index| self.edge(index))
                .collect_into_vec(&mut drawn);
            for edge in &drawn {
                let ends = edge.map(|end| builder.number_key(end.into()));
                builder.link(ends, None);
            }
        }
        Ok(builder)
    }

    fn plant_attributes(&self, builder: &mut GraphBuilder) {
        for position in 0..self.nodes {
            let (node, values) = self.attributes(position);
            let key = builder.number_key(node.into());
            for (name, value) in self.attribute_names().iter().zip(values) {
                builder.describe(key, name, &value);
            }
        }
    }
}
