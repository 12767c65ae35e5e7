//! The edges as they came in. Jobs run on a simple graph, with no loop or repeat, and often no
//! direction. What is written and drawn comes from here.

use std::ops::Range;

use super::{Attributes, Merge};

/// How much a [`Graph`](crate::Graph) keeps of its edges as they were given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Keep {
    /// Their order, direction, loops, repeats and columns, so that the graph is saved as it came in.
    #[default]
    All,
    /// The same without the columns: all that pictures and suggestions need.
    Ends,
    /// Only the simple graph, which is all that embeddings, layouts and communities need.
    Structure,
}

#[derive(Clone, Default)]
pub(crate) struct GivenEdges {
    /// Source and target. Empty if they were not kept.
    pub ends: Vec<[u32; 2]>,
    /// One for each edge, or none. They are its weights, unless they are a matrix's and some are negative.
    pub values: Vec<f64>,
    pub about: AboutEdges,
}

/// What the input said of its edges, beside their ends and values.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct AboutEdges {
    /// Whether it said that some edge has a direction.
    pub has_one_way: bool,
    /// The runs of edges that it said have none, in order.
    pub two_way: Vec<Range<usize>>,
    pub merge: Merge,
    pub attributes: Attributes,
    /// Whether the attributes come from columns that had no names.
    pub are_unnamed: bool,
    /// What it called the values, if not `weight`.
    pub weight_name: Option<String>,
    /// What no format of graphs can hold, such as "complex numbers".
    pub unwritable: Option<String>,
}

impl AboutEdges {
    /// Marks edges that come after all that are marked.
    pub fn mark_two_way(&mut self, edges: Range<usize>) {
        match self.two_way.last_mut() {
            Some(run) if run.end == edges.start => run.end = edges.end,
            _ => self.two_way.push(edges),
        }
    }

    pub fn two_way_edges(&self) -> impl Iterator<Item = usize> + Clone {
        self.two_way.iter().cloned().flatten()
    }
}
