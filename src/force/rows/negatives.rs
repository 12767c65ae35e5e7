//! Who repels: sampled negatives. Twin: `shaders/include/negatives.wgsl`.

use crate::base::names::named_enum;
use crate::base::random::{Key, Purpose};
use crate::graph::Csr;

named_enum! {
    /// Which nodes are pushed by the same negatives.
    pub enum Sharing {
        /// Each node draws its own
        Node = "node",
        /// A group of up to 64 nodes that are near in the graph
        Group = "group",
        /// A whole batch, as in the Force2Vec paper
        Batch = "batch",
    }
}

named_enum! {
    /// How likely a node is to be drawn as a negative.
    pub enum Sampling {
        /// All are equally likely
        Uniform = "uniform",
        /// In proportion to its degree
        Degree = "degree",
    }
}

#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(crate) struct Negatives {
    #[serde(rename = "negatives")]
    pub count: u32,
    pub sharing: Sharing,
    pub sampling: Sampling,
    /// Whether a negative that is a neighbour of the row is passed over.
    pub exclude_neighbors: bool,
    /// Whether every row is a negative, and none is drawn. `count` is then their number.
    pub all_pairs: bool,
    /// The weight of each negative.
    pub repulsion: f32,
}

impl Negatives {
    /// The rows of a group that need a list of their own: just the first, if all share it.
    pub fn drawing(self, group: std::ops::Range<usize>) -> std::ops::Range<usize> {
        if self.sharing == Sharing::Node || self.exclude_neighbors {
            group
        } else {
            group.start..group.start + 1
        }
    }

    /// Below 0, since a negative repels; but no row repels itself.
    #[inline(always)]
    pub fn weight(self, row: usize, negative: u32) -> f32 {
        if negative as usize == row {
            0.0
        } else {
            -self.repulsion
        }
    }
}

pub(crate) struct NegativeSampler {
    pub key: Key,
    pub takes_all: bool,
    rows: u32,
    /// Walker's alias table: row r stands if a second draw is at most `[r][0]`, else row `[r][1]`.
    /// Empty for uniform sampling.
    pub aliases: Vec<[u32; 2]>,
}

impl NegativeSampler {
    pub fn new(csr: &Csr, negatives: Negatives, seed: u64) -> Self {
        let by_degree =
            negatives.sampling == Sampling::Degree && negatives.count > 0 && csr.arc_count() > 0;
        let aliases = if by_degree {
            alias_table(csr)
        } else {
            Vec::new()
        };
        Self {
            key: Key::new(seed, Purpose::Negatives),
            takes_all: negatives.all_pairs,
            rows: csr.rows() as u32,
            aliases,
        }
    }

    /// One negative of the row, group or batch numbered `sharer`.
    #[inline]
    pub fn draw(&self, epoch: u32, sharer: u32, slot: u32) -> u32 {
        if self.takes_all {
            return slot;
        }
        let key = self.key.at(epoch).at(sharer).at(slot);
        let row = key.below(self.rows);
        match self.aliases.get(row as usize) {
            Some(&[threshold, alias]) if key.at(0).0 > threshold => alias,
            _ => row,
        }
    }
}

/// Pours the degrees into one equal bucket per row. Whole numbers keep it exact.
fn alias_table(csr: &Csr) -> Vec<[u32; 2]> {
    let (rows, bucket) = (csr.rows() as u32, csr.arc_count() as u64);
    let amount = |row: u32| csr.degree(row) as u64 * u64::from(rows);
    let entry = |own: u64, alias: u32| {
        [
            crate::base::random::threshold(own as f64 / bucket as f64),
            alias,
        ]
    };
    let mut table: Vec<_> = (0..rows).map(|row| [u32::MAX, row]).collect();
    let mut donors = (0..rows)
        .filter(|&row| amount(row) > bucket)
        .map(|row| (row, amount(row)));
    let Some((mut donor, mut left)) = donors.next() else {
        return table;
    };
    for row in (0..rows).filter(|&row| amount(row) < bucket) {
        table[row as usize] = entry(amount(row), donor);
        left -= bucket - amount(row);
        // A donor that has given too much is topped up by the next.
        while left < bucket {
            let (next, spare) = donors
                .next()
                .expect("the amounts add up to all the buckets");
            table[donor as usize] = entry(left, next);
            (donor, left) = (next, spare - (bucket - left));
        }
    }
    table
}
