//! Parts the nodes that strong pivots draw to one point. The leaves of a hub are all as far from each
//! pivot, and where distances count most, their repulsion is too weak to keep them apart.

use super::flattened;
use crate::force::points::vector::from_coordinates;
use crate::graph::Csr;
use crate::layout::Positions;
use crate::layout::separate::separate;

/// The radius that each node keeps clear, as a share of the median edge,
const SHARE_OF_EDGE: f32 = 0.06;
/// and at most as a share of its room in an even spread, so that a crowded layout need not grow.
const SHARE_OF_ROOM: f32 = 0.15;

pub(super) fn part_twins(csr: &Csr, positions: &mut Positions, pinned: &[bool], dim: usize) {
    let mut points = flattened(positions, dim);
    let mut lengths = Vec::with_capacity(csr.arc_count());
    for row in 0..csr.rows() {
        let length_to = |&other: &u32| points.distance(row, other as usize) as f32;
        lengths.extend(csr.neighbors(row as u32).iter().map(length_to));
    }
    if lengths.is_empty() {
        return;
    }
    let (_, &mut median_edge, _) =
        lengths.select_nth_unstable_by(csr.arc_count() / 2, f32::total_cmp);
    let mut centred = points.clone();
    centred.centre();
    let room = centred.radius() / (csr.rows() as f32).sqrt();
    let radius = (SHARE_OF_EDGE * median_edge).min(SHARE_OF_ROOM * room);
    separate(&mut points, &vec![radius; csr.rows()], pinned);
    *positions = points.rows().map(from_coordinates).collect();
}
