//! What every method starts from: the edges as springs, the first positions and the pins.

use std::collections::HashSet;

use super::{LayoutOptions, Positions};
use crate::base::random::{Key, Purpose};
use crate::base::{Observer, Result};
use crate::force::points::vector::{Vector, from_coordinates};
use crate::graph::{Csr, Graph};
use crate::simd::Isa;
use crate::vectors::start::{add_noise, match_rows, place_new_rows, random_row};
use crate::vectors::table::{RowFormat, Table};
use crate::vectors::{Embedding, Points, dot};

/// Nodes that no force could part are moved by up to this share of the layout's radius.
const JITTER: f32 = 0.02;

/// As [`Graph::springs`], with weights relative to the typical one. Far above it they level off, because
/// an edge that is already very short would only shake its nodes.
pub(super) fn relative_springs(graph: &Graph) -> Result<Csr> {
    const STIFFEST: f64 = 16.0;
    let typical = typical_weight(&graph.csr);
    graph.springs(|_, weight| {
        let relative = f64::from(weight) / typical;
        (STIFFEST * relative / (relative + STIFFEST - 1.0)) as f32
    })
}

/// The geometric mean of the weights above 0. Unlike the mean, one huge weight hardly moves it.
pub(super) fn typical_weight(csr: &Csr) -> f64 {
    let positive = || csr.weights.iter().filter(|&&weight| weight > 0.0);
    let logarithms: f64 = positive().map(|&weight| libm::log(weight.into())).sum();
    libm::exp(logarithms / positive().count().max(1) as f64)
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
    Embedding::from_values(graph.ids.clone(), &values)
        .ok()
        .map(Embedding::into_layout)
}

/// Each row's first position.
pub(super) struct Start {
    pub points: Points,
    pub pinned: Vec<bool>,
    /// Whether the caller gave the position.
    pub is_given: Vec<bool>,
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
            return Self::from_embedding(graph, options, init, dim, spread, observer);
        }
        let key = Key::new(options.seed, Purpose::Start);
        let rows = graph.node_count();
        let mut points = Points::zeroed(rows, dim);
        for (row, values) in (0..).zip(points.values.chunks_mut(dim)) {
            random_row(Isa::best(), key.at(row), spread, values);
        }
        Ok(Self {
            points,
            pinned: vec![false; rows],
            is_given: vec![false; rows],
        })
    }

    /// From given positions, which may have fewer dimensions. Other nodes start at their neighbours, or at
    /// random among the given ones. If those are all one point, `default_spread` is how far from it.
    pub fn from_embedding(
        graph: &Graph,
        options: &LayoutOptions,
        init: &Embedding,
        dim: usize,
        default_spread: f32,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let key = Key::new(options.seed, Purpose::Start);
        let rows = graph.node_count();
        let radius = Points::of(init).radius();
        let spread = if radius > 0.0 { radius } else { default_spread };

        let init_node_of_row = match_rows(graph, init, observer)?;
        let fill = |row: usize, values: &mut [f32]| match init_node_of_row[row] {
            Some(node) => {
                values.fill(0.0);
                values[..init.dim()].copy_from_slice(&init.vector(node as usize));
            }
            None => random_row(Isa::best(), key.at(row as u32), spread, values),
        };
        let mut table = Table::from_fn(rows, RowFormat::packed(dim), fill)?;
        place_new_rows(&graph.undirected_csr()?, &init_node_of_row, &mut table);

        let mut is_given: Vec<bool> = init_node_of_row.iter().map(Option::is_some).collect();
        let mut pinned: Vec<bool> = is_given
            .iter()
            .map(|&is_given| options.freeze && is_given)
            .collect();
        for id in &options.pin {
            init.require_node(id)?;
            if let Some(node) = graph.node(id) {
                pinned[graph.row_of_node[node] as usize] = true;
            }
        }
        if radius == 0.0 {
            // Positions that are all the same say nothing.
            is_given.clone_from(&pinned);
        }

        let mut start = Self {
            points: Points {
                values: (0..rows).flat_map(|row| table.vector(row)).collect(),
                dim,
            },
            pinned,
            is_given,
        };
        start.jitter_where_stuck(key, JITTER * spread);
        Ok(start)
    }

    /// For two or three dimensions.
    pub fn positions(&self) -> Positions {
        self.points.rows().map(from_coordinates).collect()
    }

    /// No force can part two nodes on one point, or lift nodes out of a line or a plane that all lie in.
    fn jitter_where_stuck(&mut self, key: Key, jitter: f32) {
        let is_flat = is_flat(&self.points);
        // Adding 0 turns −0 into 0.
        let bits =
            |point: &[f32]| -> Vec<u32> { point.iter().map(|x| (x + 0.0).to_bits()).collect() };
        let pinned_rows = (0..self.pinned.len()).filter(|&row| self.pinned[row]);
        let mut taken: HashSet<_> = pinned_rows.map(|row| bits(self.points.row(row))).collect();
        for row in (0..self.pinned.len()).filter(|&row| !self.pinned[row]) {
            let is_first_there = taken.insert(bits(self.points.row(row)));
            if is_flat || !is_first_there {
                add_noise(
                    Isa::best(),
                    key.at(row as u32),
                    jitter,
                    self.points.row_mut(row),
                );
            }
        }
    }
}

/// Whether the points span fewer dimensions than they have room and number for.
fn is_flat(points: &Points) -> bool {
    /// Flatness in more dimensions than this is as good as none.
    const MOST_AXES: usize = 8;
    const NEGLIGIBLE_VARIANCE: f32 = 1e-8;
    let axes = points.dim.min(points.len() - 1).min(MOST_AXES);
    if axes == 0 {
        return false;
    }
    let mut centred = points.clone();
    centred.rescale(1.0);
    let components = centred.principal_components(axes);
    let last: Vec<f32> = components.rows().map(|point| point[axes - 1]).collect();
    dot(&last, &last) < NEGLIGIBLE_VARIANCE * last.len() as f32
}
