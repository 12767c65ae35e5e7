//! What every method starts from: the edges as springs, the first positions and the pins.

use std::collections::HashSet;

use super::{LayoutOptions, Positions};
use crate::base::random::{Key, Purpose};
use crate::base::{Observer, Result};
use crate::force::points::plus;
use crate::graph::Csr;
use crate::graph::Graph;
use crate::simd::Level;
use crate::vectors::Embedding;
use crate::vectors::start::{match_rows, place_new_rows, random_row};
use crate::vectors::table::{RowFormat, Table};

/// As [`Graph::springs`], with weights relative to their mean.
pub(super) fn relative_springs(graph: &Graph) -> Result<Csr> {
    let mean = graph.csr.mean_weight();
    graph.springs(|_, weight| (f64::from(weight) / mean) as f32)
}

/// A point within `spread` of the origin on each axis.
pub(super) fn scattered(key: Key, dim: usize, spread: f32) -> [f32; 3] {
    [0, 1, 2].map(|axis| {
        if (axis as usize) < dim {
            spread * key.at(axis).signed_unit()
        } else {
            0.0
        }
    })
}

/// The positions in the graph's own attributes `x`, `y` and `z`, if every node has them.
pub(crate) fn stored_positions(graph: &Graph, dim: usize) -> Option<Embedding> {
    let columns = ["x", "y", "z"][..dim]
        .iter()
        .map(|axis| graph.node_attributes.get(axis))
        .collect::<Option<Vec<_>>>()?;
    let values = (0..graph.node_count()).flat_map(|node| {
        columns
            .iter()
            .map(move |column| column.number(node).map(|x| x as f32))
    });
    let values = values
        .collect::<Option<Vec<_>>>()
        .filter(|values| values.iter().any(|&x| x != 0.0))?;
    Embedding::from_values(graph.ids.clone(), &values).ok()
}

/// Each row's first position, and whether it is pinned there. Without `init`, positions are random within `spread`.
pub(super) fn start(
    graph: &Graph,
    options: &LayoutOptions,
    init: Option<&Embedding>,
    (dim, spread): (usize, f32),
    observer: &mut dyn Observer,
) -> Result<(Positions, Vec<bool>)> {
    let (rows, key) = (graph.node_count(), Key::new(options.seed, Purpose::Start));
    let Some(init) = init else {
        return Ok((
            (0..rows as u32)
                .map(|row| scattered(key.at(row), dim, spread))
                .collect(),
            vec![false; rows],
        ));
    };
    let earlier = match_rows(graph, init, observer)?;
    let spread = Some(
        init.to_vec()
            .iter()
            .fold(0.0f32, |most, x| most.max(x.abs())),
    )
    .filter(|&most| most > 0.0)
    .unwrap_or(spread);
    let mut table = Table::from_fn(rows, RowFormat::packed(dim), |row, values| {
        match earlier[row] {
            Some(node) => values.copy_from_slice(&init.vector(node as usize)),
            None => random_row(Level::best(), key.at(row as u32), spread, values),
        }
    })?;
    place_new_rows(&graph.csr, &earlier, &mut table);
    let mut positions: Positions = (0..rows)
        .map(|row| table.vector(row))
        .map(|known| [known[0], known[1], known.get(2).copied().unwrap_or(0.0)])
        .collect();

    let mut pinned: Vec<bool> = earlier
        .iter()
        .map(|node| options.freeze && node.is_some())
        .collect();
    for id in &options.pin {
        init.require_node(id)?;
        graph
            .node(id)
            .into_iter()
            .for_each(|node| pinned[graph.row_of_node[node] as usize] = true);
    }
    // Coincident points feel no force that could part them.
    let place = |position: &[f32; 3]| position.map(|x| (x + 0.0).to_bits());
    let mut taken: HashSet<_> = (0..rows)
        .filter(|&row| pinned[row])
        .map(|row| place(&positions[row]))
        .collect();
    for (row, position) in positions
        .iter_mut()
        .enumerate()
        .filter(|&(row, _)| !pinned[row])
    {
        if !taken.insert(place(position)) {
            *position = plus(
                position,
                1.0,
                &scattered(key.at(row as u32), dim, 0.01 * spread),
            );
        }
    }
    Ok((positions, pinned))
}
