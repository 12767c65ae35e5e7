//! Brings an embedding down to two dimensions, for a picture.

use rayon::prelude::*;

use super::{LayoutOptions, layout};
use crate::base::names::named_enum;
use crate::base::random::Key;
use crate::base::{Observer, Result};
use crate::device::Compute;
use crate::graph::{Graph, GraphBuilder};
use crate::vectors::{Embedding, Points, dot, squared_distance};

const NEIGHBORS: usize = 10;
/// Each tree proposes, as a point's neighbours, the others in its leaf.
const TREES: u32 = 8;
const LEAF_SIZE: usize = 128;

const POWER_ITERATIONS: usize = 100;
/// The most points from which the principal axes are found.
const SAMPLE_SIZE: usize = 8192;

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
    match reduction {
        Reduction::Pca => {
            Embedding::from_values(embedding.ids.clone(), &principal_components(&points))
        }
        Reduction::Map => {
            let graph = neighbor_graph(embedding, &points)?;
            let options = LayoutOptions {
                compute: compute.clone(),
                ..LayoutOptions::default()
            };
            Ok(layout(&graph, &options, observer)?.embedding)
        }
    }
}

/// Each point's coordinates along the first two principal axes.
fn principal_components(points: &Points) -> Vec<f32> {
    let first = principal_axis(points, Key(1), None);
    let second = principal_axis(points, Key(2), Some(&first));
    points
        .values
        .chunks(points.dim)
        .flat_map(|point| [dot(point, &first), dot(point, &second)])
        .collect()
}

/// The direction of most variance, by power iteration on a sample of the points.
fn principal_axis(points: &Points, key: Key, orthogonal_to: Option<&[f32]>) -> Vec<f32> {
    let stride = points.len().div_ceil(SAMPLE_SIZE);
    let mut axis: Vec<f32> = (0..points.dim as u32)
        .map(|column| key.at(column).signed_unit())
        .collect();
    for _ in 0..POWER_ITERATIONS {
        let mut next = vec![0.0; points.dim];
        for point in points.values.chunks(points.dim).step_by(stride) {
            add_scaled(&mut next, dot(point, &axis), point);
        }
        if let Some(other) = orthogonal_to {
            let along_other = dot(other, &next);
            add_scaled(&mut next, -along_other, other);
        }
        let length = dot(&next, &next).sqrt().max(f32::MIN_POSITIVE);
        axis = next.iter().map(|value| value / length).collect();
    }
    axis
}

fn add_scaled(sums: &mut [f32], factor: f32, values: &[f32]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

/// The graph that joins each node to those nearest to it.
fn neighbor_graph(embedding: &Embedding, points: &Points) -> Result<Graph> {
    let mut builder = GraphBuilder::new();
    for (id, neighbors) in embedding.ids().zip(nearest_neighbors(points)) {
        builder.add_node(id);
        for neighbor in neighbors {
            builder.add_weighted_edge(id, embedding.ids.get(neighbor.point), 1.0)?;
        }
    }
    builder.build(&mut ())
}

#[derive(Clone, PartialEq)]
struct Neighbor {
    squared_distance: f32,
    point: usize,
}

/// Each point's nearest others. Approximate, from a forest of random projection trees.
fn nearest_neighbors(points: &Points) -> Vec<Vec<Neighbor>> {
    let mut nearest = vec![Vec::new(); points.len()];
    for tree in 0..TREES {
        let mut order: Vec<_> = (0..points.len())
            .map(|point| Projected { along: 0.0, point })
            .collect();
        split(points, &mut order, Key(tree));
        let mut leaf_of_point = vec![&order[..0]; points.len()];
        for leaf in order.chunks(LEAF_SIZE) {
            for member in leaf {
                leaf_of_point[member.point] = leaf;
            }
        }
        nearest
            .par_iter_mut()
            .enumerate()
            .for_each(|(point, known)| keep_nearest(points, point, leaf_of_point[point], known));
    }
    nearest
}

/// Leaves in `known` the nearest to a point, of those already there and those in its leaf.
fn keep_nearest(points: &Points, point: usize, leaf: &[Projected], known: &mut Vec<Neighbor>) {
    let others = leaf.iter().filter(|other| other.point != point);
    known.extend(others.map(|other| Neighbor {
        squared_distance: squared_distance(points.row(point), points.row(other.point)),
        point: other.point,
    }));
    known.sort_unstable_by(|a, b| {
        let by_distance = a.squared_distance.total_cmp(&b.squared_distance);
        by_distance.then(a.point.cmp(&b.point))
    });
    known.dedup();
    known.truncate(NEIGHBORS);
    known.shrink_to_fit();
}

/// A point, and where it lies along the line of the latest split.
#[derive(Clone, Copy)]
struct Projected {
    along: f32,
    point: usize,
}

/// Halves the points, again and again, along the line between two of them. Then each
/// [`LEAF_SIZE`] in turn are a leaf.
fn split(points: &Points, order: &mut [Projected], key: Key) {
    if order.len() <= LEAF_SIZE {
        return;
    }
    let [from_key, to_key, low_key, high_key] = [0, 1, 2, 3].map(|slot| key.at(slot));
    let pick = |key: Key| points.row(order[key.below(order.len() as u32) as usize].point);
    let ends = pick(from_key).iter().zip(pick(to_key));
    let line: Vec<f32> = ends.map(|(from, to)| from - to).collect();
    for entry in order.iter_mut() {
        entry.along = dot(&line, points.row(entry.point));
    }
    let middle = (order.len() / 2).next_multiple_of(LEAF_SIZE);
    order.select_nth_unstable_by(middle, |a, b| a.along.total_cmp(&b.along));
    let (low, high) = order.split_at_mut(middle);
    rayon::join(
        || split(points, low, low_key),
        || split(points, high, high_key),
    );
}
