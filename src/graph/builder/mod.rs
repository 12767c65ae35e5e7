//! Collects nodes and edges in any order, and makes a [`Graph`] that does not depend on that order.

mod revise;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use rayon::prelude::*;

pub(crate) use revise::GivenEdge;

use super::keys::{Keys, MAX_NODES, NodeKey};
use super::order::locality_order;
use super::{
    AboutEdges, Attributes, Csr, GivenEdges, Graph, IdList, Ids, Keep, Kind, Merge, inverse,
};
use crate::base::error::bad_input;
use crate::base::names::counted;
use crate::base::option::UNWEIGHTED;
use crate::base::{Observer, Result, memory};

/// Builds a [`Graph`]. For its jobs, loops are dropped and repeated edges merged; the weights of repeats add up.
///
/// For nodes that are numbers, see [`Self::add_numbered_edges`] and [`Self::add_csr`].
///
/// ```
/// let mut builder = forcevec::GraphBuilder::new();
/// builder.add_edge("a", "b");
/// builder.add_weighted_edge("b", "c", 2.5)?;
/// builder.add_node("alone");
/// let graph = builder.build(&mut ())?;
/// assert_eq!((graph.node_count(), graph.edge_count()), (4, 2));
/// # Ok::<(), forcevec::Error>(())
/// ```
#[derive(Default)]
pub struct GraphBuilder {
    keys: Keys,
    /// The two ends of each edge: keys, until `build` turns them into nodes.
    edges: Vec<[u32; 2]>,
    /// Reaches as far as the last edge that was given a weight. Later edges weigh 1.
    weights: Vec<f32>,
    /// The same numbers as they were given, unless only the structure is kept.
    values: Vec<f64>,
    pub(crate) node_attributes: Attributes,
    pub(crate) about: AboutEdges,
    /// Whether the weight 0 stands for no edge, as in a table of all pairs. Such rows are still written.
    pub(crate) drops_zero_weights: bool,
    directed: bool,
    keep: Keep,
}

impl GraphBuilder {
    /// A builder of an undirected graph.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps the direction of edges: a node is then pulled only towards those it points to.
    pub fn directed(mut self, directed: bool) -> Self {
        self.directed = directed;
        self
    }

    /// Takes the edges as the entries of a matrix, which lists each from both ends: of repeats, the
    /// largest weight then stands.
    pub fn matrix(mut self, is_matrix: bool) -> Self {
        self.about.merge = if is_matrix {
            Merge::Largest
        } else {
            Merge::Sum
        };
        self
    }

    /// How much the graph keeps of the edges as they were given. Less takes less memory.
    pub fn keep(mut self, keep: Keep) -> Self {
        self.keep = keep;
        self
    }

    /// Says that all edges so far have a direction, or that none has, whatever [`Self::directed`] makes of it.
    #[doc(hidden)]
    pub fn declare_direction(&mut self, has_direction: bool) {
        if has_direction {
            self.about.has_one_way = true;
        } else {
            self.about.two_way = std::iter::once(0..self.edges.len()).collect();
        }
    }

    /// Records what the input calls its weights.
    #[doc(hidden)]
    pub fn name_weight(&mut self, name: &str) {
        if !name.eq_ignore_ascii_case("weight") {
            self.about.weight_name = Some(name.into());
        }
    }

    /// Declares the kind of an attribute of the edges.
    #[doc(hidden)]
    pub fn declare_edge_attribute(&mut self, name: &str, kind: Kind) {
        self.about.attributes.declare(name, kind);
    }

    /// Adds a node, unless it is there already.
    pub fn add_node(&mut self, id: &str) {
        self.key(id);
    }

    /// Adds an edge of weight 1, and its two nodes.
    pub fn add_edge(&mut self, source: &str, target: &str) {
        let ends = [self.key(source), self.key(target)];
        self.link(ends, None);
    }

    /// Adds an edge and its two nodes. The weight must be finite and not negative.
    pub fn add_weighted_edge(&mut self, source: &str, target: &str, weight: f64) -> Result<()> {
        let weight = checked_weight(weight)?;
        let ends = [self.key(source), self.key(target)];
        self.link(ends, Some(weight));
        Ok(())
    }

    /// Adds all of `ids` as nodes, and edges between them by their places in `ids`. `attributes` are
    /// named columns with a value for each edge.
    #[doc(hidden)]
    pub fn add_indexed_edges(
        &mut self,
        ids: &[impl AsRef<str>],
        sources: &[u32],
        targets: &[u32],
        weights: Option<&[f64]>,
        attributes: &[(String, Vec<String>)],
    ) -> Result<()> {
        let count = sources.len();
        let lengths_agree = targets.len() == count
            && weights.is_none_or(|weights| weights.len() == count)
            && attributes.iter().all(|(_, values)| values.len() == count);
        let is_node = |&end: &u32| (end as usize) < ids.len();
        if !lengths_agree || !sources.iter().chain(targets).all(is_node) {
            bad_input!(
                "each edge needs two of the {} nodes, and one value in each other column",
                ids.len()
            );
        }
        let keys: Vec<_> = ids.iter().map(|id| self.key(id.as_ref())).collect();
        for (edge, (&source, &target)) in sources.iter().zip(targets).enumerate() {
            let weight = match weights {
                Some(weights) => Some(checked_weight(weights[edge])?),
                None => None,
            };
            self.link([keys[source as usize], keys[target as usize]], weight);
            for (name, values) in attributes {
                self.set_edge_attribute(name, &values[edge]);
            }
        }
        Ok(())
    }

    /// Adds a node and sets one of its attributes.
    pub fn set_node_attribute(&mut self, id: &str, name: &str, value: &str) {
        let key = self.key(id);
        self.describe(key, name, value);
    }

    /// Sets an attribute of the edge that was added last.
    pub fn set_edge_attribute(&mut self, name: &str, value: &str) {
        if let Some(last) = self.edges.len().checked_sub(1)
            && let Ok(edge) = u32::try_from(last)
        {
            // An empty value records only the name.
            let kept = if self.keep == Keep::Structure {
                ""
            } else {
                value
            };
            self.about.attributes.set(edge, name, kept);
        }
    }

    /// Finishes the graph. The observer hears how many edges were dropped or merged.
    pub fn build(mut self, observer: &mut dyn Observer) -> Result<Graph> {
        observer.phase("building the graph");
        let ids = self.number_nodes()?;
        let given_edges = self.edges.len();
        if self.is_weighted() {
            self.weights.resize(given_edges, 1.0);
            check_largest_weight(&self.weights)?;
        }
        if !self.values.is_empty() {
            self.values.resize(given_edges, 1.0);
        }
        if self.directed {
            self.add_reverses_of_two_way_edges()?;
        }
        let by_node = self.simple_graph(ids.len(), observer)?;

        // Reordering holds the arcs twice, so what is no longer needed goes first.
        drop(self.weights);
        self.edges.truncate(given_edges);
        if self.keep == Keep::Structure {
            self.edges = Vec::new();
            self.about.two_way = Vec::new();
        }

        observer.phase("ordering");
        let start = Instant::now();
        let node_of_row = locality_order(&by_node);
        Ok(Graph {
            ids,
            csr: by_node.reordered(&node_of_row)?,
            row_of_node: inverse(&node_of_row).into(),
            node_of_row: node_of_row.into(),
            directed: self.directed,
            node_attributes: self.node_attributes,
            given: Arc::new(GivenEdges {
                ends: self.edges,
                values: self.values,
                about: self.about,
            }),
            ordering_time: start.elapsed(),
        })
    }

    pub(crate) fn is_weighted(&self) -> bool {
        !self.weights.is_empty()
    }

    fn add_reverses_of_two_way_edges(&mut self) -> Result<()> {
        let bytes = self.about.two_way_edges().count() * size_of::<([u32; 2], f32)>();
        memory::require_room(bytes as u64, "the graph", "use a larger machine")?;
        for edge in self.about.two_way_edges() {
            let [source, target] = self.edges[edge];
            if source != target {
                self.edges.push([target, source]);
                self.weights.extend(self.weights.get(edge).copied());
            }
        }
        Ok(())
    }

    /// Replaces every key by its node, and returns the ids in the order of the nodes.
    fn number_nodes(&mut self) -> Result<Ids> {
        require_room_for_nodes(self.keys.len() as u64, "use a larger machine")?;
        let numbering = std::mem::take(&mut self.keys).finish()?;
        let nodes = numbering.ids.len();
        if nodes == 0 {
            bad_input!("the graph is empty: it has no node and no edge");
        }
        self.require_room(nodes)?;
        let node_of_key = |key| numbering.node(NodeKey(key));
        self.edges
            .par_iter_mut()
            .for_each(|ends| *ends = ends.map(node_of_key));
        self.node_attributes.renumber(node_of_key);
        self.about.attributes.sort();
        Ok(numbering.ids)
    }

    /// Refuses a graph whose rows will not fit beside what is held already.
    fn require_room(&self, nodes: usize) -> Result<()> {
        /// The offsets before and after reordering, and the two orders.
        const BYTES_PER_NODE: usize = 32;
        // A target, and while the arcs are sorted a row.
        let mut bytes_per_arc = size_of::<u32>() + size_of::<u16>();
        if self.is_weighted() {
            bytes_per_arc += size_of::<f32>();
        }
        let arcs = 2 * self.edges.len();
        let needed = bytes_per_arc * arcs + BYTES_PER_NODE * nodes;
        memory::require_room(needed as u64, "the graph", "use a larger machine")
    }

    pub(crate) fn has_zero_weight(&self) -> bool {
        self.weights.contains(&0.0)
    }

    /// The rows of the edges. The observer hears how many of those are not in them.
    fn simple_graph(&self, nodes: usize, observer: &mut dyn Observer) -> Result<Csr> {
        let mut edges = Cow::Borrowed(&self.edges[..]);
        let mut weights = Cow::Borrowed(&self.weights[..]);
        if self.drops_zero_weights {
            let weighted = self.edges.iter().copied().zip(self.weights.iter().copied());
            let (kept_edges, kept_weights): (Vec<_>, Vec<_>) =
                weighted.filter(|&(_, weight)| weight > 0.0).unzip();
            let rows = counted(edges.len() - kept_edges.len(), "row");
            observer.note(&format!("made no edge of {rows} with the weight 0"));
            (edges, weights) = (kept_edges.into(), kept_weights.into());
        }
        let csr = Csr::from_edges(nodes, &edges, &weights, self.directed, self.about.merge)?;

        let loops = edges.par_iter().filter(|[u, v]| u == v).count();
        if loops > 0 {
            observer.note(&format!("dropped {}", counted(loops, "self-loop")));
        }
        let arcs_per_edge = if self.directed { 1 } else { 2 };
        let repeats = edges.len() - loops - csr.arc_count() / arcs_per_edge;
        if repeats > 0 {
            let rule = match self.about.merge {
                _ if !self.is_weighted() => "",
                Merge::Sum => ", adding their weights",
                Merge::Largest => ", keeping the largest weight",
            };
            let repeats = counted(repeats, "repeated edge");
            observer.note(&format!("merged {repeats}{rule}"));
        }
        Ok(csr)
    }
}

/// What the readers use. They work with keys, so that each id is looked up only once.
impl GraphBuilder {
    /// The key of an id, whose node is added if it is new.
    pub(crate) fn key(&mut self, id: &str) -> NodeKey {
        self.keys.intern(id)
    }

    /// The keys of the ids of some lists, none of which is [its own key](NodeKey::of_digits). It uses all threads.
    pub(crate) fn keys_of_names(&mut self, lists: &[&IdList]) -> Vec<Vec<NodeKey>> {
        self.keys.intern_names(lists)
    }

    /// The key of the id that spells this number.
    pub(crate) fn number_key(&mut self, number: u64) -> NodeKey {
        match NodeKey::of_number(number) {
            Some(key) => key,
            None => self.key(itoa::Buffer::new().format(number)),
        }
    }

    pub(crate) fn contains(&self, id: &str) -> bool {
        self.keys.find(id).is_some()
    }

    /// Adds the nodes that a header announces, after checking that they can exist.
    pub(crate) fn declare_numbered(&mut self, first: u64, count: u64) -> Result<()> {
        check_declared_nodes(count)?;
        self.add_numbers(first..first + count);
        Ok(())
    }

    /// Adds the nodes whose ids spell these numbers.
    pub(super) fn add_numbers(&mut self, numbers: Range<u64>) {
        for number in numbers {
            let key = self.number_key(number);
            self.keys.mark(key);
        }
    }

    /// Makes room for so many more edges.
    pub(super) fn reserve_edges(&mut self, count: usize) {
        self.edges.reserve(count);
    }

    /// Adds a node and sets one of its attributes.
    pub(crate) fn describe(&mut self, key: NodeKey, name: &str, value: &str) {
        self.keys.mark(key);
        self.node_attributes.set(key.0, name, value);
    }

    /// Adds edges that have no weights, and their nodes.
    pub(crate) fn link_all(&mut self, edges: &[[NodeKey; 2]]) {
        for &key in edges.as_flattened() {
            self.keys.mark(key);
        }
        self.edges
            .extend(edges.iter().map(|ends| ends.map(|key| key.0)));
    }

    /// Adds an edge and its two nodes. The size of its weight must have passed [`checked_weight`].
    #[inline]
    pub(crate) fn link(&mut self, [source, target]: [NodeKey; 2], weight: Option<f64>) {
        self.keys.mark(source);
        self.keys.mark(target);
        if let Some(weight) = weight {
            self.weights.resize(self.edges.len(), 1.0);
            self.weights.push(narrow_weight(weight));
            if self.keep != Keep::Structure {
                self.values.resize(self.edges.len(), 1.0);
                self.values.push(weight);
            }
        }
        self.edges.push([source.0, target.0]);
    }
}

/// The weight, or an error if it is negative, not finite, or too large for an `f32`.
#[inline]
pub(crate) fn checked_weight(weight: f64) -> Result<f64> {
    if !(0.0..=f64::from(f32::MAX)).contains(&weight) {
        bad_input!(
            "the weight {weight} is not a finite number of at least 0; mend it, or ignore weights with {UNWEIGHTED}"
        );
    }
    Ok(weight)
}

/// A weight as jobs take it. One above 0 stays so, even on a GPU, which may take a subnormal number for 0.
#[inline]
pub(crate) fn narrow_weight(weight: f64) -> f32 {
    // Weights are sorted by their bits, so −0 must become 0.
    if weight == 0.0 {
        return 0.0;
    }
    (weight.abs() as f32).clamp(f32::MIN_POSITIVE, f32::MAX)
}

/// Raising a tiny weight to the least `f32` does no harm only while another is far larger.
fn check_largest_weight(weights: &[f32]) -> Result<()> {
    const LEAST_LARGEST: f32 = 1e-30;
    if weights.iter().all(|&weight| weight < LEAST_LARGEST) && weights.contains(&f32::MIN_POSITIVE)
    {
        bad_input!(
            "the weights are too small to be told apart or from 0: all are below {LEAST_LARGEST:e}; \
             multiply them by a constant, or ignore them with {UNWEIGHTED}"
        );
    }
    Ok(())
}

/// Refuses a node count from a header that is past the limit or the memory, without allocating.
pub(crate) fn check_declared_nodes(count: u64) -> Result<()> {
    if count > MAX_NODES as u64 {
        bad_input!("{count} nodes are declared, and the limit is {MAX_NODES}; check the header");
    }
    require_room_for_nodes(count, "check the file's header")
}

/// As [`check_declared_nodes`], for nodes whose ids are not plain numbers.
pub(crate) fn check_declared_names(count: u64) -> Result<()> {
    /// Such an id is also kept twice as text, and in a hash table.
    const BYTES_PER_NODE: u64 = 160;
    check_declared_nodes(count)?;
    let what = format!("a graph of {count} nodes");
    memory::require_room(count * BYTES_PER_NODE, &what, "check the file's header")
}

/// Refuses a number of nodes, at most [`MAX_NODES`], that would not fit even with no edge.
pub(crate) fn require_room_for_nodes(count: u64, remedy: &str) -> Result<()> {
    /// Ids, offsets, the two orders, and scratch while they are made.
    const BYTES_PER_NODE: u64 = 64;
    let what = format!("a graph of {count} nodes");
    memory::require_room(count * BYTES_PER_NODE, &what, remedy)
}
