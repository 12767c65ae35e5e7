//! One vector for each node: what `embed` and `layout` return, and what result files hold.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::DerefMut;
use std::sync::OnceLock;

use rayon::prelude::*;

use crate::base::error::bad_input;
use crate::base::memory::Pages;
use crate::base::names::{named_enum, quoted};
use crate::base::{Error, Result};
use crate::graph::{Graph, Ids, Store};
use crate::vectors::table::{Precision, RowFormat, Table};

named_enum! {
    /// How near two vectors are.
    #[derive(Default)]
    pub enum Metric {
        /// The cosine of their angle: larger is nearer
        #[default]
        Cosine = "cosine",
        /// Their Euclidean distance: smaller is nearer
        Distance = "distance",
    }
}

/// Finite vectors of one dimension, each under an id of its own.
pub struct Embedding {
    pub(crate) ids: Ids,
    table: Table,
    /// The table's row of each node, where they differ. Reordering a large table is slow, and a
    /// writer does not need it.
    row_of_node: Option<Store<u32>>,
    node_of_id: OnceLock<HashMap<Box<str>, usize>>,
}

impl Embedding {
    /// An embedding from ids and their vectors, one after another.
    pub fn new<S: AsRef<str>>(ids: impl IntoIterator<Item = S>, values: &[f32]) -> Result<Self> {
        Self::from_values(ids.into_iter().collect(), values)
    }

    pub(crate) fn from_values(ids: Ids, values: &[f32]) -> Result<Self> {
        if values.is_empty() || !values.len().is_multiple_of(ids.len()) {
            bad_input!(
                "{} numbers do not make a vector for each of {} ids",
                values.len(),
                ids.len()
            );
        }
        let dim = values.len() / ids.len();
        if let Some(at) = values.iter().position(|value| !value.is_finite()) {
            bad_input!(
                "the vector of {} holds {}; all numbers must be finite",
                quoted(ids.get(at / dim)),
                values[at]
            );
        }
        let copy = |node: usize, row: &mut [f32]| row.copy_from_slice(&values[node * dim..][..dim]);
        let table = Table::from_fn(ids.len(), RowFormat::packed(dim), copy)?;
        let embedding = Self {
            ids,
            table,
            row_of_node: None,
            node_of_id: OnceLock::new(),
        };
        if let Some((id, _)) = embedding
            .ids()
            .zip(0..)
            .find(|&(id, node)| embedding.node(id) != Some(node))
        {
            bad_input!("the id {} has two vectors; remove one", quoted(id));
        }
        Ok(embedding)
    }

    pub(crate) fn from_table(graph: &Graph, table: Table, row_of_node: Store<u32>) -> Self {
        Self {
            ids: graph.ids.clone(),
            table,
            row_of_node: Some(row_of_node),
            node_of_id: OnceLock::new(),
        }
    }

    /// The number of vectors, which is at least 1.
    pub fn node_count(&self) -> usize {
        self.ids.len()
    }

    /// The number of values in each vector.
    pub fn dim(&self) -> usize {
        self.table.format.dim
    }

    /// The ids, in the order of the nodes.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = &str> {
        self.ids.iter()
    }

    /// The node that has this id.
    pub fn node(&self, id: &str) -> Option<usize> {
        self.node_of_id
            .get_or_init(|| self.ids().map(Box::from).zip(0..).collect())
            .get(id)
            .copied()
    }

    pub(crate) fn require_node(&self, id: &str) -> Result<usize> {
        let example = || quoted(self.ids.get(0));
        self.node(id).ok_or_else(|| {
            Error::input(format!(
                "no vector has the id {}; the ids look like {}",
                quoted(id),
                example()
            ))
        })
    }

    /// The vector of a node.
    ///
    /// # Panics
    /// If there is no such node.
    pub fn vector(&self, node: usize) -> Cow<'_, [f32]> {
        let row = self
            .row_of_node
            .as_ref()
            .map_or(node, |rows| rows[node] as usize);
        match self.table.format.precision {
            Precision::F32 => {
                Cow::Borrowed(&bytemuck::cast_slice(self.table.row(row))[..self.dim()])
            }
            Precision::F16 => Cow::Owned(self.table.vector(row)),
        }
    }

    /// All vectors, one after another, in the order of the nodes.
    pub fn to_vec(&self) -> Vec<f32> {
        let mut values = vec![0.0; self.node_count() * self.dim()];
        values
            .par_chunks_mut(self.dim())
            .enumerate()
            .for_each(|(node, row)| row.copy_from_slice(&self.vector(node)));
        values
    }

    /// The vectors of `order[0]`, `order[1]` and so on, one after another. `order` lists each node
    /// once. An `f32` embedding is rearranged in its own memory, with no second copy.
    pub fn into_matrix(
        self,
        order: &[usize],
    ) -> Result<impl DerefMut<Target = [f32]> + Send + Sync + use<>> {
        let (nodes, dim, format) = (self.node_count(), self.dim(), self.table.format);
        let mut unplaced = vec![false; nodes];
        let is_new = |node: &usize| {
            unplaced
                .get_mut(*node)
                .is_some_and(|listed| !std::mem::replace(listed, true))
        };
        if order.len() != nodes || !order.iter().all(is_new) {
            bad_input!("the order must list each of the {nodes} nodes once");
        }
        if format.precision == Precision::F16 {
            let widen = |at: usize, row: &mut [f32]| row.copy_from_slice(&self.vector(order[at]));
            return Ok(Table::from_fn(nodes, RowFormat::packed(dim), widen)?
                .bytes
                .cast(nodes * dim));
        }
        let source = |at: usize| {
            self.row_of_node
                .as_ref()
                .map_or(order[at], |rows| rows[order[at]] as usize)
        };
        let mut values: Pages<f32> = self.table.bytes.cast(nodes * format.stride);
        let row = |at: usize| at * format.stride..at * format.stride + dim;
        for start in 0..nodes {
            // Follows one cycle of the permutation.
            let (first, mut at) = (unplaced[start].then(|| values[row(start)].to_vec()), start);
            while let Some(first) = first.as_ref().filter(|_| std::mem::take(&mut unplaced[at])) {
                match source(at) {
                    next if next == start => values[row(at)].copy_from_slice(first),
                    next => values.copy_within(row(next), row(at).start),
                }
                at = source(at);
            }
        }
        (1..nodes)
            .filter(|_| dim < format.stride)
            .for_each(|at| values.copy_within(row(at), at * dim));
        Ok(values.cast(nodes * dim))
    }

    /// The `count` other nodes that are nearest to one, the nearest first, each with its measure.
    pub fn most_similar(&self, node: usize, count: usize, metric: Metric) -> Vec<(usize, f32)> {
        let own = self.vector(node);
        let measure = |other: &[f32]| {
            let terms = own
                .iter()
                .zip(other)
                .map(|(&a, &b)| (f64::from(a), f64::from(b)));
            match metric {
                Metric::Distance => terms.map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt(),
                Metric::Cosine => {
                    let [ab, aa, bb] = terms.fold([0.0; 3], |[ab, aa, bb], (a, b)| {
                        [ab + a * b, aa + a * a, bb + b * b]
                    });
                    ab / (aa * bb).sqrt().max(f64::MIN_POSITIVE)
                }
            }
        };
        let others = (0..self.node_count())
            .into_par_iter()
            .filter(|&other| other != node);
        let mut found: Vec<_> = others
            .map(|other| (other, measure(&self.vector(other)) as f32))
            .collect();
        let sign = if metric == Metric::Cosine { -1.0 } else { 1.0 };
        let nearer = |a: &(usize, f32), b: &(usize, f32)| {
            (sign * a.1).total_cmp(&(sign * b.1)).then(a.0.cmp(&b.0))
        };
        if count < found.len() {
            found.select_nth_unstable_by(count, nearer);
            found.truncate(count);
        }
        found.sort_unstable_by(nearer);
        found
    }
}

impl std::fmt::Debug for Embedding {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "Embedding({} × {})", self.node_count(), self.dim())
    }
}
