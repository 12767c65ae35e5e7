//! What every method starts from: the edges as springs, the first positions and the pins.

use std::collections::HashSet;

use super::{LayoutOptions, Positions};
use crate::base::random::{Key, Purpose};
use crate::base::{Observer, Result};
use crate::force::points::vector::{Vector, add, from_coordinates};
use crate::graph::{Csr, Graph};
use crate::simd::Isa;
use crate::vectors::Embedding;
use crate::vectors::start::{match_rows, place_new_rows, random_row};
use crate::vectors::table::{RowFormat, Table};

/// Coincident nodes are moved apart by up to this share of the layout's extent.
const JITTER: f32 = 0.01;

/// As [`Graph::springs`], with weights relative to their mean.
pub(super) fn relative_springs(graph: &Graph) -> Result<Csr> {
    let mean = graph.csr.mean_weight();
    graph.springs(|_, weight| (f64::from(weight) / mean) as f32)
}

/// A point within `spread` of the origin on each axis.
pub(super) fn random_point(key: Key, dim: usize, spread: f32) -> Vector {
    let mut point = [0.0; 3];
    for (axis, coordinate) in (0..).zip(&mut point[..dim]) {
        *coordinate = spread * key.at(axis).signed_unit();
    }
    point
}

/// The positions in the graph's own attributes `x`, `y` and `z`, if every node has them and not all are 0.
pub(crate) fn stored_positions(graph: &Graph, dim: usize) -> Option<Embedding> {
    let mut columns = Vec::new();
    for axis in &["x", "y", "z"][..dim] {
        columns.push(graph.node_attributes.get(axis)?);
    }
    let mut values = Vec::new();
    for node in 0..graph.node_count() {
        for column in &columns {
            values.push(column.number(node)? as f32);
        }
    }
    if values.iter().all(|&value| value == 0.0) {
        return None;
    }
    Embedding::from_values(graph.ids.clone(), &values).ok()
}

/// Each row's first position, and whether it is pinned there.
pub(super) struct Start {
    pub positions: Positions,
    pub pinned: Vec<bool>,
}

impl Start {
    /// From `options.init`, or else at random within `spread`.
    pub fn new(
        graph: &Graph,
        options: &LayoutOptions,
        dim: usize,
        spread: f32,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        if let Some(init) = &options.init {
            return Self::from_embedding(graph, options, init, spread, observer);
        }
        let key = Key::new(options.seed, Purpose::Start);
        let rows = graph.node_count();
        let position = |row| random_point(key.at(row), dim, spread);
        Ok(Self {
            positions: (0..rows as u32).map(position).collect(),
            pinned: vec![false; rows],
        })
    }

    /// From given positions. Other nodes start at their neighbours, or at random within the extent
    /// of the given ones. If those are all 0, `default_spread` takes the place of that extent.
    pub fn from_embedding(
        graph: &Graph,
        options: &LayoutOptions,
        init: &Embedding,
        default_spread: f32,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let key = Key::new(options.seed, Purpose::Start);
        let rows = graph.node_count();
        let dim = init.dim();
        let extent = init.to_vec().into_iter().map(f32::abs).fold(0.0, f32::max);
        let spread = if extent > 0.0 { extent } else { default_spread };

        let init_node_of_row = match_rows(graph, init, observer)?;
        let fill = |row: usize, values: &mut [f32]| match init_node_of_row[row] {
            Some(node) => values.copy_from_slice(&init.vector(node as usize)),
            None => random_row(Isa::best(), key.at(row as u32), spread, values),
        };
        let mut table = Table::from_fn(rows, RowFormat::packed(dim), fill)?;
        place_new_rows(&graph.csr, &init_node_of_row, &mut table);
        let position = |row| from_coordinates(&table.vector(row));

        let mut pinned: Vec<bool> = init_node_of_row
            .iter()
            .map(|node| options.freeze && node.is_some())
            .collect();
        for id in &options.pin {
            init.require_node(id)?;
            if let Some(node) = graph.node(id) {
                pinned[graph.row_of_node[node] as usize] = true;
            }
        }

        let mut start = Self {
            positions: (0..rows).map(position).collect(),
            pinned,
        };
        start.jitter_coincident(key, dim, JITTER * spread);
        Ok(start)
    }

    /// Moves each free node that shares its position, because no force could part the two.
    fn jitter_coincident(&mut self, key: Key, dim: usize, jitter: f32) {
        // Adding 0 turns −0 into 0.
        let bits = |position: Vector| position.map(|x| (x + 0.0).to_bits());
        let mut taken = HashSet::new();
        for (&position, &is_pinned) in self.positions.iter().zip(&self.pinned) {
            if is_pinned {
                taken.insert(bits(position));
            }
        }
        for (row, position) in self.positions.iter_mut().enumerate() {
            if self.pinned[row] {
                continue;
            }
            let is_first_there = taken.insert(bits(*position));
            if !is_first_there {
                *position = add(*position, random_point(key.at(row as u32), dim, jitter));
            }
        }
    }
}
