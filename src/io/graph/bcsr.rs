//! VERSE's binary CSR: `XGFS`, the counts of nodes and arcs (64 bits), an offset for each node and
//! a target for each arc (32 bits), and optionally a weight for each arc. Ids count from 0.

use super::matrix::Matrix;
use super::reading::{Direction, Reading};
use crate::base::{Error, Result};

pub(super) fn read(bytes: &[u8], reading: &mut Reading) -> Result<()> {
    let damaged = || Error::input("the .bcsr file is cut short or damaged; convert it again");
    let (counts, body) = bytes
        .strip_prefix(b"XGFS")
        .and_then(|rest| rest.split_at_checked(16))
        .ok_or_else(damaged)?;
    let [nodes, arcs]: [u64; 2] = bytemuck::pod_read_unaligned(counts);
    let words = body.as_chunks::<4>().0;
    let (offsets, rest) = words.split_at_checked(nodes as usize).ok_or_else(damaged)?;
    let (targets, weights) = rest.split_at_checked(arcs as usize).ok_or_else(damaged)?;
    if !weights.is_empty() && weights.len() != targets.len() {
        return Err(damaged());
    }
    let mut matrix = Matrix::new([nodes; 2], 0, Direction::Unstated, reading)?;
    let offset = |node: usize| {
        offsets
            .get(node)
            .map_or(targets.len(), |&word| u32::from_le_bytes(word) as usize)
    };
    for node in 0..offsets.len() {
        let row = targets
            .get(offset(node)..offset(node + 1))
            .ok_or_else(damaged)?;
        for (&target, arc) in row.iter().zip(offset(node)..) {
            let weight = weights
                .get(arc)
                .map(|&word| f32::from_le_bytes(word).into());
            matrix.entry(
                [node as u64, u32::from_le_bytes(target).into()],
                weight,
                reading,
            )?;
        }
    }
    matrix.finish(reading);
    Ok(())
}
