//! Force2Vec as a layout: an embedding in two or three dimensions.

use std::sync::Arc;

use super::align::align;
use super::start::{Start, relative_springs};
use super::{LayoutOptions, Positions, flattened, to_embedding};
use crate::base::option::INIT;
use crate::base::{Observer, Result};
use crate::embed::{EmbedOptions, Preset, embed_edges};
use crate::force::points::vector::from_coordinates;
use crate::force::{Model, Sampling};
use crate::graph::{Components, Graph, picked};
use crate::report::Outcome;
use crate::vectors::{Embedding, Points};

/// The nodes move in this many batches.
const BATCHES: usize = 16;

pub(super) fn run(
    graph: &Graph,
    options: &LayoutOptions,
    dim: usize,
    observer: &mut dyn Observer,
) -> Result<Outcome> {
    let movable_start = movable_start(graph, options, dim, observer)?;
    let init = match (&options.init, &movable_start) {
        (Some(init), Some(start)) => Some(with_positions_of(start, init, graph)?),
        (Some(init), None) if options.freeze => Some(padded(init, dim)?),
        _ => None,
    };
    let embed_options = EmbedOptions {
        init: init.map(Arc::new),
        ..as_embedding(graph, options, dim)
    };
    let mut outcome = embed_edges(&as_springs(graph)?, &embed_options, observer)?;
    if let (Outcome::Finished(run), Some(start)) = (&mut outcome, &movable_start) {
        let position = |&node: &u32| from_coordinates(&run.embedding.vector(node as usize));
        let mut positions = graph.node_of_row.iter().map(position).collect();
        keep_components_in_place(graph, start, &mut positions);
        run.embedding = to_embedding(graph, &flattened(&positions, dim))?;
    }
    Ok(outcome)
}

/// The start from the caller's positions, unless there are none to use, or they are frozen.
fn movable_start(
    graph: &Graph,
    options: &LayoutOptions,
    dim: usize,
    observer: &mut dyn Observer,
) -> Result<Option<Start>> {
    if options.init.is_none() || options.freeze {
        return Ok(None);
    }
    // The embedding will say how many of the ids match.
    let start = Start::new(graph, options, dim, 1.0, &mut ())?;
    if start.is_given.contains(&true) {
        return Ok(Some(start));
    }
    observer.note(&format!(
        "the positions of {INIT} are all the same, so the layout starts at random"
    ));
    Ok(None)
}

/// In a picture an edge pulls both its ends, whichever way it points.
pub(super) fn as_springs(graph: &Graph) -> Result<Graph> {
    Ok(graph.with_undirected_csr(relative_springs(graph)?))
}

pub(super) fn as_embedding(graph: &Graph, options: &LayoutOptions, dim: usize) -> EmbedOptions {
    EmbedOptions {
        preset: Some(Preset::Paper),
        model: options.model.or(Some(Model::LinLog)),
        dim: Some(dim),
        epochs: options.iterations,
        batch: Some(graph.node_count().div_ceil(BATCHES)),
        // For a layout, that is evenly among the nodes that have an edge.
        sampling: Some(Sampling::Degree),
        seed: options.seed,
        init: options.init.clone(),
        freeze: options.freeze,
        is_layout: true,
        compute: options.compute.clone(),
        ..EmbedOptions::default()
    }
}

/// The same positions, with 0 on the axes that they lack.
fn padded(init: &Embedding, dim: usize) -> Result<Embedding> {
    let position = |node| from_coordinates(&init.vector(node));
    let positions: Positions = (0..init.node_count()).map(position).collect();
    Embedding::from_values(init.ids.clone(), &flattened(&positions, dim).values)
}

/// The ids of `init`, with the graph's nodes where the start has them: it has parted coincident ones.
fn with_positions_of(start: &Start, init: &Embedding, graph: &Graph) -> Result<Embedding> {
    let mut points = Points::zeroed(init.node_count(), start.points.dim);
    for (place, id) in init.ids().enumerate() {
        if let Some(node) = graph.node(id) {
            let row = graph.row_of_node[node] as usize;
            points.row_mut(place).copy_from_slice(start.points.row(row));
        }
    }
    Embedding::from_values(init.ids.clone(), &points.values)
}

/// Nothing holds components together, and each run would push them further apart.
fn keep_components_in_place(graph: &Graph, start: &Start, positions: &mut Positions) {
    let targets = start.positions();
    for rows in Components::new(&graph.csr).members() {
        let is_given = picked(&start.is_given, &rows);
        if is_given.contains(&true) {
            let mut own = picked(positions, &rows);
            align(
                &mut own,
                &picked(&targets, &rows),
                &is_given,
                start.points.dim,
            );
            for (&row, position) in rows.iter().zip(own) {
                positions[row as usize] = position;
            }
        }
    }
}
