//! The one rule for matching the ids of a table to known nodes.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use super::{Graph, GraphBuilder};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::quoted;

/// The nodes that a table is about.
pub(crate) trait NodeSet: Sync {
    fn has(&self, id: &str) -> bool;
    fn count(&self) -> usize;
    /// Some id, for a message.
    fn example(&self) -> String;
}

impl NodeSet for Graph {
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

impl NodeSet for GraphBuilder {
    fn has(&self, id: &str) -> bool {
        self.contains(id)
    }

    fn count(&self) -> usize {
        self.node_count()
    }

    fn example(&self) -> String {
        self.ids().next().unwrap_or_default()
    }
}

/// The id with composed accents, plain spaces and no invisible mark. Joiners stay, as they change a script's shapes.
pub(crate) fn look_of(id: &str) -> String {
    let is_invisible = |c: &char| {
        matches!(
            c,
            '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'
                ..='\u{202e}' | '\u{2060}' | '\u{feff}'
        )
    };
    let visible = id.chars().filter(|c| !is_invisible(c));
    let spaced = visible.map(|c| if c.is_whitespace() { ' ' } else { c });
    spaced.nfc().collect::<String>().trim().into()
}

/// The id as the nodes spell it, if one of them only looks the same.
#[inline]
pub(crate) fn as_spelled_by<'a>(nodes: &dyn NodeSet, id: Cow<'a, str>) -> Cow<'a, str> {
    if id.is_ascii() || nodes.has(&id) {
        return id;
    }
    let composed = look_of(&id);
    let decomposed: String = composed.nfd().collect();
    let known = [composed, decomposed].into_iter().find(|id| nodes.has(id));
    known.map_or(id, Cow::Owned)
}

/// Fails if no id of a table is a node, or if one side counts from 0 and the other from 1. Then all
/// rows but one would match, each the wrong node.
pub(crate) fn require_same_numbering<'a>(
    ids: impl Iterator<Item = &'a str> + Clone,
    nodes: &dyn NodeSet,
) -> Result<()> {
    let Some(first) = ids.clone().next() else {
        return Ok(());
    };
    if nodes.count() > 0 && !ids.clone().any(|id| nodes.has(id)) {
        bad_input!(
            "no row names a node: the table's ids look like {}, and the nodes' like {}; spell them alike, in a column `id`",
            quoted(first),
            quoted(&nodes.example())
        );
    }
    let range = ids.clone().try_fold([u64::MAX, 0], |[least, most], id| {
        let number: u64 = id.parse().ok()?;
        Some([least.min(number), most.max(number)])
    });
    let has = |number: u64| nodes.has(&number.to_string());
    let Some([least, most]) = range else {
        return Ok(());
    };
    let nodes_from = match least {
        0 if !has(0) && has(most.saturating_add(1)) && !has(most.saturating_add(2)) => 1,
        1 if has(0) && !has(most) && has(most - 1) => 0,
        _ => return Ok(()),
    };
    if ids.count() as u64 > most - least {
        bad_input!(
            "the table's ids run from {least} to {most}, but the nodes count from {nodes_from}; number both alike"
        );
    }
    Ok(())
}

/// Fails if rows that have no ids could go with the nodes by their order as well as by their numbers.
/// `remedy` says how to give the rows ids.
pub(crate) fn require_numbered_nodes(rows: usize, nodes: &dyn NodeSet, remedy: &str) -> Result<()> {
    let has = |number: usize| nodes.has(&number.to_string());
    let counts_from_1 = !has(0) && has(rows) && nodes.count() <= rows;
    if counts_from_1 || rows == nodes.count() && !(0..rows).all(has) || !(0..rows).any(has) {
        bad_input!(
            "the {rows} rows have no ids, so row i belongs to the node with the id i, counted from 0, \
             but the nodes have other ids; {remedy}"
        );
    }
    Ok(())
}
