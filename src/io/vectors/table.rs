//! Reads vectors from a table: an id and its numbers in each row.

use super::holds_positions;
use super::rows::Rows;
use crate::base::Result;
use crate::io::table::{Cell, Clues, Holds, Row, Table, is_number, names};
use crate::vectors::Embedding;

pub(super) fn read_table(mut table: Table) -> Result<Embedding> {
    let clues = Clues {
        has_header: None,
        has_names: &has_names,
        is_node: None,
    };
    table.settle_header(&clues, &mut ());
    let id_column = find_id_column(&table);
    let dimensions = find_dimensions(&table, id_column);
    let is_whole = id_column.is_some_and(|column| table.profile(column).is_all_whole());
    let width = table.width();

    table.want_only(&[&dimensions[..], id_column.as_slice()].concat());
    let mut rows = Rows::default();
    table.for_each_row(|cells| {
        match id_column {
            Some(column) => rows.ids.push(&Cell::at(cells, column).id(is_whole)?),
            None => rows.ids.push(&rows.ids.len().to_string()),
        }
        // A row of another length than the others fails as a vector of that length.
        let own = dimensions.iter().filter_map(|&column| cells.get(column));
        rows.push_numbers(
            own.chain(cells.iter().skip(width).filter(|cell| !cell.is_empty()))
                .copied(),
        )
    })?;
    let mut embedding = rows.finish()?;
    let first_name = dimensions
        .first()
        .and_then(|&column| table.header.as_ref()?.get(column));
    embedding.is_layout = holds_positions(first_name.map(String::as_str), &embedding);
    embedding.is_numbered = id_column.is_none();
    Ok(embedding)
}

/// Whether a row starts with `id` or nothing, or has a word where the next has a number.
fn has_names(cells: &[String], below: &[Row]) -> bool {
    let next: &[String] = below.first().map_or(&[], |row| &row.cells);
    if cells.len() < 2 || next.len() > cells.len() + 1 {
        return false;
    }
    let is_word_above_number = |column: usize| {
        let is_word = !cells[column].is_empty() && !is_number(&cells[column]);
        is_word && next.get(column).is_none_or(|cell| is_number(cell))
    };
    let names_ids = names::is_one_of(&cells[0], &["id"])
        && !cells[0].contains(|c: char| c.is_ascii_punctuation());
    names_ids || cells[0].is_empty() || (1..cells.len()).any(is_word_above_number)
}

/// The column that is named like ids; else one of words; else whole numbers that come first or stand
/// alone among fractions; else the index.
fn find_id_column(table: &Table) -> Option<usize> {
    let profiles: Vec<_> = (0..table.width())
        .map(|column| table.profile(column))
        .collect();
    let holding = |holds: Holds| {
        let columns = profiles.iter().filter(move |column| column.holds == holds);
        columns.map(|column| column.column)
    };
    let is_dimension = |column: &usize| table.name(*column).is_some_and(is_named_as_dimension);
    let first = (0..table.width()).find(|&column| !table.is_index(column));
    let whole = || {
        holding(Holds::WholeNumbers)
            .filter(|column| !table.is_index(*column) && !is_dimension(column))
    };
    let is_distinct = |column: &usize| !profiles[*column].has_repeats();
    let named = table
        .names()
        .and_then(|header| names::find(header, names::ID_NAMES));
    let index = (0..table.width()).find(|&column| table.is_index(column));
    if table.header.is_none() && table.profile(0).holds != Holds::Fractions {
        return Some(0);
    }
    named
        .or_else(|| holding(Holds::Words).find(is_distinct))
        .or_else(|| {
            whole()
                .next()
                .filter(|&column| Some(column) == first && table.names().is_some())
        })
        .or_else(|| {
            crate::io::only(whole())
                .filter(is_distinct)
                .filter(|_| table.names().is_some())
        })
        .or(index)
        .or_else(|| holding(Holds::Words).next())
}

/// As in `d0`, `V1`, `7` or `x`.
fn is_named_as_dimension(name: &str) -> bool {
    name.ends_with(|c: char| c.is_ascii_digit()) || names::is_one_of(name, &["x", "y", "z"])
}

/// The columns that are named as dimensions, if several are; else all that hold numbers and are no labels.
fn find_dimensions(table: &Table, id_column: Option<usize>) -> Vec<usize> {
    let is_free = |column: &usize| Some(*column) != id_column && !table.is_index(*column);
    let free = (0..table.width()).filter(is_free);
    let Some(header) = table.names() else {
        return free
            .filter(|&column| table.profile(column).holds != Holds::Nothing)
            .collect();
    };
    let holding = |holds: &'static [Holds]| {
        free.clone()
            .filter(move |&column| holds.contains(&table.profile(column).holds))
    };
    let lists: Vec<_> = holding(&[Holds::Lists]).collect();
    if !lists.is_empty() {
        return lists;
    }
    let is_numbered = |name: &str| name.ends_with(|c: char| c.is_ascii_digit());
    for is_named in [is_numbered, is_named_as_dimension] {
        let named: Vec<_> = free
            .clone()
            .filter(|&column| is_named(&header[column]))
            .collect();
        if named.len() > 1 {
            return named;
        }
    }
    let is_label = |column: usize| names::is_one_of(&header[column], names::LABEL_NAMES);
    let numbers = holding(&[Holds::WholeNumbers, Holds::Fractions]);
    numbers.filter(|&column| !is_label(column)).collect()
}
