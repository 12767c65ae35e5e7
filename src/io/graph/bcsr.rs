//! VERSE's binary CSR: `XGFS`, the counts of nodes and arcs (64 bits), an offset for each node and
//! a target for each arc (32 bits), and optionally a weight for each arc. Ids count from 0.

use super::matrix::{FirstId, MatrixEntries};
use super::reading::{Direction, Reading};
use crate::base::{Error, Result};

pub(super) const MAGIC: &[u8] = b"XGFS";

/// A little-endian number of 32 bits.
type Word = [u8; 4];

struct Arrays<'a> {
    offsets: &'a [Word],
    targets: &'a [Word],
    /// Empty, or one for each target.
    weights: &'a [Word],
}

impl<'a> Arrays<'a> {
    /// `None` if the file's length does not fit its counts.
    fn locate(file: &'a [u8]) -> Option<Self> {
        let rest = file.strip_prefix(MAGIC)?;
        let (&nodes, rest) = rest.split_first_chunk()?;
        let (&arcs, rest) = rest.split_first_chunk()?;
        let (words, _) = rest.as_chunks();
        let (offsets, words) = words.split_at_checked(u64::from_le_bytes(nodes) as usize)?;
        let (targets, weights) = words.split_at_checked(u64::from_le_bytes(arcs) as usize)?;
        if !weights.is_empty() && weights.len() != targets.len() {
            return None;
        }
        Some(Self {
            offsets,
            targets,
            weights,
        })
    }

    /// A node's first arc. The end of the last node's arcs is not stored.
    fn offset(&self, node: usize) -> usize {
        match self.offsets.get(node) {
            Some(&word) => u32::from_le_bytes(word) as usize,
            None => self.targets.len(),
        }
    }

    fn weight(&self, arc: usize) -> Option<f64> {
        Some(f32::from_le_bytes(*self.weights.get(arc)?).into())
    }
}

pub(super) fn read(bytes: &[u8], reading: &mut Reading) -> Result<()> {
    let damaged = || Error::input("the .bcsr file is cut short or damaged; convert it again");
    let arrays = Arrays::locate(bytes).ok_or_else(damaged)?;
    let nodes = arrays.offsets.len();
    let shape = [nodes as u64; 2];
    let mut matrix = MatrixEntries::new(shape, FirstId::Zero, Direction::Unstated, reading)?;
    for node in 0..nodes {
        let arcs = arrays.offset(node)..arrays.offset(node + 1);
        let targets = arrays.targets.get(arcs.clone()).ok_or_else(damaged)?;
        for (arc, &target) in arcs.zip(targets) {
            let place = [node as u64, u32::from_le_bytes(target).into()];
            matrix.add_entry(place, arrays.weight(arc), reading)?;
        }
    }
    matrix.finish(reading)
}
