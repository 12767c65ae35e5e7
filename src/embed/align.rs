//! For an earlier result that knows too little of the graph to be continued.
//!
//! A run that continues is gentle and has no coarse levels, so it can place only the nodes that have a
//! known neighbour. Where many have none, the graph is trained afresh, and the result is turned onto the
//! earlier one by the nodes that they share (the orthogonal Procrustes problem).

use crate::force::rows::{EarlierRows, RowMap, transform};
use crate::graph::Csr;
use crate::simd::Isa;
use crate::simd::matrix::Matrix;
use crate::vectors::table::Table;
use crate::vectors::{add_scaled, dot};

/// The share of the nodes that may be new and have only new neighbours. Those stay near a random start.
const MOST_UNREACHED: f64 = 0.02;
/// Around frozen rows the new ones learn at the full rate, which does as well as a fresh run up to this share.
const MOST_UNREACHED_IF_FROZEN: f64 = 0.5;
/// However few nodes are new, the old ones move this share of the way to their fresh vectors.
const LEAST_MOVE: f32 = 0.3;
/// More shared nodes than these do not change the rotation.
const MOST_FITTED: usize = 16_384;

/// Whether so many rows lie beyond the reach of the known ones that the run must start afresh.
pub(super) fn is_needed(csr: &Csr, node_of_row: &[Option<u32>], is_frozen: bool) -> bool {
    let most = if is_frozen {
        MOST_UNREACHED_IF_FROZEN
    } else {
        MOST_UNREACHED
    };
    let is_new = |&row: &u32| node_of_row[row as usize].is_none();
    let is_unreached = |&row: &u32| csr.degree(row) > 0 && csr.neighbors(row).iter().all(is_new);
    let unreached = (0..csr.rows() as u32).filter(is_new).filter(is_unreached);
    unreached.count() as f64 > most * csr.rows() as f64
}

/// Turns a fresh table onto the earlier result. Known rows then lie between their old and their fresh
/// vectors, the nearer to the old the more of the graph was known.
pub(super) fn align(table: &mut Table, earlier: &EarlierRows, isa: Isa) {
    let old_vector = |(row, node): (usize, &Option<u32>)| Some((row, (*node)? as usize));
    let known: Vec<_> = earlier
        .node_of_row
        .iter()
        .enumerate()
        .filter_map(old_vector)
        .collect();
    let map = RowMap {
        unit_length: earlier.embedding.has_unit_length(),
        ..RowMap::linear(procrustes(table, earlier, &known, isa))
    };
    transform(table, table.rows(), &map, isa);

    let new_share = 1.0 - known.len() as f32 / table.rows() as f32;
    let moved = new_share.max(LEAST_MOVE);
    for (row, node) in known {
        let mut vector = vec![0.0; table.format.dim];
        add_scaled(&mut vector, 1.0 - moved, &earlier.embedding.vector(node));
        add_scaled(&mut vector, moved, &table.vector(row));
        if map.unit_length {
            let length = dot(&vector, &vector).sqrt().max(f32::MIN_POSITIVE);
            for value in &mut vector {
                *value /= length;
            }
        }
        table.set(row, &vector);
    }
}

/// The rotation that takes the known rows nearest to their earlier nodes, at the scale of those.
fn procrustes(table: &Table, earlier: &EarlierRows, known: &[(usize, usize)], isa: Isa) -> Matrix {
    let format = table.format;
    let fitted = known.iter().step_by(known.len().div_ceil(MOST_FITTED));
    let mut fresh = Matrix::zeroed(fitted.len(), format.stride);
    let mut old = fresh.clone();
    for (place, &(row, node)) in fitted.enumerate() {
        let values = place * format.stride..place * format.stride + format.dim;
        fresh.values[values.clone()].copy_from_slice(&table.vector(row));
        old.values[values].copy_from_slice(&earlier.embedding.vector(node));
    }
    let ratio = (old.gram(isa).trace() / fresh.gram(isa).trace()).sqrt();
    let scale = if ratio.is_normal() { ratio } else { 1.0 };
    let rotation = fresh.transposed_times(&old, isa).nearest_orthogonal(isa);
    rotation.affine(scale, 0.0)
}
