//! The edges as a file should list them: in the order, and with the direction, that they came in with.
//!
//! Repeats become one edge, as in reading, unless they have named columns that would then be lost.

use std::borrow::Cow;

use rayon::prelude::*;

use super::given::GivenEdges;
use super::{Csr, Graph, Merge, narrow_weight};
use crate::base::Result;

/// networkx's number for one of several edges between the same nodes. It says nothing about the edge.
const MULTIGRAPH_KEY: &str = "key";

/// What a format makes of `a b` and `b a` in a graph whose direction nobody has stated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reverses {
    /// It states none either, so they stay two rows.
    Differ,
    /// It calls the graph undirected, so they are one edge.
    Repeat,
}

pub(crate) struct Listing<'a> {
    given: Cow<'a, GivenEdges>,
    pub directed: bool,
    /// Whether two of the listed edges join the same nodes.
    pub has_repeats: bool,
    /// Sorted so that the arcs of one listed edge lie together, the first given first.
    arcs: Vec<GivenArc>,
    /// For each listed edge, where its arcs start and end.
    runs: Vec<[usize; 2]>,
}

/// A given edge, or the reverse of one that leads both ways.
#[derive(Clone, Copy)]
pub(crate) struct GivenArc {
    pub ends: [u32; 2],
    /// Its place among the given edges.
    pub edge: usize,
}

pub(crate) struct ListedEdge<'a> {
    pub ends: [u32; 2],
    pub value: Option<f64>,
    /// Those that it stands for: at least one.
    pub arcs: &'a [GivenArc],
}

impl<'a> Listing<'a> {
    pub fn new(graph: &'a Graph, reverses: Reverses) -> Self {
        let given = graph.given_or_simple_edges();
        let about = &given.about;
        let is_matrix = about.merge == Merge::Largest;
        let directed = graph.has_direction(&given);
        let is_unstated = !is_matrix && about.two_way.is_empty();
        let is_ordered = directed || is_unstated && reverses == Reverses::Differ;
        let pair = |arc: &GivenArc| match arc.ends {
            [source, target] if !is_ordered && source > target => [target, source],
            ends => ends,
        };

        let mut arcs = arcs_of(&given, directed);
        arcs.par_sort_unstable_by_key(|arc| (pair(arc), arc.edge));
        let keeps_repeats = !is_matrix && has_named_columns(&given);
        let mut runs = Vec::new();
        let mut start = 0;
        for run in arcs.chunk_by(|a, b| !keeps_repeats && pair(a) == pair(b)) {
            runs.push([start, start + run.len()]);
            start += run.len();
        }
        runs.par_sort_by_key(|&[start, _]| arcs[start].edge);
        let has_repeats =
            keeps_repeats && arcs.windows(2).any(|two| pair(&two[0]) == pair(&two[1]));
        Self {
            given,
            directed,
            has_repeats,
            arcs,
            runs,
        }
    }

    pub fn len(&self) -> usize {
        self.runs.len()
    }

    /// Whether some listed edge stands for several.
    pub fn has_merged(&self) -> bool {
        self.runs.len() < self.arcs.len()
    }

    /// The values as they were given, or none.
    pub fn values(&self) -> &[f64] {
        &self.given.values
    }

    pub fn edges(&self) -> impl Iterator<Item = ListedEdge<'_>> {
        self.runs.iter().map(|&[start, end]| {
            let arcs = &self.arcs[start..end];
            let values = arcs
                .iter()
                .filter_map(|arc| self.given.values.get(arc.edge));
            let value = values.copied().reduce(|a, b| match self.given.about.merge {
                Merge::Sum => a + b,
                Merge::Largest => a.max(b),
            });
            ListedEdge {
                ends: arcs[0].ends,
                value,
                arcs,
            }
        })
    }
}

fn arcs_of(given: &GivenEdges, with_reverses: bool) -> Vec<GivenArc> {
    let arc = |(edge, &ends)| GivenArc { ends, edge };
    let mut arcs: Vec<_> = given.ends.iter().enumerate().map(arc).collect();
    if with_reverses {
        for edge in given.about.two_way_edges() {
            let [source, target] = given.ends[edge];
            if source != target {
                let ends = [target, source];
                arcs.push(GivenArc { ends, edge });
            }
        }
    }
    arcs
}

fn has_named_columns(given: &GivenEdges) -> bool {
    let about = &given.about;
    let mut columns = about.attributes.columns().iter();
    !about.are_unnamed
        && columns.any(|column| {
            column.name != MULTIGRAPH_KEY
                && Some(&column.name) != about.weight_name.as_ref()
                && column.iter().next().is_some()
        })
}

/// Whether each arc has a reverse of the same value.
fn is_symmetric(given: &GivenEdges) -> bool {
    let with_reverses = true;
    let arcs = arcs_of(given, with_reverses);
    let sorted_entries = |place: fn([u32; 2]) -> [u32; 2]| {
        let value = |arc: &GivenArc| given.values.get(arc.edge).map(|value| value.to_bits());
        let mut entries: Vec<_> = arcs
            .iter()
            .map(|arc| (place(arc.ends), value(arc)))
            .collect();
        entries.par_sort_unstable();
        entries.dedup();
        entries
    };
    sorted_entries(|ends| ends) == sorted_entries(|[row, column]| [column, row])
}

impl Graph {
    /// The graph with the direction that its input stated, which is how pictures show it.
    pub(crate) fn with_given_direction(&self) -> Result<Cow<'_, Self>> {
        let given = &*self.given;
        if self.directed || given.ends.is_empty() || !self.has_direction(given) {
            return Ok(Cow::Borrowed(self));
        }
        let directed = true;
        let mut ends = Vec::new();
        let mut weights = Vec::new();
        for arc in arcs_of(given, directed) {
            ends.push(arc.ends.map(|node| self.row_of_node[node as usize]));
            if self.csr.is_weighted() {
                weights.extend(given.values.get(arc.edge).copied().map(narrow_weight));
            }
        }
        Ok(Cow::Owned(Self {
            csr: Csr::from_edges(
                self.csr.rows(),
                &ends,
                &weights,
                directed,
                given.about.merge,
            )?,
            directed,
            ..self.clone()
        }))
    }

    /// Whether the user or the input has said that edges have a direction. A square matrix says so by
    /// not being symmetric.
    fn has_direction(&self, given: &GivenEdges) -> bool {
        self.directed
            || match given.about.merge {
                Merge::Sum => given.about.has_one_way,
                Merge::Largest => !self.has_named_sides() && !is_symmetric(given),
            }
    }

    /// Where the given edges were not kept, those of the simple graph stand in for them.
    fn given_or_simple_edges(&self) -> Cow<'_, GivenEdges> {
        if !self.given.ends.is_empty() {
            return Cow::Borrowed(&self.given);
        }
        let mut simple = GivenEdges::default();
        for (source, target, weight) in self.edges() {
            simple.ends.push([source as u32, target as u32]);
            if self.csr.is_weighted() {
                simple.values.push(widen_weight(weight));
            }
        }
        Cow::Owned(simple)
    }
}

/// The `f64` that is written as this weight is: 0.1, and not 0.10000000149.
pub(crate) fn widen_weight(weight: f32) -> f64 {
    let mut digits = zmij::Buffer::new();
    digits.format(weight).parse().unwrap_or(weight.into())
}
