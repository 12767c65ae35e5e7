//! Where the rows of a stage start.

use std::ops::Range;
use std::sync::Arc;

use crate::base::random::{Key, Purpose};
use crate::graph::Store;
use crate::graph::hierarchy::NO_PARENT;
use crate::simd::Isa;
use crate::simd::matrix::Matrix;
use crate::vectors::Embedding;
use crate::vectors::start::{add_noise, random_row};
use crate::vectors::table::Table;

pub(crate) enum Start {
    /// Each number is uniform within `spread` of zero.
    Random { spread: f32 },
    /// At an earlier result. Rows that it lacks start near their neighbours.
    Earlier {
        rows: Arc<EarlierRows>,
        /// If that result was whitened: the map that undoes it.
        to_training: Option<Matrix>,
        spread: f32,
    },
    /// Each row within `jitter` of its parent in the stage before, or at random if it has none.
    Parents {
        parents: Store<u32>,
        jitter: f32,
        spread: f32,
    },
    /// Where the stage before left them. It must have the same graph.
    Unchanged,
}

/// An earlier result, matched to the rows of a graph.
pub(crate) struct EarlierRows {
    pub embedding: Arc<Embedding>,
    /// For each row, its node in `embedding`.
    pub node_of_row: Vec<Option<u32>>,
}

/// Puts the random start of these rows of the graph at the top of a table.
pub(super) fn fill_randomly(
    table: &mut Table,
    rows: Range<usize>,
    seed: u64,
    spread: f32,
    isa: Isa,
) {
    let key = Key::new(seed, Purpose::Start);
    table.fill_rows(0..rows.len(), |place, values| {
        random_row(isa, key.at((rows.start + place) as u32), spread, values);
    });
}

/// Consecutive rows that start at their parents. Twin: `shaders/rows/start.wgsl`.
pub(super) struct Children<'a> {
    pub first_row: usize,
    /// For each, a row of the table above.
    pub parents: &'a [u32],
    pub jitter: f32,
    pub spread: f32,
    pub seed: u64,
}

impl Children<'_> {
    /// Puts them at the top of a table.
    pub fn fill(&self, table: &mut Table, above: &Table, isa: Isa) {
        /// How many rows ahead a parent is fetched.
        const LOOK_AHEAD: usize = 8;
        let key = Key::new(self.seed, Purpose::Start);
        table.fill_rows(0..self.parents.len(), |place, values| {
            let key = key.at((self.first_row + place) as u32);
            let parent = self.parents[place];
            if parent == NO_PARENT {
                return random_row(isa, key, self.spread, values);
            }
            if let Some(&soon) = self.parents.get(place + LOOK_AHEAD) {
                above.fetch(soon as usize);
            }
            above.format.decode(above.row(parent as usize), values);
            add_noise(isa, key, self.jitter, values);
        });
    }
}

impl EarlierRows {
    /// Sets those of these rows that the earlier result has to its vectors.
    pub fn copy_into(&self, table: &mut Table, rows: Range<usize>) {
        for row in rows {
            if let Some(node) = self.node_of_row[row] {
                table.set(row, &self.embedding.vector(node as usize));
            }
        }
    }

    /// A checksum of the vectors that the run starts from.
    pub fn fingerprint(&self) -> u32 {
        let mut checksum = crc32fast::Hasher::new();
        for &node in self.node_of_row.iter().flatten() {
            checksum.update(bytemuck::cast_slice(&self.embedding.vector(node as usize)));
        }
        checksum.finalize()
    }
}
