//! The rules for tables in which a row may be something other than one edge.

use std::collections::BTreeSet;

use super::{Evidence, Verdict};
use crate::base::names::quoted;
use crate::base::option::{BIPARTITE, FORMAT, SOURCE, TARGET};
use crate::io::graph::Format;
use crate::io::graph::edge_table::profile::{Profile, looks_like_weight};
use crate::io::graph::edge_table::table::Table;
use crate::io::sheet::{Row, Separator};

/// Baskets, or neighbours. The cells after the second are ids too, since they recur in the first
/// two columns. Numbers could be weights, so they count only in rows of many lengths.
pub(super) fn lists_of_ids(evidence: &Evidence) -> Option<Verdict> {
    /// KONECT's rows have up to four: source, target, weight and time.
    const MOST_EDGE_CELLS: usize = 4;
    let table = evidence.table;
    if evidence.has_stated_rows {
        return None;
    }
    let extra_cells = |row| cells_after(row, evidence.second.column);
    let lengths: BTreeSet<_> = table
        .sample
        .iter()
        .map(|row| extra_cells(row).count())
        .collect();
    let numbers_are_ids = lengths.len() > 3 || lengths.len() > 2 && table.width > MOST_EDGE_CELLS;
    let is_id = |cell: &str| {
        (numbers_are_ids || !looks_like_weight(cell))
            && (evidence.first.contains(cell) || evidence.second.contains(cell))
    };
    let long_rows = || {
        table
            .sample
            .iter()
            .filter(|row| extra_cells(row).count() > 0)
    };
    let rows_with_ids = || long_rows().filter(|row| extra_cells(row).any(is_id));
    let example = rows_with_ids().next()?;
    if 4 * rows_with_ids().count() < long_rows().count() {
        return None;
    }
    let quoting = advice_on_spaces(table);
    let message = format!(
        "line {}, {}, has more ids than an edge; {quoting}\
         {} joins all the ids of a line, {} joins the first to the others, and {} takes only two",
        example.line,
        quoted(example.cells.join(" ").trim()),
        FORMAT.set_to(Format::Baskets),
        FORMAT.set_to(Format::Adjacency),
        FORMAT.set_to(Format::Edges)
    );
    if lengths.len() > 1 && table.separator.is_some() {
        Some(Verdict::Refused(message))
    } else {
        Some(Verdict::Possible(message))
    }
}

/// The cells of a row after a column, without empty ones and networkx's dictionary.
fn cells_after(row: &Row, column: usize) -> impl Iterator<Item = &str> {
    let cells = row.cells.iter().skip(column + 1).map(String::as_str);
    cells
        .take_while(|cell| !cell.starts_with('{'))
        .filter(|cell| !cell.is_empty())
}

/// Names that were split at their spaces, or baskets whose items do not recur. The rows have
/// different numbers of words. Between commas or tabs, one optional column would explain two lengths.
pub(super) fn uneven_words(evidence: &Evidence) -> Option<Verdict> {
    let table = evidence.table;
    if evidence.has_stated_rows || !evidence.second.holds_words() {
        return None;
    }
    let lengths: BTreeSet<_> = table.sample.iter().map(|row| row.cells.len()).collect();
    if table.separator != Some(Separator::Blanks) && lengths.len() <= 2 {
        return None;
    }
    let extra_words = |row: &&Row| {
        let is_word = |cell: &&str| cell.contains(char::is_alphabetic) && !looks_like_weight(cell);
        cells_after(row, evidence.second.column)
            .filter(is_word)
            .count()
    };
    let shortest = table.sample.iter().min_by_key(extra_words)?;
    let fewest_words = extra_words(&shortest);
    let longer = table
        .sample
        .iter()
        .find(|row| extra_words(row) > fewest_words)?;
    Some(Verdict::Possible(format!(
        "line {}, {}, has more words than line {}, and only two were taken as its ends; \
         {}if a line lists a basket, add {}",
        longer.line,
        quoted(&longer.cells.join(" ")),
        shortest.line,
        advice_on_spaces(table),
        FORMAT.set_to(Format::Baskets)
    )))
}

fn advice_on_spaces(table: &Table) -> &'static str {
    match table.separator {
        Some(Separator::Blanks) => "if names hold spaces, quote them, or put tabs between them; ",
        _ => "",
    }
}

/// A matrix of counts, or one with names only at its side. From the second column on it holds
/// numbers, and zeros are common in each column.
pub(super) fn matrix(evidence: &Evidence) -> Option<Verdict> {
    const FEWEST_ROWS: usize = 4;
    let is_sparse = |column: &Profile| {
        let zeros = column
            .values
            .iter()
            .filter(|value| value.parse() == Ok(0.0));
        column.all_numbers(|_| true)
            && !column.is_sorted()
            && 4 * zeros.count() >= column.values.len()
    };
    let columns = [
        &evidence.second,
        evidence.third.as_ref()?,
        evidence.fourth.as_ref()?,
    ];
    if evidence.has_stated_rows
        || evidence.rows() < FEWEST_ROWS
        || !columns.into_iter().all(is_sparse)
    {
        return None;
    }
    Some(Verdict::Possible(format!(
        "the rows were taken as edges, but have so many zeros that they may be a matrix; \
         if so, add {}, and {BIPARTITE} if its rows and columns are different things",
        FORMAT.set_to(Format::Matrix)
    )))
}

/// More columns than any edge list has without a header.
pub(super) fn many_columns(evidence: &Evidence) -> Option<Verdict> {
    const MOST_COLUMNS: usize = 7;
    let width = evidence.table.width;
    let is_dictionary = |third: &Profile| third.values.iter().any(|value| value.starts_with('{'));
    if evidence.has_stated_rows
        || width <= MOST_COLUMNS
        || evidence.third.as_ref().is_some_and(is_dictionary)
    {
        return None;
    }
    Some(Verdict::Possible(format!(
        "only two of {width} columns were taken as the ends; name them with {SOURCE} and {TARGET}, \
         or give the table's shape with {}, {} or {}",
        FORMAT.set_to(Format::Matrix),
        FORMAT.set_to(Format::Adjacency),
        FORMAT.set_to(Format::Baskets)
    )))
}
