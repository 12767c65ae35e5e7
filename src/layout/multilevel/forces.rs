//! The masses and forces of the multilevel layout, and how they change with the size of a graph.

use crate::force::law::{Law, Model, Variant};
use crate::force::points::{Bodies, Forces, Step};
use crate::graph::Csr;

/// Up to here, summing all pairs is as quick as a tree.
const MAX_ROWS_WHEN_EXACT: usize = 400;
const THETA: f32 = 1.2;
/// Below a quarter, or two leaves of one node would end on one point.
const SOFTENING_PER_SCALING: f32 = 0.1;
/// The strength of the t model's repulsion, on graphs up to a size.
const SMALL_GRAPH_SCALING: f32 = 0.3;
const SMALL_GRAPH_ROWS: f32 = 333.0;

/// A hub pushes harder, which makes room for its neighbours.
pub(super) fn bodies(csr: Csr) -> Bodies {
    let mass = |row| (csr.degree(row).max(1) as f32).sqrt() / 2.0;
    let masses = (0..csr.rows() as u32).map(mass).collect();
    Bodies::new(csr, masses)
}

/// The long-range forces under which each level spreads out.
pub(super) fn unfolding(dim: usize, rows: usize) -> Forces {
    forces(dim, rows, Model::Fa, 1.0)
}

/// The short-range forces of the last stage. The more nodes push, the less each does: else the push
/// would outgrow the edges, and scatter communities.
pub(super) fn refining(dim: usize, rows: usize) -> Forces {
    forces(dim, rows, Model::T, SMALL_GRAPH_SCALING / crowding(rows))
}

/// Under [`refining`], distances shrink as the fourth root of the crowding. This is the power of two
/// that comes nearest to undoing that.
pub(super) fn magnification(rows: usize) -> f32 {
    let doublings = (crowding(rows) as u32).ilog2();
    let rounded_quarter = (doublings + 2) / 4;
    (1u32 << rounded_quarter) as f32
}

/// How many times larger than a small graph this is.
fn crowding(rows: usize) -> f32 {
    (rows as f32 / SMALL_GRAPH_ROWS).max(1.0)
}

fn forces(dim: usize, rows: usize, model: Model, scaling: f32) -> Forces {
    let law = Law {
        model,
        softening: SOFTENING_PER_SCALING * scaling,
        variant: Variant::Plain,
    };
    Forces {
        dim,
        attraction: law,
        repulsion: law,
        scaling,
        theta: if rows > MAX_ROWS_WHEN_EXACT {
            THETA
        } else {
            0.0
        },
        gravity: 0.0,
        strong_gravity: false,
        barrier: None,
        step: Step::Adaptive { tolerance: 1.0 },
    }
}
