//! Synthetic graphs of any size. Each edge is a function of its index, so none has to be stored.

use rand::seq::{IndexedRandom, SliceRandom};

use super::{DisjointSets, Graph, GraphBuilder, MAX_NODES};
use crate::base::Result;
use crate::base::error::require;
use crate::base::option::{COMMUNITIES, MIXING};
use crate::base::random::{Key, Purpose, generator, threshold};

pub(crate) struct Generator {
    pub nodes: u32,
    /// The edges drawn. A few may be loops or repeats.
    pub edges: usize,
    shape: Shape,
    key: Key,
}

enum Shape {
    RMat,
    Communities { count: u32, mixing: u32 },
    Grid { width: u32 },
    Listed(Vec<[u32; 2]>),
}

/// Peel's quintet (Peel, Delvenne and Lambiotte 2018): for each type, the edges in each pair of groups.
const PEEL_PAIRS: [[u32; 2]; 10] = [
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
const PEEL_EDGES: [[usize; 10]; 5] = [
    [10, 20, 10, 10, 20, 10, 20, 20, 20, 20],
    [38, 2, 0, 0, 2, 38, 20, 20, 20, 20],
    [38, 2, 0, 10, 20, 10, 0, 0, 0, 80],
    [10, 20, 10, 10, 20, 10, 0, 0, 0, 80],
    [38, 2, 0, 0, 2, 38, 0, 0, 80, 0],
];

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

    /// R-MAT with Graph500's quadrants (0.57, 0.19, 0.19, 0.05). The first edges give every node a neighbour.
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
        Self::new(
            nodes,
            edges,
            Shape::Communities {
                count,
                mixing: threshold(mixing),
            },
            seed,
        )
    }

    pub fn grid(width: u32, height: u32) -> Result<Self> {
        let nodes = u64::from(width) * u64::from(height);
        Self::new(
            nodes,
            nodes
                .saturating_mul(2)
                .saturating_sub(u64::from(width) + u64::from(height)) as usize,
            Shape::Grid { width },
            0,
        )
    }

    /// One of the five types, from 0: 40 nodes in four groups, drawn again until they are connected.
    pub fn peel(kind: usize, seed: u64) -> Result<Self> {
        let random = &mut generator(seed);
        loop {
            let mut edges = Vec::new();
            for ([a, b], count) in PEEL_PAIRS.into_iter().zip(PEEL_EDGES[kind]) {
                let pairs =
                    (10 * a..10 * a + 10).flat_map(|u| (10 * b..10 * b + 10).map(move |v| [u, v]));
                edges.extend(
                    pairs
                        .filter(|[u, v]| u < v)
                        .collect::<Vec<_>>()
                        .sample(random, count)
                        .copied(),
                );
            }
            edges.shuffle(random);
            let mut sets = DisjointSets::new(40);
            if edges.iter().filter(|&&[u, v]| sets.join(u, v)).count() == 39 {
                return Self::new(40, edges.len(), Shape::Listed(edges), seed);
            }
        }
    }

    pub fn edge(&self, index: usize) -> [u32; 2] {
        let (key, nodes) = (
            self.key.at(index as u32).at((index as u64 >> 32) as u32),
            self.nodes,
        );
        let in_turn = (index as u64 % u64::from(nodes)) as u32;
        match self.shape {
            Shape::RMat => {
                let [u, v] = (0..)
                    .map(|attempt| self.rmat_cell(key.at(attempt)))
                    .find(|cell| cell.iter().all(|&end| end < nodes))
                    .unwrap_or_default();
                let u = if index < nodes as usize { in_turn } else { u };
                [u, if u == v { (v + 1) % nodes } else { v }].map(|end| self.scrambled(end))
            }
            Shape::Communities { count, mixing } => {
                let first_of =
                    |community: u64| (community * u64::from(nodes)).div_ceil(count.into()) as u32;
                let own = u64::from(self.community(in_turn, count));
                let (first, end) = if key.at(0).0 < mixing {
                    (0, nodes)
                } else {
                    (first_of(own), first_of(own + 1))
                };
                let other = first + key.at(1).below(end - first - 1);
                [in_turn, other + u32::from(other >= in_turn)].map(|end| self.scrambled(end))
            }
            Shape::Grid { width } => match index.checked_sub((nodes - width) as usize) {
                None => [index as u32, index as u32 + width],
                Some(across) => {
                    [0, 1].map(|side| (across + across / (width as usize - 1)) as u32 + side)
                }
            },
            Shape::Listed(ref edges) => edges[index],
        }
    }

    fn rmat_cell(&self, key: Key) -> [u32; 2] {
        (0..self.nodes.next_power_of_two().ilog2()).fold([0, 0], |[u, v], level| {
            let percent = key.at(level).below(100);
            [
                2 * u + u32::from(percent >= 76),
                2 * v + u32::from(matches!(percent, 57..76 | 95..)),
            ]
        })
    }

    fn community(&self, position: u32, count: u32) -> u32 {
        (u64::from(position) * u64::from(count) / u64::from(self.nodes)) as u32
    }

    /// Keeps the structure out of the order of the ids. The factor is a prime above any node count.
    fn scrambled(&self, position: u32) -> u32 {
        (u64::from(position) * 2_654_435_761 % u64::from(self.nodes)) as u32
    }

    /// The names of the planted attributes.
    pub fn attribute_names(&self) -> &'static [&'static str] {
        match self.shape {
            Shape::Communities { .. } => &["community"],
            Shape::Listed(_) => &["class", "group"],
            Shape::RMat | Shape::Grid { .. } => &[],
        }
    }

    /// The node at a position, and its planted attributes.
    pub fn attributes(&self, position: u32) -> (u32, Vec<String>) {
        match self.shape {
            Shape::Communities { count, .. } => (
                self.scrambled(position),
                vec![self.community(position, count).to_string()],
            ),
            Shape::Listed(_) => {
                let group = ["A1", "A2", "B1", "B2"][position as usize / 10];
                (position, vec![group[..1].into(), group.into()])
            }
            Shape::RMat | Shape::Grid { .. } => (position, Vec::new()),
        }
    }

    /// The graph, with or without the planted attributes.
    pub fn build(&self, with_attributes: bool) -> Result<Graph> {
        crate::base::memory::require_room(
            16u64.saturating_mul(self.edges as u64),
            "the graph",
            "write it as an edge list, which is streamed",
        )?;
        let mut builder = GraphBuilder::new();
        builder.declare_numbered(0, self.nodes.into())?;
        for index in 0..self.edges {
            let ends = self.edge(index).map(|end| builder.number_key(end.into()));
            builder.link(ends, None);
        }
        for (node, values) in (0..self.nodes)
            .take_while(|_| with_attributes)
            .map(|position| self.attributes(position))
        {
            let key = builder.number_key(node.into());
            self.attribute_names()
                .iter()
                .zip(values)
                .for_each(|(name, value)| builder.describe(key, name, &value));
        }
        builder.build(&mut ())
    }
}
