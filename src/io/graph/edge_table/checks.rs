//! The questions that only all the rows of an edge table can raise.

use hashbrown::HashSet;

use super::roles::Roles;
use super::{Oddities, sides, weights};
use crate::base::Result;
use crate::base::names::{counted, quoted};
use crate::base::option::{FORMAT, HEADER, MISSING, SOURCE, TARGET, UNWEIGHTED, WEIGHT};
use crate::graph::{GraphBuilder, MISSING_MARKS};
use crate::io::graph::reading::{End, Reading};
use crate::io::graph::{Format, ReadOptions};
use crate::io::table::{Question, Row, Table};

pub(super) fn ask_what_is_open(
    table: &Table,
    roles: &Roles,
    oddities: &Oddities,
    reading: &Reading,
) -> Result<()> {
    let builder = &reading.builder;
    let options = reading.options;
    if let Some(line) = oddities.total_line {
        let question = table.ask(format!(
            "line {line}, the last, has a weight and only one end, as a total would"
        ));
        return Err(question
            .otherwise("Remove it or, if it is a node, its weight.")
            .into());
    }
    if !reading.bipartite
        && !options.unipartite
        && sides::has_two_kinds(table, roles.ends)
        && let Some(id) = id_at_both_ends(builder)
    {
        return Err(sides::ask(
            table,
            roles.ends,
            &format!("both have the id {}", quoted(&id)),
        ));
    }
    let question = first_row_in_doubt(table, options)
        .filter(|_| options.format != Some(Format::Edges))
        .and_then(|first| {
            about_counts(table, first, reading).or_else(|| about_header(table, first, builder))
        })
        .or_else(|| about_marks(table, roles, reading))
        .or_else(|| about_loops(table, reading))
        .or_else(|| about_all_pairs(table, roles, reading));
    question.map_or(Ok(()), |question| Err(question.into()))
}

/// The first row, if it was taken as an edge and nobody has said that it is one.
pub(super) fn first_row_in_doubt<'a>(table: &'a Table, options: &ReadOptions) -> Option<&'a Row> {
    // A frame with numbered columns is what pandas makes of text with no header.
    let was_text = table.separator().is_some() == table.header.is_none();
    if !was_text || table.names().is_some() || options.header.is_some() {
        return None;
    }
    table.sample.first()
}

fn id_at_both_ends(builder: &GraphBuilder) -> Option<String> {
    let sources: HashSet<u32> = builder.ends().iter().map(|ends| ends[0]).collect();
    let &[_, target] = builder
        .ends()
        .iter()
        .find(|ends| sources.contains(&ends[1]))?;
    Some(builder.id(target))
}

fn ask_about_first_row(table: &Table, first: &Row, meaning: &str) -> Question {
    table
        .ask(format!("line {}, {}, {meaning}", first.line, first.shown()))
        .answer(HEADER.set_to(true), "passes over it")
        .answer(FORMAT.set_to(Format::Edges), "takes it as an edge")
}

/// A first row of `nodes edges`, as in programming contests, or of `nodes nodes edges`.
fn about_counts(table: &Table, first: &Row, reading: &Reading) -> Option<Question> {
    /// With fewer, a plain list matches by chance too often.
    const FEWEST_EDGES: usize = 3;
    let filled = first.cells.iter().filter(|cell| !cell.is_empty());
    let numbers: Vec<usize> = filled
        .map(|cell| cell.parse().ok())
        .collect::<Option<_>>()?;
    let (nodes, edges) = match numbers[..] {
        [nodes, edges] => (nodes, edges),
        [rows, columns, edges] if rows == columns => (rows, edges),
        _ => return None,
    };
    let builder = &reading.builder;
    let other_rows = builder.given_edge_count().checked_sub(1)?;
    // Some files list each edge from both ends, and count it once.
    let counts_rows = other_rows == edges || other_rows == edges.saturating_mul(2);
    // The row's own two numbers are among the nodes so far.
    let counts_nodes = (nodes / 2..=nodes.saturating_add(2)).contains(&builder.node_count());
    let meaning = format!("looks like a count of {nodes} nodes and {edges} edges");
    (edges >= FEWEST_EDGES && counts_rows && counts_nodes)
        .then(|| ask_about_first_row(table, first, &meaning))
}

/// A first row of words that no other row has, in a graph where hardly any edge stands alone so.
fn about_header(table: &Table, first: &Row, builder: &GraphBuilder) -> Option<Question> {
    let (first_edge, others) = builder.ends().split_first()?;
    let mut others = others.iter().filter(|&edge| edge != first_edge);
    let has_digit = |cell: &String| cell.contains(|c: char| c.is_ascii_digit());
    if first.cells.iter().any(has_digit)
        || others.clone().flatten().any(|end| first_edge.contains(end))
    {
        return None;
    }
    let mut seen = HashSet::new();
    let recurring: HashSet<_> = others
        .clone()
        .flatten()
        .filter(|&end| !seen.insert(end))
        .collect();
    let count = others.clone().count();
    let alone = others
        .by_ref()
        .filter(|edge| !edge.iter().any(|end| recurring.contains(end)))
        .count();
    let meaning = "looks like a header, since no other line has its words";
    (count > 2 && 20 * alone < count).then(|| ask_about_first_row(table, first, meaning))
}

/// An id such as `NA`, or a -1 at one end of a tree.
fn about_marks(table: &Table, roles: &Roles, reading: &Reading) -> Option<Question> {
    if reading.options.missing.is_some() {
        return None;
    }
    let builder = &reading.builder;
    let [sources, targets] = roles.ends.map(|column| table.profile(column));
    let ids = || sources.values().chain(targets.values());
    let is_tree =
        sources.shared_with(&targets) > 0 && !ids().any(|id| id.starts_with('-') && id != "-1");
    let capitals = |id: &str| id.chars().map(char::is_uppercase).collect::<Vec<_>>();
    for mark in MISSING_MARKS.into_iter().chain(is_tree.then_some("-1")) {
        let counts = [End::Source, End::Target]
            .map(|end| builder.edges_at(end as usize, &reading.id_at(end, mark)));
        let edges = counts[0] + counts[1];
        if edges == 0 {
            continue;
        }
        let is_at_both_ends = !counts.contains(&0);
        let is_rare = 20 * edges < builder.given_edge_count();
        let is_like_others = ids().any(|id| {
            id != mark && id.chars().all(char::is_alphabetic) && capitals(id) == capitals(mark)
        });
        let is_id = match mark {
            "-1" => is_at_both_ends,
            // Namibia, among other codes.
            "NA" => is_like_others,
            _ => is_at_both_ends && is_rare && is_like_others,
        };
        if is_id {
            continue;
        }
        let doubt = format!(
            "{}, an end of {}, may mark a missing value",
            quoted(mark),
            counted(edges, "edge")
        );
        let question = table
            .ask(doubt)
            .answer(
                MISSING.set_to(mark),
                "takes the other end as a node without that edge",
            )
            .answer(MISSING.set_to("none"), "takes it as an id");
        return Some(question);
    }
    None
}

fn about_loops(table: &Table, reading: &Reading) -> Option<Question> {
    let edges = reading.builder.ends();
    let are_all_loops = edges.len() > 1
        && reading.builder.node_count() > 1
        && edges.iter().all(|[source, target]| source == target);
    (are_all_loops && reading.options.source.is_none()).then(|| {
        let question = table.ask("the graph has no edge: each row joins a node to itself");
        question.otherwise(format!(
            "Name the columns of the ends with {SOURCE} and {TARGET}."
        ))
    })
}

/// A table of every pair says nothing without its numbers.
fn about_all_pairs(table: &Table, roles: &Roles, reading: &Reading) -> Option<Question> {
    const FEWEST_NODES: usize = 5;
    let nodes = reading.builder.node_count();
    let rows = reading.builder.given_edge_count();
    if roles.weight.is_some() || reading.options.unweighted || nodes < FEWEST_NODES {
        return None;
    }
    let lists_ordered_pairs = [nodes * (nodes - 1), nodes * nodes].contains(&rows);
    let lists_unordered_pairs = [nodes * (nodes - 1) / 2, nodes * (nodes + 1) / 2].contains(&rows);
    if !lists_ordered_pairs && !lists_unordered_pairs {
        return None;
    }
    let [sources, targets] = roles.ends.map(|column| table.profile(column));
    let mut spare = weights::spare_columns(table, roles.ends);
    let column = spare
        .find(|column| column.holds_numbers() && column.variety() > 1)?
        .column;
    // A sparse graph that lists each edge from both ends may have as many rows.
    let pairs: HashSet<_> = sources
        .pairs(&targets)
        .filter(|(source, target)| source != target)
        .collect();
    let has_both_orders = pairs
        .iter()
        .any(|&(source, target)| pairs.contains(&(target, source)));
    let is_complete =
        (lists_ordered_pairs || !has_both_orders) && !sources.repeats_a_pair_with(&targets);
    (is_complete && reading.options.edge_columns.is_empty()).then(|| {
        table
            .ask("the table lists every pair of nodes, and no column is named as their weight")
            .answer(
                WEIGHT.set_to(table.choice(column)),
                "takes a larger number there as a closer tie",
            )
            .answer(UNWEIGHTED.set_to(true), "joins all nodes alike")
    })
}
