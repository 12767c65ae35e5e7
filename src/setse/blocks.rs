//! Solves block by block, which is exact: a cut node passes on the whole force of what hangs from
//! it, so each bi-connected block can be solved alone. A bridge needs no solver, so a tree takes linear time.

use super::biconnected::{Block, Blocks};
use super::network::Network;
use super::springs::{Edge, Spring, Stretch};
use super::sums::{add, dot, l1_norm};
use super::{CheckCancelled, Problem, Solution, Solver};
use crate::base::Result;

/// No block is asked for a residual below this share of its forces, which rounding would not allow.
const MIN_RELATIVE_RESIDUAL: f64 = 1e-13;

pub(super) fn solve(
    problem: Problem,
    edges: &[Edge],
    solver: Solver,
    check_cancelled: CheckCancelled,
) -> Result<Solution> {
    let network = problem.network;
    let blocks = Blocks::new(network);
    // Each node's own force, and those of the blocks so far that hang from it.
    let mut loads = problem.forces.to_vec();
    let mut whole = Solution::flat(problem);
    let mut most_edges = 0;
    for (block, own_edges) in blocks.iter().zip(blocks.split_edges(edges)) {
        let forces = pass_on_loads(network, block, &mut loads);
        let elevations = if let [bridge] = own_edges[..] {
            solve_bridge(bridge.spring, network.at(&forces, block.members.len()))
        } else {
            let share = problem.allowed_residual * own_edges.len() as f64 / edges.len() as f64;
            let own_problem = Problem {
                network: &Network::new(block.members.len() + 1, network.dim, &own_edges),
                forces: &forces,
                allowed_residual: share.max(MIN_RELATIVE_RESIDUAL * l1_norm(&forces)),
            };
            let part = solver.solve(own_problem, check_cancelled)?;
            whole.converged &= part.converged;
            whole.arcs_visited += part.arcs_visited;
            if own_edges.len() > most_edges {
                most_edges = own_edges.len();
                whole.residuals = part.residuals;
            }
            part.elevations
        };
        store_relative(network, block, &elevations, &mut whole.elevations);
    }
    make_absolute(network.dim, &blocks, &mut whole.elevations);
    Ok(whole)
}

/// Adds the loads of a block's members to its anchor's. Returns the forces within the block: those
/// loads, and last the anchor's reaction to them.
fn pass_on_loads(network: &Network, block: Block, loads: &mut [f64]) -> Vec<f64> {
    let dim = network.dim;
    let mut forces = Vec::with_capacity((block.members.len() + 1) * dim);
    for &node in block.members {
        forces.extend_from_slice(network.at(loads, node as usize));
    }
    let total: Vec<f64> = (0..dim)
        .map(|axis| forces.iter().skip(axis).step_by(dim).sum())
        .collect();
    add(network.at_mut(loads, block.anchor as usize), &total);
    forces.extend(total.iter().map(|load| -load));
    forces
}

/// Stores the elevations of a block's members, as heights above its anchor.
fn store_relative(network: &Network, block: Block, own_elevations: &[f64], elevations: &mut [f64]) {
    let anchor = network.at(own_elevations, block.members.len());
    for (own, &node) in own_elevations.chunks(network.dim).zip(block.members) {
        let stored = network.at_mut(elevations, node as usize);
        for axis in 0..network.dim {
            stored[axis] = own[axis] - anchor[axis];
        }
    }
}

/// Raises each block by the elevation of its anchor, from the roots down.
fn make_absolute(dim: usize, blocks: &Blocks, elevations: &mut [f64]) {
    for block in blocks.iter().rev() {
        let anchor = block.anchor as usize;
        for &node in block.members {
            for axis in 0..dim {
                elevations[node as usize * dim + axis] += elevations[anchor * dim + axis];
            }
        }
    }
}

/// The elevations of a bridge's free end and of its anchor, from the anchor's reaction to the load.
fn solve_bridge(spring: Spring, reaction: &[f64]) -> Vec<f64> {
    let load = dot(reaction, reaction).sqrt();
    let gap_per_load = if load > 0.0 {
        bridge_gap(spring, load) / load
    } else {
        0.0
    };
    let mut elevations = vec![0.0; 2 * reaction.len()];
    for (elevation, reaction) in elevations.iter_mut().zip(reaction) {
        *elevation = gap_per_load * -reaction;
    }
    elevations
}

/// Solves k x (1 − d / H) = load for the gap x, by Newton's method.
fn bridge_gap(spring: Spring, load: f64) -> f64 {
    const MAX_STEPS: usize = 50;
    const TOLERANCE: f64 = 1e-12;
    let Spring {
        stiffness,
        rest_length,
    } = spring;
    let gap_if_nearly_flat = libm::cbrt(2.0 * load * rest_length * rest_length / stiffness);
    let gap_if_linear = load / stiffness;
    let mut gap = gap_if_nearly_flat + gap_if_linear;
    for _ in 0..MAX_STEPS {
        let Stretch { length, extension } = spring.stretch(gap * gap);
        let excess = gap * extension / length - load / stiffness;
        let slope = extension / length + rest_length * gap * gap / length.powi(3);
        let change = excess / slope;
        gap -= change;
        if change.abs() <= TOLERANCE * gap {
            break;
        }
    }
    gap
}
