//! Edges as two long rows, the sources above the targets, as PyTorch Geometric's `edge_index` is saved.

use std::collections::HashSet;

use crate::base::error::bad_input;
use crate::base::option::FORMAT;
use crate::base::{Observer, Result};
use crate::io::graph::Format;
use crate::io::table::{Column, Row, Table, is_number, names};

/// Two rows of up to so many cells may be two edges, with a weight and a time.
const MOST_EDGE_CELLS: usize = 4;

/// Where the ids start in such a table.
pub(in crate::io::graph) struct Transposed {
    /// Whether a row that numbers the columns comes first, as pandas writes it.
    has_header: bool,
    /// Whether each row starts with its name or its number.
    has_row_names: bool,
}

impl Transposed {
    pub fn of(table: &Table) -> Self {
        let top = table.sample.first().map_or(&[][..], |row| &row.cells);
        let has_header =
            names::are_numbers(top) && (table.sample.len() == 3 || !table.is_sample_whole);
        let rows = table
            .sample
            .get(usize::from(has_header)..)
            .unwrap_or_default();
        let starts: Vec<_> = rows.iter().map(|row| row.cells[0].clone()).collect();
        let is_named = |row: &Row| {
            !is_number(&row.cells[0]) && row.cells.get(1).is_some_and(|cell| is_number(cell))
        };
        let has_row_names = has_header && top.first().is_some_and(String::is_empty)
            || names::find_ends(&starts) == Some([0, 1])
            || !rows.is_empty() && rows.iter().all(is_named);
        Self {
            has_header,
            has_row_names,
        }
    }

    /// There are two long rows of one length, of whole numbers or of words, that share ids. A
    /// sample that ends early because its rows are so long counts too.
    pub fn detect(table: &Table) -> Option<Self> {
        if table.names().is_some() || table.sample.first()?.cells.len() <= MOST_EDGE_CELLS {
            return None;
        }
        let layout = Self::of(table);
        let rows = &table.sample[usize::from(layout.has_header)..];
        if rows.len() > 2 || table.is_sample_whole && rows.len() < 2 {
            return None;
        }
        let rows: Vec<_> = rows
            .iter()
            .map(|row| &row.cells[usize::from(layout.has_row_names)..])
            .collect();
        let ids = || rows.iter().copied().flatten();
        let is_integer = |id: &String| {
            id.parse()
                .is_ok_and(|id: f64| id >= 0.0 && id.fract() == 0.0)
        };
        let holds_ids = ids().all(is_integer) || ids().all(|id| !id.is_empty() && !is_number(id));
        // The rows of an adjacency matrix are mostly zeros.
        let is_mostly_zeros =
            |row: &&[String]| 2 * row.iter().filter(|id| id.parse() == Ok(0.0)).count() > row.len();
        let are_linked = match rows[..] {
            [sources, targets] => {
                sources.len() == targets.len()
                    && !HashSet::<_>::from_iter(sources).is_disjoint(&targets.iter().collect())
            }
            _ => true,
        };
        let is_matrix = rows.len() == 2 && rows.iter().all(is_mostly_zeros);
        (are_linked && holds_ids && !is_matrix).then_some(layout)
    }

    /// The table with an edge in each row.
    pub fn into_edges(self, mut table: Table, observer: &mut dyn Observer) -> Result<Table> {
        let as_edges = FORMAT.set_to(Format::Edges);
        let misfit = format!(
            "the rows are too long to be edges, and are not two rows of sources and targets; \
             give the table's shape with {FORMAT}, such as {as_edges}"
        );
        if self.has_header {
            table.skip_row();
        }
        let mut rows: Vec<Column> = Vec::new();
        table.for_each_row(|cells| {
            if rows.len() == 2 {
                bad_input!("{misfit}");
            }
            rows.push(
                cells
                    .iter()
                    .skip(self.has_row_names.into())
                    .copied()
                    .collect(),
            );
            Ok(())
        })?;
        table.report_encoding(observer);
        let edges = match &rows[..] {
            [sources, targets] if sources.len() == targets.len() => sources.len(),
            _ => bad_input!("{misfit}"),
        };
        observer.note(&format!(
            "took the two rows as the sources and the targets; {as_edges} takes each row as an edge"
        ));
        let kinds = vec![table.kind(1); 2];
        Table::in_memory(None, kinds, edges, move |end, edges| {
            edges.map(|edge| rows[end].cell(edge)).collect()
        })
    }
}
