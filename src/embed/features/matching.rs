//! Matches the rows of features with the nodes of a graph, by id.

use crate::base::error::bad_input;
use crate::base::names::{counted, quoted};
use crate::base::option::FEATURES;
use crate::base::{Observer, Result};
use crate::graph::{Graph, Ids, require_numbered_nodes, require_same_numbering};
use crate::vectors::Features;

/// The nodes of the result: those of the graph, and after them those that have only features.
pub(super) struct Matching {
    pub ids: Ids,
    /// Each one's row among the features.
    pub row_of_node: Vec<Option<usize>>,
}

impl Matching {
    pub fn new(graph: &Graph, features: &Features, observer: &mut dyn Observer) -> Result<Self> {
        let id_of = |row: usize| features.ids.get(row);
        let mut row_of_node = vec![None; graph.node_count()];
        let mut extra_rows = Vec::new();
        let mut repeated_row = None;
        for row in 0..features.ids.len() {
            match graph.node(id_of(row)) {
                Some(node) => repeated_row = repeated_row.or(row_of_node[node].replace(row)),
                None => extra_rows.push(row),
            }
        }
        // Shorter first, so that whole numbers are in their order.
        extra_rows.sort_by_key(|&row| (id_of(row).len(), id_of(row)));
        let repeated_extra = extra_rows
            .windows(2)
            .find(|pair| id_of(pair[0]) == id_of(pair[1]));
        if let Some(row) = repeated_row.or(repeated_extra.map(|pair| pair[0])) {
            bad_input!(
                "{FEATURES} has two rows for {}; remove one",
                quoted(id_of(row))
            );
        }
        if features.is_numbered {
            let remedy = format!("give {FEATURES} a table with a column of ids");
            require_numbered_nodes(features.ids.len(), graph, &remedy)?;
        } else if extra_rows.len() == features.ids.len() {
            bad_input!(
                "no id of {FEATURES} is in the graph: its ids look like {}, and the graph's like {}; spell them alike",
                quoted(id_of(0)),
                quoted(graph.ids.get(0))
            );
        }
        require_same_numbering(features.ids.iter(), graph)?;

        if let Some(&row) = extra_rows.first() {
            observer.note(&format!(
                "the features have {} that the graph lacks, such as {}; each gets a vector from its features alone",
                counted(extra_rows.len(), "id"),
                quoted(id_of(row))
            ));
        }
        let mut featureless = (0..graph.node_count()).filter(|&node| row_of_node[node].is_none());
        if let Some(node) = featureless.next() {
            observer.note(&format!(
                "there are no features for {}, such as {}; each takes those of its neighbours",
                counted(1 + featureless.count(), "node"),
                quoted(graph.ids.get(node))
            ));
        }
        row_of_node.extend(extra_rows.iter().copied().map(Some));
        Ok(Self {
            ids: graph
                .ids()
                .chain(extra_rows.into_iter().map(id_of))
                .collect(),
            row_of_node,
        })
    }
}
