//! The doubts about a table that only all its rows can settle. The sample raises them.

use super::columns::Columns;
use super::profile::looks_like_weight;
use super::table::Table;
use crate::base::names::quoted;
use crate::base::option::{BIPARTITE, HEADER};
use crate::graph::NodeKey;
use crate::io::graph::reading::Reading;
use crate::io::sheet::Row;

pub(super) enum Doubt {
    /// The first row may count the nodes and the edges.
    Counts(Counts),
    /// The first row is all words, so it may be a header whose names are not known.
    Header { line: u64, shown: String },
    /// The names of the two ends, which another part's header would turn into ids.
    NamesAsIds([String; 2]),
    /// The ends are named as two kinds of thing, yet share one space of ids.
    TwoKinds { described: [String; 2] },
}

/// What became of the first row.
#[derive(PartialEq, Eq)]
pub(super) enum FirstRow {
    Kept,
    Removed,
}

pub(super) fn doubts(table: &Table, columns: &Columns, reading: &Reading) -> Vec<Doubt> {
    let mut doubts = Vec::new();
    if reading.options.header.is_none() {
        doubts.extend(doubt_about_first_row(table, columns));
    }
    if let [Some(source), Some(target)] = columns.ends.map(|column| table.name(column)) {
        doubts.push(Doubt::NamesAsIds([source.into(), target.into()]));
    }
    if !reading.bipartite && table.has_two_kinds(columns.ends) {
        let described = columns.ends.map(|column| table.describe(column));
        doubts.push(Doubt::TwoKinds { described });
    }
    doubts
}

fn doubt_about_first_row(table: &Table, columns: &Columns) -> Option<Doubt> {
    let origin = match (table.separator, table.header) {
        (Some(_), None) => Origin::Text,
        (None, Some(_)) if table.names().is_none() => Origin::LoadedText,
        _ => return None,
    };
    let first = table.sample.first()?;
    if columns.ends == [0, 1]
        && let Some(counts) = Counts::parse(first, columns, origin)
    {
        return Some(Doubt::Counts(counts));
    }
    let is_all_words = !first.cells.iter().any(|cell| looks_like_weight(cell));
    (is_all_words && origin == Origin::Text).then(|| Doubt::Header {
        line: first.line,
        shown: quoted(&first.cells.join(" ")),
    })
}

/// The tables whose first row may be something else than an edge.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    /// Text with no header.
    Text,
    /// A frame with numbered columns, which is what pandas makes of such text.
    LoadedText,
}

impl Doubt {
    /// Called once all rows are in the builder.
    pub fn resolve(&self, reading: &mut Reading) -> FirstRow {
        let builder = &reading.builder;
        match self {
            Self::Counts(counts) => return counts.resolve(reading),
            Self::Header { line, shown } => {
                // In a graph that is mostly pairs, one more pair is no surprise.
                let shares_ids = 4 * builder.given_edge_count() >= 3 * builder.node_count();
                if shares_ids && builder.node_count() > 2 && builder.first_edge_stands_alone() {
                    reading.warning(&format!(
                        "line {line}, {shown}, looks like a header, since no other line has its \
                         words, but was taken as an edge; add {HEADER} or {}",
                        HEADER.set_to(false)
                    ));
                }
            }
            Self::NamesAsIds([source, target]) => {
                if builder.contains(source) && builder.contains(target) {
                    reading.warning(&format!(
                        "{} and {} name columns and are ids too; if a header repeats in another \
                         order, the rows below it were misread, so remove it and reorder them",
                        quoted(source),
                        quoted(target)
                    ));
                }
            }
            Self::TwoKinds {
                described: [sources, targets],
            } => {
                if let Some(id) = builder.id_at_both_ends() {
                    reading.warning(&format!(
                        "{sources} and {targets} both have the id {}, which became one node; \
                         {BIPARTITE} keeps them apart",
                        quoted(&id)
                    ));
                }
            }
        }
        FirstRow::Kept
    }
}

/// A first row of `nodes edges`, as in programming contests, or of `nodes nodes edges`.
pub(super) struct Counts {
    line: u64,
    nodes: usize,
    edges: usize,
    /// Whether it would be a loop, or lack the weight that the other rows have.
    is_unlike_an_edge: bool,
    origin: Origin,
}

impl Counts {
    fn parse(row: &Row, columns: &Columns, origin: Origin) -> Option<Self> {
        let filled = row.cells.iter().filter(|cell| !cell.is_empty());
        let numbers: Option<Vec<_>> = filled
            .map(|cell| NodeKey::of_digits(cell.as_bytes()))
            .collect();
        let numbers = numbers?;
        if row.cells[0].is_empty() {
            return None;
        }
        let (nodes, edges) = match numbers[..] {
            [nodes, edges] => (nodes, edges),
            [rows, columns, edges] if rows == columns => (rows, edges),
            _ => return None,
        };
        Some(Self {
            line: row.line,
            nodes: nodes.0 as usize,
            edges: edges.0 as usize,
            is_unlike_an_edge: numbers.len() == 3 || columns.weight.is_some(),
            origin,
        })
    }

    /// Takes the row back out if its counts are right, and it cannot well be an edge.
    fn resolve(&self, reading: &mut Reading) -> FirstRow {
        /// With fewer, a plain list matches by chance too often.
        const FEWEST_EDGES: usize = 3;
        let builder = &reading.builder;
        let other_rows = builder.given_edge_count().saturating_sub(1);
        // Some files list each edge from both ends, and count it once.
        let counts_rows = other_rows == self.edges || other_rows == 2 * self.edges;
        // The row's own two numbers are among the nodes so far.
        let counts_nodes = (self.nodes / 2..=self.nodes + 2).contains(&builder.node_count());
        if self.edges < FEWEST_EDGES || !counts_rows || !counts_nodes {
            return FirstRow::Kept;
        }
        let is_id = |number: usize| builder.recurs_after_first_edge(NodeKey(number as u32));
        let is_among_ids = is_id(self.edges) || self.edges <= self.nodes && is_id(self.edges - 1);
        let may_be_edge = is_among_ids && !self.is_unlike_an_edge;
        if may_be_edge && builder.node_count() > self.nodes + 1 {
            return FirstRow::Kept;
        }
        let Self {
            line, nodes, edges, ..
        } = self;
        if may_be_edge || reading.bipartite || !reading.options.edge_columns.is_empty() {
            let remedy = match self.origin {
                Origin::Text => format!("{HEADER} passes over it"),
                Origin::LoadedText => "remove it".into(),
            };
            reading.warning(&format!(
                "line {line} was taken as an edge, but may count {nodes} nodes and {edges} edges; \
                 if so, {remedy}"
            ));
            return FirstRow::Kept;
        }
        reading.builder.remove_first_edge();
        let remedy = match self.origin {
            Origin::Text => format!("{} reads it as an edge", HEADER.set_to(false)),
            Origin::LoadedText => "if it is an edge, give the columns names".into(),
        };
        reading.note(&format!(
            "took line {line} as the counts of {nodes} nodes and {edges} edges; {remedy}"
        ));
        FirstRow::Removed
    }
}
