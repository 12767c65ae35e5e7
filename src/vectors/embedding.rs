//! One vector for each node: what `embed` and `layout` return, and what result files hold.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::DerefMut;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::rounding::round_to_five_decimals;
use super::table::{Precision, RowFormat, Table};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::graph::{Graph, Ids, NodeSet, Store, inverse};

/// Finite vectors of one dimension, each under an id of its own.
pub struct Embedding {
    pub(crate) ids: Ids,
    pub(crate) table: Table,
    /// The table's row of each node, unless the two are the same. A trained table is left in its
    /// own order, because reordering a large one is slow, and saving it does not need that.
    row_of_node: Option<Store<u32>>,
    /// Whether the values are those of the `f16` table rounded to five decimals, which keeps their text short.
    rounds: bool,
    /// Whether the table lies in a file, where reading rows out of order is slow.
    pub(crate) is_in_file: bool,
    /// Whether these are positions, whose origin means nothing.
    pub(crate) is_layout: bool,
    /// Whether the ids are only the rows' numbers, counted from 0.
    pub(crate) is_numbered: bool,
    /// Made at the first look-up. The ids of a file are in any order, so they cannot be searched.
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
        let table = Table::from_fn(ids.len(), RowFormat::packed(dim), |node, row| {
            row.copy_from_slice(&values[node * dim..][..dim]);
        })?;
        Self::from_packed(ids, table)
    }

    /// An embedding from an `f32` table with no padding, and an id for each of its rows.
    pub(crate) fn from_packed(ids: Ids, table: Table) -> Result<Self> {
        let values: &[f32] = bytemuck::cast_slice(&table.bytes);
        if let Some(index) = values.iter().position(|value| !value.is_finite()) {
            bad_input!(
                "the vector of {} holds {}; all numbers must be finite",
                quoted(ids.get(index / table.format.dim)),
                values[index]
            );
        }
        let embedding = Self {
            ids,
            table,
            row_of_node: None,
            rounds: false,
            is_in_file: false,
            is_layout: false,
            is_numbered: false,
            node_of_id: OnceLock::new(),
        };
        embedding.require_distinct_ids()?;
        Ok(embedding)
    }

    /// The embedding of a graph, from a table that has one row for each of its nodes.
    pub(crate) fn from_table(graph: &Graph, table: Table, row_of_node: Store<u32>) -> Self {
        Self {
            ids: graph.ids.clone(),
            table,
            row_of_node: Some(row_of_node),
            rounds: false,
            is_in_file: false,
            is_layout: false,
            is_numbered: false,
            node_of_id: OnceLock::new(),
        }
    }

    /// These vectors, and then those of the nodes that only `other` has.
    pub(crate) fn followed_by_others_of(self, other: &Self) -> Result<Self> {
        let is_missing = |&node: &usize| self.node(other.ids.get(node)).is_none();
        let missing: Vec<usize> = (0..other.node_count()).filter(is_missing).collect();
        if missing.is_empty() {
            return Ok(self);
        }
        let missing_ids = missing.iter().map(|&node| other.ids.get(node));
        let ids: Ids = self.ids().chain(missing_ids).collect();
        let table = Table::from_fn(ids.len(), RowFormat::packed(self.dim()), |node, row| {
            row.copy_from_slice(&match node.checked_sub(self.node_count()) {
                None => self.vector(node),
                Some(place) => other.vector(missing[place]),
            });
        })?;
        Self::from_packed(ids, table)
    }

    /// Gives its values five decimals. An `f16` table cannot hold those, and is rounded as it is read.
    pub(crate) fn round(&mut self) {
        self.rounds = self.table.format.precision == Precision::F16;
        if !self.rounds {
            let values: &mut [f32] = bytemuck::cast_slice_mut(&mut self.table.bytes);
            values
                .par_chunks_mut(1 << 16)
                .for_each(round_to_five_decimals);
        }
    }

    /// The same vectors, as consecutive pieces in memory of up to so many bytes. Each takes one sweep through the table.
    pub(crate) fn pieces(&self, bytes: usize) -> impl Iterator<Item = Result<Self>> {
        let format = self.table.format;
        let piece_nodes = (bytes / format.bytes()).max(1);
        (0..self.node_count())
            .step_by(piece_nodes)
            .map(move |first| {
                let nodes = first..self.node_count().min(first + piece_nodes);
                let row_at = |place: u32| row_of(self.row_of_node.as_ref(), first + place as usize);
                let mut order: Vec<u32> = (0..nodes.len() as u32).collect();
                order.par_sort_unstable_by_key(|&place| row_at(place));
                let mut table = Table::zeroed(nodes.len(), format)?;
                let rows = table.bytes.par_chunks_mut(format.bytes());
                rows.zip(&order)
                    .for_each(|(row, &place)| row.copy_from_slice(self.table.row(row_at(place))));
                Ok(Self {
                    ids: nodes.map(|node| self.ids.get(node)).collect(),
                    table,
                    row_of_node: Some(inverse(&order).into()),
                    rounds: self.rounds,
                    is_in_file: false,
                    is_layout: false,
                    is_numbered: false,
                    node_of_id: OnceLock::new(),
                })
            })
    }

    fn require_distinct_ids(&self) -> Result<()> {
        for (node, id) in self.ids().enumerate() {
            if self.node(id) != Some(node) {
                bad_input!("the id {} has two vectors; remove one", quoted(id));
            }
        }
        Ok(())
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
        let node_of_id = self
            .node_of_id
            .get_or_init(|| self.ids().map(Box::from).zip(0..).collect());
        node_of_id.get(id).copied()
    }

    /// As [`Self::node`], with an error that shows what the ids look like.
    pub(crate) fn require_node(&self, id: &str) -> Result<usize> {
        match self.node(id) {
            Some(node) => Ok(node),
            None => bad_input!(
                "no vector has the id {}; the ids look like {}",
                quoted(id),
                quoted(self.ids.get(0))
            ),
        }
    }

    /// The vector of a node.
    ///
    /// # Panics
    /// If there is no such node.
    pub fn vector(&self, node: usize) -> Cow<'_, [f32]> {
        let row = row_of(self.row_of_node.as_ref(), node);
        match self.table.format.precision {
            Precision::F32 => {
                let padded: &[f32] = bytemuck::cast_slice(self.table.row(row));
                Cow::Borrowed(&padded[..self.dim()])
            }
            Precision::F16 => {
                let mut values = self.table.vector(row);
                if self.rounds {
                    round_to_five_decimals(&mut values);
                }
                Cow::Owned(values)
            }
        }
    }

    /// Asks for the cache lines of a node, which need not exist.
    pub(crate) fn fetch(&self, node: usize) {
        if node < self.node_count() {
            self.table.fetch(row_of(self.row_of_node.as_ref(), node));
        }
    }

    /// Whether the vectors have length 1, to within what `f16` or a short text keeps. A sample of them tells.
    pub(crate) fn has_unit_length(&self) -> bool {
        let spacing = self.node_count().div_ceil(1000);
        (0..self.node_count()).step_by(spacing).all(|node| {
            let square: f32 = self.vector(node).iter().map(|value| value * value).sum();
            (square - 1.0).abs() < 0.01
        })
    }

    /// A copy of all vectors, one after another, in the order of the nodes.
    pub fn to_vec(&self) -> Vec<f32> {
        let mut values = vec![0.0; self.node_count() * self.dim()];
        values
            .par_chunks_mut(self.dim())
            .enumerate()
            .for_each(|(node, row)| row.copy_from_slice(&self.vector(node)));
        values
    }

    /// All vectors as one slice, one after another in the order of the nodes.
    ///
    /// The first call rearranges an `f32` embedding in its own memory, with no second copy, and widens
    /// an `f16` one to `f32`. Later calls cost nothing. No node, id or value changes.
    ///
    /// ```
    /// # let mut builder = forcevec::GraphBuilder::new();
    /// # builder.add_edge("a", "b");
    /// # let graph = builder.build(&mut ())?;
    /// let mut embedding = forcevec::embed(&graph, &Default::default(), &mut ())?.embedding;
    /// let dim = embedding.dim();
    /// let values = embedding.make_contiguous()?;
    /// assert_eq!(values.len(), graph.node_count() * dim);
    /// # Ok::<(), forcevec::Error>(())
    /// ```
    ///
    /// # Errors
    /// Only if there is no memory to widen an `f16` embedding, which is then unchanged.
    pub fn make_contiguous(&mut self) -> Result<&[f32]> {
        if !self.is_contiguous() {
            self.pack_table(|row| row)?;
        }
        Ok(bytemuck::cast_slice(&self.table.bytes))
    }

    /// The slice of [`Self::make_contiguous`] through a shared reference, or `None` if the vectors
    /// must first be rearranged by a call of that.
    pub fn as_slice(&self) -> Option<&[f32]> {
        if self.is_contiguous() {
            Some(bytemuck::cast_slice(&self.table.bytes))
        } else {
            None
        }
    }

    fn is_contiguous(&self) -> bool {
        self.row_of_node.is_none() && self.table.format == RowFormat::packed(self.dim())
    }

    /// The vectors of `order[0]`, `order[1]` and so on, one after another. `order` lists each node
    /// once. An `f32` embedding is rearranged in its own memory, with no second copy.
    pub fn into_matrix(
        mut self,
        order: &[usize],
    ) -> Result<impl DerefMut<Target = [f32]> + Send + Sync + use<>> {
        let nodes = self.node_count();
        if !is_permutation(order, nodes) {
            bad_input!("the order must list each of the {nodes} nodes once");
        }
        self.pack_table(|row| order[row])?;
        let len = nodes * self.dim();
        Ok(self.table.bytes.cast::<f32>(len))
    }

    /// Makes the table `f32` with no padding, and puts the vector of `node_at(r)` in row `r`. The ids
    /// do not move. After an error nothing has changed.
    fn pack_table(&mut self, node_at: impl Fn(usize) -> usize + Sync) -> Result<()> {
        let row_of_node = self.row_of_node.as_ref();
        self.table.pack(|row| row_of(row_of_node, node_at(row)))?;
        self.row_of_node = None;
        if self.rounds {
            self.round();
        }
        Ok(())
    }
}

impl NodeSet for Embedding {
    fn has(&self, id: &str) -> bool {
        self.node(id).is_some()
    }

    fn count(&self) -> usize {
        self.node_count()
    }

    fn example(&self) -> String {
        self.ids.get(0).into()
    }
}

impl std::fmt::Debug for Embedding {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "Embedding({} × {})", self.node_count(), self.dim())
    }
}

/// The table's row that holds a node's vector.
fn row_of(row_of_node: Option<&Store<u32>>, node: usize) -> usize {
    match row_of_node {
        Some(rows) => rows[node] as usize,
        None => node,
    }
}

/// Whether a list has each number below `count` once.
fn is_permutation(list: &[usize], count: usize) -> bool {
    let mut is_listed = vec![false; count];
    for &number in list {
        if number >= count || is_listed[number] {
            return false;
        }
        is_listed[number] = true;
    }
    list.len() == count
}
