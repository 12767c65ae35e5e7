//! Asks about tables whose rows may be something other than edges.

use std::collections::BTreeSet;

use super::roles::has_dictionaries;
use crate::base::Result;
use crate::base::names::listed;
use crate::base::option::{BIPARTITE, FORMAT, SOURCE, TARGET};
use crate::io::graph::{Format, ReadOptions};
use crate::io::table::{Holds, Question, Row, Separator, Table, is_number, names};

pub(super) fn require_edges_in_rows(table: &Table, options: &ReadOptions) -> Result<()> {
    if options.source.is_some() || options.target.is_some() {
        return Ok(());
    }
    if table.is_header_unchecked {
        require_names_in_header(table)?;
    }
    if options.format == Some(Format::Edges) || table.names().is_some() || has_dictionaries(table) {
        return Ok(());
    }
    if let Some(row) = uneven_row(table) {
        let doubt = format!(
            "line {}, {}, has more ids than an edge",
            row.line,
            row.shown()
        );
        let question = ask_about_lists(table, doubt);
        return Err(question
            .answer(FORMAT.set_to(Format::Edges), "takes the first two")
            .into());
    }
    if may_be_matrix(table) {
        let matrix = FORMAT.set_to(Format::Matrix);
        return Err(table
            .ask("the rows may be those of a matrix, and no edges")
            .answer(
                format!("{matrix} {}", BIPARTITE.set_to(true)),
                "takes rows and columns as two kinds of node",
            )
            .answer(FORMAT.set_to(Format::Edges), "takes each row as an edge")
            .into());
    }
    Ok(())
}

/// The question about rows with more than two ids.
pub(in crate::io::graph) fn ask_about_lists(table: &Table, doubt: String) -> Question {
    let question = table
        .ask(doubt)
        .answer(
            FORMAT.set_to(Format::Baskets),
            "joins all the ids of a row to each other",
        )
        .answer(
            FORMAT.set_to(Format::Adjacency),
            "joins the first id of a row to the others",
        );
    match table.separator() {
        Some(Separator::Blanks) => {
            question.otherwise("If names hold spaces, quote them, or put tabs between them.")
        }
        _ => question,
    }
}

/// pandas takes a file's first line for the header, even if that is an edge.
fn require_names_in_header(table: &Table) -> Result<()> {
    let Some(header @ [source, target, ..]) = table.header.as_deref() else {
        return Ok(());
    };
    let is_id = |name: &String| {
        is_number(name) || table.sample.iter().any(|row| row.cells[..2].contains(name))
    };
    let is_a_row = table.sample.iter().any(|row| row.cells[..2] == header[..2]);
    let is_named = names::named_ends(header).iter().any(|named| named.is_sure);
    if source.is_empty() || is_named || is_a_row || !is_id(source) && !is_id(target) {
        return Ok(());
    }
    Err(table
        .ask(format!(
            "the names {} look like an edge that was taken for a header",
            listed(&header[..2])
        ))
        .answer(
            format!(
                "{} {}",
                SOURCE.set_to(table.choice(0)),
                TARGET.set_to(table.choice(1))
            ),
            "takes them as names",
        )
        .otherwise("If they are an edge, load the file with header=None.")
        .into())
}

/// A row that is longer than another, by more than one optional column would explain.
fn uneven_row(table: &Table) -> Option<&Row> {
    /// KONECT's rows have up to four: source, target, weight and time.
    const MOST_EDGE_CELLS: usize = 4;
    let separator = table.separator()?;
    let lengths: BTreeSet<_> = table.sample.iter().map(|row| row.cells.len()).collect();
    let shortest = (*lengths.first()?).max(2);
    let [sources, targets] = [0, 1].map(|column| table.profile(column));
    let is_id = |cell: &String| {
        let recurs = sources.distinct().contains(&**cell) || targets.distinct().contains(&**cell);
        let is_word = cell.parse::<f64>().is_err() && !is_number(cell) && !cell.is_empty();
        is_word && (recurs || separator == Separator::Blanks && targets.holds == Holds::Words)
    };
    let is_ragged = lengths.len() > 2 && table.width() > MOST_EDGE_CELLS || lengths.len() > 3;
    let mut long_rows = table.sample.iter().filter(|row| row.cells.len() > shortest);
    long_rows.find(|row| is_ragged || row.cells[shortest..].iter().any(is_id))
}

/// Whether three columns of numbers each have many zeros, or there are more than a bare list ever has.
fn may_be_matrix(table: &Table) -> bool {
    const MOST_COLUMNS: usize = 7;
    let has_many_zeros = |column: usize| {
        let profile = table.profile(column);
        let zeros = profile.numbers().iter().filter(|&&number| number == 0.0);
        4 * zeros.count() >= table.sample.len() && !profile.numbers().is_sorted()
    };
    let is_wide = (1..=MOST_COLUMNS).all(|column| table.profile(column).holds_numbers());
    is_wide || table.sample.len() > 3 && (1..4).all(has_many_zeros)
}
