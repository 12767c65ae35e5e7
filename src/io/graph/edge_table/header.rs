//! Decides which rows at the top of an edge table are a title, and which is its header.

use std::collections::HashSet;

use super::names::{self, find_ends};
use crate::base::Observer;
use crate::base::names::quoted;
use crate::base::option::HEADER;
use crate::io::graph::ReadOptions;
use crate::io::sheet::{
    Comment, MOST_TITLE_ROWS, Row, Sheet, find_named, is_number, normalized, values_in,
};

/// Passes over a title, and takes the header if there is one.
pub(super) fn take_title_and_header(
    sheet: &mut Sheet,
    options: &ReadOptions,
    observer: &mut dyn Observer,
) {
    if options.header != Some(false)
        && let Some(header_row) = find_header_by_names(&sheet.sample, options)
    {
        sheet.skip_title(header_row, observer);
        sheet.take_header();
        return;
    }
    let width = sheet.width();
    sheet.skip_title(count_title_rows(sheet, width), observer);
    match options.header {
        Some(true) => sheet.take_header(),
        Some(false) => {}
        None => guess_header(sheet, width, observer),
    }
}

/// The row that has the usual names of the two ends, or the names that the user chose.
fn find_header_by_names(rows: &[Row], options: &ReadOptions) -> Option<usize> {
    for (index, row) in rows.iter().enumerate().take(MOST_TITLE_ROWS) {
        if has_numeric_ids(row) {
            return None;
        }
        let has_names = names_the_ends(row, &rows[index + 1..]) || has_chosen_names(row, options);
        // A row above it that is just as full would be data, and no title.
        let mut above = rows[..index].iter();
        if has_names && above.all(|title| title.filled_cells() != row.cells.len()) {
            return Some(index);
        }
    }
    None
}

/// The cells where a bare list has its source and its target.
fn id_cells(row: &Row) -> impl Iterator<Item = &String> {
    row.cells.iter().take(2)
}

fn has_numeric_ids(row: &Row) -> bool {
    id_cells(row).all(|cell| is_number(cell))
}

/// Whether a row has names such as `source` and `target`, which are not ids of the rows below.
fn names_the_ends(row: &Row, below: &[Row]) -> bool {
    let Some(ends) = find_ends(&row.cells) else {
        return false;
    };
    !ends
        .into_iter()
        .any(|column| looks_like_an_id(&row.cells[column], column, below))
}

/// Whether a cell recurs as an id, or differs from one in its column only by a final number:
/// `node1 node2` above `node3 node4` is an edge.
fn looks_like_an_id(cell: &str, column: usize, below: &[Row]) -> bool {
    fn stem(id: &str) -> &str {
        id.trim_end_matches(|c: char| c.is_ascii_digit())
    }
    below.iter().flat_map(id_cells).any(|id| id == cell)
        || values_in(below, column).any(|id| stem(id) == stem(cell))
}

/// Whether the user chose columns by name, and the row has all those names.
fn has_chosen_names(row: &Row, options: &ReadOptions) -> bool {
    let choices = [&options.source, &options.target, &options.weight];
    let names: Vec<_> = choices
        .into_iter()
        .flatten()
        .filter(|choice| !is_number(choice))
        .collect();
    let is_in_row = |name: &&String| find_named(&row.cells, &[&normalized(name)]).is_some();
    !names.is_empty() && names.iter().all(is_in_row)
}

/// How many rows at the top have another shape than the edges, which have `width` cells.
fn count_title_rows(sheet: &Sheet, width: usize) -> usize {
    if width < 2 {
        return 0;
    }
    let edges_are_numeric = sheet.sample.last().is_some_and(has_numeric_ids);
    sheet.count_title_rows(|row| {
        // Two cells of which one is empty are a node without an edge.
        let is_one_phrase = row.filled_cells() == 1 && row.cells.len() != 2;
        let is_sentence = edges_are_numeric && row.cells.len() > width && !is_number(&row.cells[0]);
        is_one_phrase || is_sentence || width == 2 && is_matrix_size(row, sheet.sample.len())
    })
}

/// Whether a row is `rows columns entries`, as in Matrix Market without its first line.
fn is_matrix_size(row: &Row, sample_rows: usize) -> bool {
    let [rows, columns, entries] = &row.cells[..] else {
        return false;
    };
    let counts_the_rest = entries.parse() == Ok(sample_rows - 1) && sample_rows > 3;
    is_number(entries) && (rows == columns || has_numeric_ids(row) && counts_the_rest)
}

/// Decides on a first row whose names are not known, and says so where it may be wrong.
fn guess_header(sheet: &mut Sheet, width: usize, observer: &mut dyn Observer) {
    let Some((first, below)) = sheet.sample.split_first() else {
        return;
    };
    let line = first.line;
    let shown = quoted(&first.cells.join(" "));
    let is_all_words = !first.cells.iter().any(|cell| is_number(cell));
    let is_above_numbers = (0..first.cells.len()).any(|column| is_numeric(below, column));

    if is_all_words && (is_above_numbers || heads_each_part(first, below))
        || numbers_the_columns(first, below)
    {
        observer.note(&format!(
            "took line {line}, {shown}, as the header; {} reads it as an edge",
            HEADER.set_to(false)
        ));
        sheet.take_header();
    } else if let Some(names) = header_in_comments(&sheet.comments, width) {
        sheet.header = Some(names);
    } else if is_all_words {
        observer.note(&format!(
            "took line {line}, {shown}, as an edge; {HEADER} reads it as the names of the columns"
        ));
    }
}

/// Whether a row comes again, as in joined files, and no other row has any of its words, though
/// those rows share ids with each other.
fn heads_each_part(first: &Row, below: &[Row]) -> bool {
    let (repeats, others): (Vec<_>, Vec<_>) =
        below.iter().partition(|row| row.cells == first.cells);
    let ids: Vec<_> = others.iter().flat_map(|row| id_cells(row)).collect();
    let distinct: HashSet<_> = ids.iter().collect();
    let shares_ids = 3 * distinct.len() <= 2 * ids.len() && others.len() > 2;
    !repeats.is_empty() && shares_ids && !ids.iter().any(|id| first.cells.contains(id))
}

/// The names in a comment above the rows, such as SNAP's `# FromNodeId ToNodeId`.
fn header_in_comments(comments: &[Comment], width: usize) -> Option<Vec<String>> {
    let fits = |names: &[String]| names.len() == width && find_ends(names).is_some();
    if let Some(last) = comments.last().filter(|last| fits(&last.cells)) {
        return Some(last.cells.clone());
    }
    // Any other comment counts only if it tells more than the places of the columns would.
    let tells_more = |names: &[String]| {
        find_ends(names) != Some([0, 1])
            || names::find_weight(names).is_some()
            || names.iter().any(|name| names::is_time(name))
    };
    comments.iter().rev().find_map(|comment| {
        // As in `# Columns: source, target, weight`.
        let list = comment.text.rsplit(':').next()?;
        let words = list
            .split([' ', '\t', ',', ';', '|'])
            .filter(|word| !word.is_empty());
        let names: Vec<_> = words.map(String::from).collect();
        (fits(&names) && tells_more(&names)).then_some(names)
    })
}

/// Whether a column has values, and all are numbers.
fn is_numeric(rows: &[Row], column: usize) -> bool {
    values_in(rows, column).next().is_some() && values_in(rows, column).all(is_number)
}

/// Whether a row is `0,1,…`, as pandas names columns by default. That is an edge too, unless the
/// ids are words or an index comes first.
fn numbers_the_columns(first: &Row, below: &[Row]) -> bool {
    let has_empty_corner = first.cells[0].is_empty();
    let has_index = has_empty_corner && values_in(below, 0).next().is_some();
    let ids_are_words =
        !below.is_empty() && !below.iter().flat_map(id_cells).any(|id| is_number(id));
    first.filled_cells() > 1 && names::are_numbers(&first.cells) && (has_index || ids_are_words)
}
