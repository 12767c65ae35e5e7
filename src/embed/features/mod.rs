//! One vector from a node's edges and features together.
//!
//! It has three parts: the node's own features, reduced; the same, smoothed over the graph (as in SGC,
//! Wu et al. 2019); and its vector from the edges alone. The result is their leading principal components.

mod matching;
mod reduce;
mod weighting;

use std::time::Instant;

use rayon::prelude::*;

use super::smooth::{Smoothing, smooth};
use super::{EmbedOptions, embed_edges};
use crate::base::error::require;
use crate::base::observer::{NoRepeats, Portion};
use crate::base::option::{FEATURES, INIT};
use crate::base::random::{Key, Purpose};
use crate::base::{Observer, Result};
use crate::graph::{Csr, Graph};
use crate::report::Run;
use crate::simd::Isa;
use crate::vectors::{Embedding, Features, Points, add_scaled, dot};
use matching::Matching;
use reduce::Reducer;
use weighting::Kind;

/// The sizes of the three parts, where neighbours have like features.
const OWN_WEIGHT: f32 = 0.7;
const SMOOTHED_WEIGHT: f32 = 1.0;
const EDGES_WEIGHT: f32 = 0.5;
/// Below this correlation of neighbours' features, the parts that come from the graph shrink in
/// proportion, down to a least share.
const FULL_AGREEMENT: f32 = 0.1;
const LEAST_SHARE: f32 = 0.5;

const SMOOTHING: Smoothing = Smoothing {
    share: 0.7,
    steps: 3,
};

pub(super) fn embed(
    graph: &Graph,
    features: &Features,
    options: &EmbedOptions,
    observer: &mut dyn Observer,
) -> Result<Run> {
    require!(
        options.init.is_none(),
        "{FEATURES} gives vectors in a frame of their own, and cannot continue from {INIT}; \
         embed all nodes anew, or leave the features out"
    );
    let observer = &mut NoRepeats::new(observer);
    let matching = Matching::new(graph, features, observer)?;
    let Run {
        embedding,
        mut report,
    } = embed_edges(graph, options, &mut Portion::new(observer, 0.0..0.6))?.finished()?;

    observer.phase("features");
    let began = Instant::now();
    let reducer = Reducer {
        dim: embedding.dim(),
        key: Key::new(options.seed, Purpose::Start),
        isa: Isa::new(options.compute.simd)?,
    };
    let mut own = reduced_features(
        features,
        &matching,
        reducer,
        &mut Portion::new(observer, 0.6..0.8),
    )?;
    let agreement = agreement(graph, &own);
    let share = (agreement / FULL_AGREEMENT).clamp(LEAST_SHARE, 1.0);
    if share < 1.0 {
        observer.note(&format!(
            "neighbours' features are hardly alike (their correlation is {agreement:.2}), so the edges count for less"
        ));
    }
    let mut smoothed = smoothed(graph, &own, options, &mut Portion::new(observer, 0.8..1.0))?;
    observer.phase("features");
    for node in (0..own.len()).filter(|&node| matching.row_of_node[node].is_none()) {
        own.row_mut(node).copy_from_slice(smoothed.row(node));
    }
    let mut by_edges = edge_vectors(graph, embedding, &matching);
    own.rescale(OWN_WEIGHT);
    smoothed.rescale(share * SMOOTHED_WEIGHT);
    by_edges.rescale(share * EDGES_WEIGHT);

    let mut vectors = reducer.reduce_joined(&[&own, &smoothed, &by_edges]);
    let is_wide = vectors.dim >= super::forces::FEWEST_ROUNDED;
    if is_wide {
        vectors.normalise();
    }
    let mut embedding = Embedding::from_values(matching.ids, &vectors.values)?;
    if is_wide {
        embedding.round();
    }
    report.seconds.train += began.elapsed().as_secs_f64();
    Ok(Run { embedding, report })
}

/// A centred row for each node. It is 0 for a node that has no features.
fn reduced_features(
    features: &Features,
    matching: &Matching,
    reducer: Reducer,
    observer: &mut dyn Observer,
) -> Result<Points> {
    // In the order of the nodes, so that the order of the file leaves no mark.
    let rows: Vec<usize> = matching.row_of_node.iter().flatten().copied().collect();
    let (mut matrix, columns) = features.matrix.picked(&rows);
    let is_category = |&column: &u32| features.is_category.get(column as usize) == Some(&true);
    let is_category: Vec<bool> = columns.iter().map(is_category).collect();
    let kind = Kind::of(&matrix, &is_category);
    observer.note(&format!(
        "the features are {} {}",
        matrix.width,
        kind.description()
    ));
    kind.weigh(&mut matrix, &is_category);

    let mut reduced = reducer.reduce_sparse(&matrix, observer)?;
    reduced.rescale(1.0);
    if matrix.width > reducer.dim {
        reduced = reducer.sharpen(&reduced);
    }
    if kind != Kind::Columns {
        reduced.normalise();
    }
    reduced.rescale(1.0);

    let mut of_nodes = Points::zeroed(matching.ids.len(), reduced.dim);
    let nodes = (0..of_nodes.len()).filter(|&node| matching.row_of_node[node].is_some());
    for (node, row) in nodes.zip(reduced.rows()) {
        of_nodes.row_mut(node).copy_from_slice(row);
    }
    Ok(of_nodes)
}

/// The correlation between the features at the two ends of an edge, on a sample of the edges.
fn agreement(graph: &Graph, features: &Points) -> f32 {
    const SAMPLE_ARCS: usize = 1 << 16;
    let Csr {
        offsets, targets, ..
    } = &graph.csr;
    let of_row = |row: usize| features.row(graph.node_of_row[row] as usize);
    let mut sum = vec![0.0; features.dim];
    let mut products = 0.0;
    let mut squares = 0.0;
    let mut count = 0.0;
    for arc in (0..targets.len()).step_by(targets.len().div_ceil(SAMPLE_ARCS).max(1)) {
        let source = of_row(offsets.partition_point(|&offset| offset <= arc as u64) - 1);
        let target = of_row(targets[arc] as usize);
        let has_both = dot(source, source) > 0.0 && dot(target, target) > 0.0;
        if has_both {
            add_scaled(&mut sum, 0.5, source);
            add_scaled(&mut sum, 0.5, target);
            products += dot(source, target);
            squares += (dot(source, source) + dot(target, target)) / 2.0;
            count += 1.0;
        }
    }
    let by_chance = dot(&sum, &sum) / count;
    if squares > by_chance {
        (products - by_chance) / (squares - by_chance)
    } else {
        // No edge has features at both ends, as where only one side of a bipartite graph has any.
        1.0
    }
}

/// The engine's attractive pass, under the linear law. Between two scalings by the roots of the
/// degrees, it is the symmetric smoothing, in which a hub's features do not flood its neighbours.
fn smoothed(
    graph: &Graph,
    features: &Points,
    options: &EmbedOptions,
    observer: &mut dyn Observer,
) -> Result<Points> {
    let dim = features.dim;
    let root_degree = |node: usize| (1.0 + graph.degree(node) as f32).sqrt();
    let mut values = features.values.clone();
    let of_graph = &mut values[..graph.node_count() * dim];
    for (node, row) in of_graph.chunks_mut(dim).enumerate() {
        for value in row {
            *value /= root_degree(node);
        }
    }
    let scaled = Embedding::from_values(graph.ids.clone(), of_graph)?;
    let result = smooth(graph, scaled, SMOOTHING, &options.compute, observer)?;
    of_graph
        .par_chunks_mut(dim)
        .enumerate()
        .for_each(|(node, row)| {
            for (value, smooth) in row.iter_mut().zip(&*result.vector(node)) {
                *value = root_degree(node) * smooth;
            }
        });
    Ok(Points { values, dim })
}

/// The vector of a node with no edge is noise, and gives way to its features if it has any.
fn edge_vectors(graph: &Graph, embedding: Embedding, matching: &Matching) -> Points {
    let mut vectors = Points::standardised(&embedding);
    vectors.values.resize(matching.ids.len() * vectors.dim, 0.0);
    for node in 0..graph.node_count() {
        if !graph.directed && graph.degree(node) == 0 && matching.row_of_node[node].is_some() {
            vectors.row_mut(node).fill(0.0);
        }
    }
    vectors
}
