//! The one rule for which rows at the top of a table are a title, and which is its header.

use super::profile::is_date;
use super::{Row, Separator, Source, Table, is_number, names};
use crate::base::Observer;
use crate::base::names::quoted;
use crate::graph::is_missing;

/// Titles and headers are looked for in this many rows at the top.
const MOST_TITLE_ROWS: usize = 10;

/// What a reader knows that tells a header from data.
pub(crate) struct Clues<'a> {
    /// What the user has said.
    pub has_header: Option<bool>,
    /// Whether some cells, above these rows, have names that the reader looks for.
    pub has_names: &'a dyn Fn(&[String], &[Row]) -> bool,
    /// For a table about known nodes: whether a cell is the id of one.
    pub is_node: Option<&'a dyn Fn(&str) -> bool>,
}

impl Table {
    /// Passes over a title, and takes the header if there is one. Returns its line, if it was taken
    /// for its looks alone.
    pub(crate) fn settle_header(
        &mut self,
        clues: &Clues,
        observer: &mut dyn Observer,
    ) -> Option<u64> {
        let is_text = self.separator().is_some();
        let mut guessed_line = None;
        if is_text {
            let named_row = self.find_named_row(clues);
            let titles = named_row.unwrap_or_else(|| self.count_titles(clues.is_node));
            self.skip_titles(titles, observer);
            match (clues.has_header, named_row) {
                (Some(false), _) => {}
                (Some(true), _) | (None, Some(_)) => self.take_header(),
                (None, None) if looks_like_header(&self.sample, clues) => {
                    guessed_line = Some(self.sample[0].line);
                    self.take_header();
                }
                (None, None) => self.header = self.header_in_comments(clues),
            }
        } else if clues.has_header == Some(true) && self.names().is_none() {
            self.take_header();
        }
        self.add_partition_columns();
        guessed_line
    }

    /// Takes the header of a later part of text, if it has these names or any that are well known.
    pub(super) fn settle_header_of_part(&mut self, first_names: &[String]) {
        let has_names = |cells: &[String], _: &[Row]| {
            let is_first_name = |cell: &String| cell.is_empty() || first_names.contains(cell);
            cells.iter().all(is_first_name)
                || !first_names.is_empty() && cells.iter().any(|cell| names::is_known(cell))
        };
        let clues = Clues {
            has_header: None,
            has_names: &has_names,
            is_node: None,
        };
        if self.separator().is_some()
            && let Some(row) = self.find_named_row(&clues)
        {
            self.skip_titles(row, &mut ());
            self.take_header();
        }
    }

    /// The first row that has known names, unless a row above it is data and no title.
    fn find_named_row(&self, clues: &Clues) -> Option<usize> {
        let rows = &self.sample;
        let has_names = |&at: &usize| (clues.has_names)(&rows[at].cells, &rows[at + 1..]);
        let at = (0..rows.len().min(MOST_TITLE_ROWS)).find(has_names)?;
        let is_data =
            |row: &Row| row.filled_cells() == rows[at].cells.len() || has_numeric_ids(row);
        (clues.has_header != Some(false) && !rows[..at].iter().any(is_data)).then_some(at)
    }

    /// The most usual number of cells in a row; the later rows decide a tie.
    pub(crate) fn usual_width(&self) -> usize {
        /// Only the widths of the last rows are tried, which bounds the work.
        const CANDIDATES: usize = 50;
        let widths = || self.sample.iter().map(|row| row.cells.len());
        let frequency = |width: &usize| widths().filter(|other| other == width).count();
        let candidates = widths().skip(self.sample.len().saturating_sub(CANDIDATES));
        candidates.max_by_key(frequency).unwrap_or(0)
    }

    /// How many rows at the top have another shape than the table's. The last row never has.
    pub(crate) fn count_titles(&self, is_node: Option<&dyn Fn(&str) -> bool>) -> usize {
        if self.separator().is_none() {
            return 0;
        }
        let width = self.usual_width();
        let is_above_numbers = self.sample.last().is_some_and(has_numeric_ids);
        let is_title = |row: &&Row| {
            let first = &row.cells[0];
            // One word and an empty cell are a node without an edge.
            let is_phrase =
                row.filled_cells() == 1 && (row.cells.len() != 2 || first.contains(' '));
            let is_sentence = is_above_numbers && row.cells.len() != width && !is_number(first);
            let is_matrix_size = matches!(&row.cells[..], [rows, columns, _] if rows == columns);
            let is_unlike_rows = is_phrase
                || is_sentence && row.cells.len() + 1 != width
                || width == 2 && is_matrix_size && has_numeric_ids(row);
            width > 1 && is_unlike_rows && !is_node.is_some_and(|is_node| is_node(first))
        };
        let most = MOST_TITLE_ROWS.min(self.sample.len().saturating_sub(1));
        self.sample[..most].iter().take_while(is_title).count()
    }

    pub(crate) fn skip_titles(&mut self, rows: usize, observer: &mut dyn Observer) {
        for _ in 0..rows {
            let row = self.skip_row();
            observer.note(&format!(
                "skipped line {} as a title: {}",
                row.line,
                row.shown()
            ));
        }
    }

    /// Takes the first row as the header.
    pub(crate) fn take_header(&mut self) {
        if self.sample.is_empty() {
            return;
        }
        let mut names = self.skip_row().cells;
        self.sample.retain(|row| row.cells != names);
        // R gives the numbers of the rows no name.
        let has_extra_number = |row: &Row| match &row.cells[..] {
            [first, .., last] => {
                row.cells.len() == names.len() + 1 && is_number(first) && !last.is_empty()
            }
            _ => false,
        };
        if self.sample.len() > 1 && self.sample.iter().all(has_extra_number) {
            names.insert(0, String::new());
        }
        self.header = Some(names);
    }

    /// The names in a comment above the rows, such as SNAP's `# FromNodeId ToNodeId`.
    fn header_in_comments(&self, clues: &Clues) -> Option<Vec<String>> {
        let Source::Text(_, dialect) = &self.source else {
            return None;
        };
        let width = self.usual_width();
        self.comments
            .iter()
            .rev()
            .enumerate()
            .find_map(|(above, comment)| {
                let text = comment.trim_start_matches(['#', '%', '/']);
                let cells = dialect.split(text);
                // As in `#gene,score`, where only the mark sets the line apart from a row.
                let is_like_a_row = above == 0
                    && clues.is_node.is_some()
                    && dialect.separator != Separator::Blanks
                    && !text.starts_with(' ')
                    && !cells.iter().any(|cell| is_number(cell));
                if cells.len() == width
                    && (is_like_a_row || (clues.has_names)(&cells, &self.sample))
                {
                    return Some(cells);
                }
                // As in `# Columns: source, target, weight`.
                let words = text.rsplit(':').next()?.split([' ', '\t', ',', ';', '|']);
                let words: Vec<_> = words
                    .filter(|word| !word.is_empty())
                    .map(String::from)
                    .collect();
                (words.len() == width && names::find_ends(&words).is_some()).then_some(words)
            })
    }
}

fn has_numeric_ids(row: &Row) -> bool {
    row.cells.len() > 1 && row.cells[..2].iter().all(|cell| is_number(cell))
}

/// Whether the first row is of another kind than those below it.
fn looks_like_header(rows: &[Row], clues: &Clues) -> bool {
    let Some((first, later)) = rows.split_first() else {
        return false;
    };
    let top = &first.cells;
    let below: Vec<_> = later.iter().filter(|row| row.cells != *top).collect();
    let values = |column: usize| {
        let cells = below.iter().filter_map(move |row| row.cells.get(column));
        cells.filter(|cell| !is_missing(cell))
    };
    let all_below = |column: usize, passes: &dyn Fn(&str) -> bool| {
        values(column).next().is_some() && values(column).all(|cell| passes(cell))
    };
    let has_digit = |cell: &str| cell.contains(|c: char| c.is_ascii_digit());
    let is_value = |cell: &str| is_number(cell) || is_date(cell);

    let has_index = top[0].is_empty() && values(0).next().is_some();
    if names::are_numbers(top) && first.filled_cells() > 1 {
        // pandas' `0,1` is an edge too, unless the ids are words or an index comes first.
        return has_index || (0..2).all(|column| all_below(column, &|cell| !is_number(cell)));
    }
    if top.iter().any(|cell| is_value(cell)) {
        return false;
    }
    let heads_values = |column: usize| !is_missing(&top[column]) && all_below(column, &is_value);
    let recurs = |cell: &String| {
        let is_node = clues.is_node.is_some_and(|is_node| is_node(cell));
        is_node || !cell.is_empty() && below.iter().any(|row| row.cells.contains(cell))
    };
    // An id may be a word among numbers, but a weight may not.
    if (2..top.len()).any(heads_values) {
        return true;
    }
    if top.iter().take(MOST_TITLE_ROWS).any(recurs) {
        return false;
    }
    let heads_codes = below.len() > 2
        && !top.iter().any(|cell| has_digit(cell))
        && (0..top.len().min(2)).all(|column| all_below(column, &has_digit));
    let heads_each_part = below.len() > 2 && below.len() < later.len() && shares_ids(&below);
    (0..top.len().min(2)).any(heads_values)
        || heads_codes
        || heads_each_part
        || clues.is_node.is_some()
}

/// Whether most ids of some rows occur more than once.
fn shares_ids(rows: &[&Row]) -> bool {
    let ids = || rows.iter().flat_map(|row| row.cells.iter().take(2));
    let distinct: std::collections::HashSet<_> = ids().collect();
    3 * distinct.len() <= 2 * ids().count()
}

impl Row {
    /// The row as messages give it.
    pub(crate) fn shown(&self) -> String {
        quoted(self.cells[..self.cells.len().min(40)].join(" ").trim())
    }
}
