//! Force2Vec as a layout: an embedding in two or three dimensions.

use std::sync::Arc;

use super::align::align;
use super::start::{Start, relative_springs};
use super::{LayoutOptions, Positions, flattened, to_embedding};
use crate::base::{Observer, Result};
use crate::embed::{EmbedOptions, Preset, embed_edges};
use crate::force::Model;
use crate::force::points::vector::from_coordinates;
use crate::graph::{Components, Graph, picked};
use crate::report::Outcome;
use crate::vectors::Embedding;

/// The nodes move in this many batches.
const BATCHES: usize = 16;

pub(super) fn run(
    graph: &Graph,
    options: &LayoutOptions,
    dim: usize,
    observer: &mut dyn Observer,
) -> Result<Outcome> {
    let springs = as_springs(graph)?;
    let mut embed_options = as_embedding(graph, options, dim);
    let Some(init) = &options.init else {
        return embed_edges(&springs, &embed_options, observer);
    };
    if options.freeze {
        embed_options.init = Some(Arc::new(padded(init, dim)?));
        return embed_edges(&springs, &embed_options, observer);
    }

    let start = Start::new(graph, options, dim, 1.0, observer)?;
    let given_rows = (0..graph.node_count()).filter(|&row| start.is_given[row]);
    let given_rows: Vec<usize> = given_rows.collect();
    embed_options.init = None;
    if given_rows.is_empty() {
        return embed_edges(&springs, &embed_options, observer);
    }
    let ids = given_rows
        .iter()
        .map(|&row| graph.ids.get(graph.node_of_row[row] as usize));
    embed_options.init = Some(Arc::new(Embedding::new(
        ids,
        &start.points.select(&given_rows).values,
    )?));
    let mut outcome = embed_edges(&springs, &embed_options, observer)?;
    if let Outcome::Finished(run) = &mut outcome {
        let position = |&node: &u32| from_coordinates(&run.embedding.vector(node as usize));
        let mut positions = graph.node_of_row.iter().map(position).collect();
        keep_components_in_place(graph, &start, &mut positions);
        run.embedding = to_embedding(graph, &flattened(&positions, dim))?;
    }
    Ok(outcome)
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
        seed: options.seed,
        init: options.init.clone(),
        freeze: options.freeze,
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
