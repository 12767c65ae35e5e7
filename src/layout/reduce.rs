//! Brings an embedding down to two dimensions, for a picture.

use rayon::prelude::*;

use super::{LayoutOptions, layout};
use crate::base::names::named_enum;
use crate::base::random::Key;
use crate::base::{Observer, Result};
use crate::device::Compute;
use crate::graph::GraphBuilder;
use crate::vectors::Embedding;
use crate::vectors::{Points, dot, squared_distance};

const NEIGHBORS: usize = 10;
/// Each tree proposes, as a point's neighbours, the others in its leaf.
const TREES: u32 = 8;
const LEAF: usize = 128;

named_enum! {
    /// How an embedding is brought down to two dimensions.
    #[derive(Default)]
    pub enum Reduction {
        /// Like t-SNE: the graph of nearest neighbours, laid out under the t model's repulsion
        #[default]
        Map = "map",
        /// The two principal axes
        Pca = "pca",
    }
}

pub(crate) fn reduce(
    embedding: &Embedding,
    reduction: Reduction,
    compute: &Compute,
    observer: &mut dyn Observer,
) -> Result<Embedding> {
    let points = Points::standardised(embedding);
    if reduction == Reduction::Pca {
        let axes = principal_axes(&points);
        let values: Vec<f32> = points
            .values
            .chunks(points.dim)
            .flat_map(|point| axes.iter().map(|axis| dot(point, axis)))
            .collect();
        return Embedding::from_values(embedding.ids.clone(), &values);
    }
    let mut builder = GraphBuilder::new();
    for (id, nearest) in embedding.ids().zip(nearest_neighbors(&points)) {
        builder.add_node(id);
        nearest.iter().try_for_each(|&(_, other)| {
            builder.add_weighted_edge(id, embedding.ids.get(other), 1.0)
        })?;
    }
    Ok(layout(
        &builder.build(&mut ())?,
        &LayoutOptions {
            compute: compute.clone(),
            ..LayoutOptions::default()
        },
        observer,
    )?
    .embedding)
}

/// By power iteration, on a sample of the points.
fn principal_axes(points: &Points) -> Vec<Vec<f32>> {
    let mut axes: Vec<Vec<f32>> = Vec::new();
    for key in [Key(1), Key(2)] {
        let mut axis: Vec<f32> = (0..points.dim as u32)
            .map(|column| key.at(column).signed_unit())
            .collect();
        for _ in 0..100 {
            let mut next = vec![0.0; points.dim];
            let mut add = |factor: f32, vector: &[f32]| {
                next.iter_mut()
                    .zip(vector)
                    .for_each(|(sum, value)| *sum += factor * value)
            };
            points
                .values
                .chunks(points.dim)
                .step_by(points.len().div_ceil(8192))
                .for_each(|point| add(dot(point, &axis), point));
            let along_first = axes.first().map_or(0.0, |first| dot(first, &next));
            next.iter_mut()
                .zip(axes.iter().flatten())
                .for_each(|(sum, first)| *sum -= along_first * first);
            let length = dot(&next, &next).sqrt().max(f32::MIN_POSITIVE);
            axis = next.iter().map(|value| value / length).collect();
        }
        axes.push(axis);
    }
    axes
}

/// Approximate, from a forest of random projection trees.
fn nearest_neighbors(points: &Points) -> Vec<Vec<(f32, usize)>> {
    let mut nearest = vec![Vec::new(); points.len()];
    for tree in 0..TREES {
        let mut order: Vec<_> = (0..points.len()).map(|point| (0.0, point)).collect();
        split(points, &mut order, Key(tree));
        let mut leaf_of = vec![0; points.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(at, &(_, point))| leaf_of[point] = at / LEAF * LEAF);
        nearest.par_iter_mut().enumerate().for_each(
            |(point, known): (_, &mut Vec<(f32, usize)>)| {
                let others = order[leaf_of[point]..]
                    .iter()
                    .take(LEAF)
                    .filter(|other| other.1 != point);
                known.extend(others.map(|&(_, other)| {
                    (
                        squared_distance(points.row(point), points.row(other)),
                        other,
                    )
                }));
                known.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
                known.dedup();
                known.truncate(NEIGHBORS);
                known.shrink_to_fit();
            },
        );
    }
    nearest
}

/// Halves the points, again and again, along the line between two of them.
fn split(points: &Points, order: &mut [(f32, usize)], key: Key) {
    if order.len() > LEAF {
        let [a, b] =
            [0, 1].map(|end| points.row(order[key.at(end).below(order.len() as u32) as usize].1));
        let line: Vec<f32> = a.iter().zip(b).map(|(a, b)| a - b).collect();
        order
            .iter_mut()
            .for_each(|(along, point)| *along = dot(&line, points.row(*point)));
        let middle = (order.len() / 2).next_multiple_of(LEAF);
        order.select_nth_unstable_by(middle, |a, b| a.0.total_cmp(&b.0));
        let (low, high) = order.split_at_mut(middle);
        rayon::join(
            || split(points, low, key.at(2)),
            || split(points, high, key.at(3)),
        );
    }
}
