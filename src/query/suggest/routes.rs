//! The arcs that paths may follow: all of a row's, unless it is a hub.

use std::cmp::Reverse;

use crate::base::random::mix;
use crate::graph::Csr;

/// A path through a hub counts for little, and following them all would take time with the square of its degree.
const MOST_ARCS: usize = 2048;

pub(super) struct Routes<'a> {
    pub graph: &'a Csr,
    /// The same rows, with at most [`MOST_ARCS`] each, in any order, and with [relative weights](Csr::relative_weights).
    pub arcs: Csr,
}

impl<'a> Routes<'a> {
    pub fn new(graph: &'a Csr) -> Self {
        let mut arcs = Csr {
            weights: graph.relative_weights().into(),
            ..graph.clone()
        };
        if (0..graph.rows() as u32).any(|row| graph.degree(row) > MOST_ARCS) {
            arcs = without_most_of_hubs(&arcs);
        }
        Self { graph, arcs }
    }
}

fn without_most_of_hubs(csr: &Csr) -> Csr {
    let mut offsets = vec![0];
    let mut targets = Vec::new();
    let mut weights = Vec::new();
    for row in 0..csr.rows() as u32 {
        let kept = if csr.degree(row) > MOST_ARCS {
            sample_of_hub(csr, row)
        } else {
            csr.arcs(row).collect()
        };
        for arc in kept {
            targets.push(csr.targets[arc]);
            weights.extend(csr.weights.get(arc));
        }
        offsets.push(targets.len() as u64);
    }
    Csr {
        offsets: offsets.into(),
        targets: targets.into(),
        weights: weights.into(),
    }
}

/// Arcs to neighbours of every degree. A leaf leads nowhere, and is taken only where the others are too few.
fn sample_of_hub(csr: &Csr, hub: u32) -> Vec<usize> {
    let degree_at = |arc: usize| csr.degree(csr.targets[arc]);
    let mut arcs: Vec<usize> = csr.arcs(hub).collect();
    arcs.sort_by_cached_key(|&arc| (Reverse(degree_at(arc)), mix(csr.targets[arc] ^ hub)));
    let offered = arcs
        .partition_point(|&arc| degree_at(arc) > 1)
        .max(MOST_ARCS);
    (0..MOST_ARCS)
        .map(|index| arcs[index * offered / MOST_ARCS])
        .collect()
}
