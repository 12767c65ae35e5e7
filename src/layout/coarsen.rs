//! Makes a smaller graph of the same shape, by merging neighbours.

use crate::base::Result;
use crate::base::random::Key;
use crate::force::points::Bodies;
use crate::graph::{Csr, Merge};

const ALONE: u32 = u32::MAX;

/// Pairs each node with the free neighbour that holds it most tightly for their masses. A node with
/// none left joins a neighbour's pair, so a star shrinks as fast as a mesh. Returns the coarse
/// bodies, whose masses and springs are sums, and each row's row among them.
pub(super) fn coarsen(Bodies { csr, masses, .. }: &Bodies, key: Key) -> Result<(Bodies, Vec<u32>)> {
    let (mut parents, mut coarse_masses) = (vec![ALONE; masses.len()], Vec::<f32>::new());
    let tightest = |row: u32, mass_if_allowed: &dyn Fn(u32) -> Option<f32>| {
        let scored = csr.weighted_neighbors(row).filter_map(|(other, weight)| {
            Some((
                weight / mass_if_allowed(other)?,
                key.at(row).at(other).0,
                other,
            ))
        });
        scored
            .max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))
            .map(|(.., other)| other as usize)
    };
    for row in 0..masses.len() {
        let if_free =
            |other: u32| (parents[other as usize] == ALONE).then_some(masses[other as usize]);
        if let Some(other) = if_free(row as u32).and_then(|_| tightest(row as u32, &if_free)) {
            (parents[row], parents[other]) =
                (coarse_masses.len() as u32, coarse_masses.len() as u32);
            coarse_masses.push(masses[row] + masses[other]);
        }
    }
    for row in 0..masses.len() {
        if parents[row] == ALONE {
            let host = tightest(row as u32, &|other| {
                coarse_masses.get(parents[other as usize] as usize).copied()
            });
            parents[row] = parents[host
                .expect("the graph is connected, and a neighbour that is free would be a pair")];
            coarse_masses[parents[row] as usize] += masses[row];
        }
    }
    let arcs = (0..masses.len() as u32).flat_map(|row| {
        csr.weighted_neighbors(row)
            .filter(move |arc| row < arc.0)
            .map(move |(other, weight)| ([row, other], weight))
    });
    let (edges, weights): (Vec<_>, Vec<_>) = arcs
        .map(|(ends, weight)| (ends.map(|end| parents[end as usize]), weight))
        .filter(|([u, v], _)| u != v)
        .unzip();
    Ok((
        Bodies::new(
            Csr::from_edges(coarse_masses.len(), &edges, &weights, false, Merge::Sum)?,
            coarse_masses,
        ),
        parents,
    ))
}
