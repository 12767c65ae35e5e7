//! Who repels: sampled negatives. Twin: `shaders/rows/list.wgsl`.

use crate::base::names::named_enum;
use crate::base::random::{Key, Purpose, threshold};
use crate::graph::{Csr, Store};

named_enum! {
    /// Which nodes are pushed by the same negatives.
    pub enum Sharing {
        /// None: each node draws its own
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
        /// All nodes are equally likely
        Uniform = "uniform",
        /// In proportion to their degrees
        Degree = "degree",
    }
}

/// Who repels a row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Negatives {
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

/// What sampling by degree goes by. A coarse row has a volume, and is drawn as often as its nodes would be.
pub(crate) fn mass_as_negative(csr: &Csr, volumes: Option<&[f32]>, row: u32) -> u64 {
    match volumes {
        Some(volumes) => volumes[row as usize].ceil() as u64,
        None => csr.degree(row) as u64,
    }
}

/// One row's bucket in Walker's alias table.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Bucket {
    /// The row itself is drawn if a second draw is at most this.
    threshold: u32,
    /// The row that is drawn otherwise.
    alias: u32,
}

#[derive(Clone)]
pub(super) struct NegativeSampler {
    pub key: Key,
    takes_all: bool,
    rows: u32,
    /// Empty for uniform sampling.
    pub aliases: Store<Bucket>,
}

impl NegativeSampler {
    /// Sampling by degree draws each of the `rows` in proportion to its `mass`.
    pub fn new(rows: u32, mass: impl Fn(u32) -> u64, negatives: Negatives, seed: u64) -> Self {
        let mut aliases = Vec::new();
        if negatives.sampling == Sampling::Degree && negatives.count > 0 {
            aliases = alias_table(rows, mass);
        }
        Self {
            key: Key::new(seed, Purpose::Negatives),
            takes_all: negatives.all_pairs,
            rows,
            aliases: aliases.into(),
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
            Some(bucket) if key.at(0).0 > bucket.threshold => bucket.alias,
            _ => row,
        }
    }
}

/// Pours the rows' masses into one equal bucket for each row. Whole numbers keep it exact.
/// It is empty if there is no mass at all.
fn alias_table(rows: u32, mass: impl Fn(u32) -> u64) -> Vec<Bucket> {
    // With every amount scaled by the number of rows, a bucket holds the total mass.
    let capacity: u64 = (0..rows).map(&mass).sum();
    if capacity == 0 {
        return Vec::new();
    }
    let amount = |row: u32| mass(row) * u64::from(rows);
    let topped_up = |own: u64, alias: u32| Bucket {
        threshold: threshold(own as f64 / capacity as f64),
        alias,
    };
    let mut table: Vec<_> = (0..rows)
        .map(|row| Bucket {
            threshold: u32::MAX,
            alias: row,
        })
        .collect();
    let mut donors = (0..rows).filter(|&row| amount(row) > capacity);
    let Some(mut donor) = donors.next() else {
        return table;
    };
    let mut left = amount(donor);
    for row in (0..rows).filter(|&row| amount(row) < capacity) {
        table[row as usize] = topped_up(amount(row), donor);
        left -= capacity - amount(row);
        // A donor that has given too much is topped up by the next.
        while left < capacity {
            let next = donors
                .next()
                .expect("the amounts add up to all the buckets");
            table[donor as usize] = topped_up(left, next);
            left = amount(next) - (capacity - left);
            donor = next;
        }
    }
    table
}
