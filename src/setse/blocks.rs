//! The bi-connected decomposition, which is exact: a cut node passes on the whole force of what
//! hangs from it, so each block can be solved alone. A bridge needs no solver, so a tree takes linear time.

use super::network::{Edge, Network, Spring, inner, size};
use super::{GoOn, Solution};
use crate::base::Result;

type Solve = fn(&Network, &[f64], f64, GoOn) -> Result<Solution>;

const UNSEEN: u32 = u32::MAX;

/// Each block after all that hang from it. Its last node is the one that it hangs from itself.
struct Blocks {
    members: Vec<u32>,
    ends: Vec<usize>,
    /// When the search reached each node.
    reached: Vec<u32>,
}

impl Blocks {
    /// Hopcroft and Tarjan's search, on a stack of its own.
    fn new(network: &Network) -> Self {
        let (mut reached, mut lowest) =
            (vec![UNSEEN; network.nodes()], vec![UNSEEN; network.nodes()]);
        let (mut members, mut ends, mut open, mut clock) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for root in 0..network.nodes() {
            let mut path = Vec::from_iter(
                (reached[root] == UNSEEN).then(|| (root, network.arcs(root), open.len())),
            );
            while let Some((node, arcs, opened)) = path.last_mut() {
                let (node, opened) = (*node, *opened);
                if reached[node] == UNSEEN {
                    (reached[node], lowest[node], clock) = (clock, clock, clock + 1);
                    open.push(node as u32);
                }
                match arcs.next().map(|arc| network.targets[arc] as usize) {
                    Some(other) if reached[other] == UNSEEN => {
                        path.push((other, network.arcs(other), open.len()))
                    }
                    Some(other) => lowest[node] = lowest[node].min(reached[other]),
                    None => {
                        path.pop();
                        let Some(&(parent, ..)) = path.last() else {
                            break;
                        };
                        lowest[parent] = lowest[parent].min(lowest[node]);
                        if lowest[node] >= reached[parent] {
                            members.extend(open.drain(opened..).chain([parent as u32]));
                            ends.push(members.len());
                        }
                    }
                }
            }
        }
        Self {
            members,
            ends,
            reached,
        }
    }

    fn get(&self, block: usize) -> (&[u32], u32) {
        let all =
            &self.members[block.checked_sub(1).map_or(0, |last| self.ends[last])..self.ends[block]];
        (&all[..all.len() - 1], all[all.len() - 1])
    }
}

pub(super) fn solve(
    network: &Network,
    edges: &[Edge],
    forces: &[f64],
    allowed: f64,
    solve: Solve,
    go_on: GoOn,
) -> Result<Solution> {
    let (blocks, dim) = (Blocks::new(network), network.dim);
    // Each node's own block, which is the one in which it is not last, and its place there.
    let mut homes = vec![(usize::MAX, 0); network.nodes()];
    (0..blocks.ends.len()).for_each(|block| {
        blocks
            .get(block)
            .0
            .iter()
            .zip(0..)
            .for_each(|(&node, place)| homes[node as usize] = (block, place))
    });
    let mut edges_of = vec![Vec::new(); blocks.ends.len()];
    for &(ends, spring) in edges {
        let block = homes[ends
            [usize::from(blocks.reached[ends[1] as usize] > blocks.reached[ends[0] as usize])]
            as usize]
            .0;
        let place = |node: u32| {
            if homes[node as usize].0 == block {
                homes[node as usize].1
            } else {
                blocks.get(block).0.len() as u32
            }
        };
        edges_of[block].push((ends.map(place), spring));
    }

    // At first each node's elevation is relative to the node that its block hangs from.
    let (mut loads, mut whole) = (
        forces.to_vec(),
        Solution {
            elevations: vec![0.0; forces.len()],
            converged: true,
            ..Solution::default()
        },
    );
    let mut largest = 0;
    for (block, own_edges) in edges_of.into_iter().enumerate() {
        let (members, top) = blocks.get(block);
        let mut own_loads: Vec<f64> = members
            .iter()
            .flat_map(|&node| network.of(&loads, node as usize))
            .copied()
            .collect();
        let passed_on: Vec<f64> = (0..dim)
            .map(|axis| own_loads.iter().skip(axis).step_by(dim).sum())
            .collect();
        loads[top as usize * dim..]
            .iter_mut()
            .zip(&passed_on)
            .for_each(|(load, more)| *load += more);
        let elevations = if let [(_, spring)] = own_edges[..] {
            let load = inner(&passed_on, &passed_on).sqrt();
            let gap_per_load = if load > 0.0 {
                bridge_gap(spring, load) / load
            } else {
                0.0
            };
            passed_on
                .iter()
                .map(|part| gap_per_load * part)
                .chain(vec![0.0; dim])
                .collect()
        } else {
            own_loads.extend(passed_on.iter().map(|load| -load));
            let share = (allowed * own_edges.len() as f64 / edges.len() as f64)
                .max(1e-13 * size(&own_loads));
            let part = solve(
                &Network::new(members.len() + 1, dim, &own_edges),
                &own_loads,
                share,
                go_on,
            )?;
            (whole.converged, whole.work) =
                (whole.converged && part.converged, whole.work + part.work);
            if own_edges.len() > largest {
                (largest, whole.residuals) = (own_edges.len(), part.residuals);
            }
            part.elevations
        };
        for (place, &node) in members.iter().enumerate() {
            (0..dim).for_each(|axis| {
                whole.elevations[node as usize * dim + axis] =
                    elevations[place * dim + axis] - elevations[members.len() * dim + axis]
            });
        }
    }
    for (members, top) in (0..blocks.ends.len()).rev().map(|block| blocks.get(block)) {
        for &node in members {
            (0..dim).for_each(|axis| {
                whole.elevations[node as usize * dim + axis] +=
                    whole.elevations[top as usize * dim + axis]
            });
        }
    }
    Ok(whole)
}

/// Solves k x (1 − d / H) = load for the gap x, by Newton's method.
fn bridge_gap(spring: Spring, load: f64) -> f64 {
    let Spring {
        stiffness,
        rest_length,
    } = spring;
    let mut gap = libm::cbrt(2.0 * load * rest_length * rest_length / stiffness) + load / stiffness;
    for _ in 0..50 {
        let (length, extension) = spring.stretch(gap * gap);
        let change = (gap * extension / length - load / stiffness)
            / (extension / length + rest_length * gap * gap / length.powi(3));
        gap -= change;
        if change.abs() <= 1e-12 * gap {
            break;
        }
    }
    gap
}
