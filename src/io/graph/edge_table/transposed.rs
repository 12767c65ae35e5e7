//! Edges as two long rows, the sources above the targets, as PyTorch Geometric's `edge_index` is saved.

use super::{RowReader, names};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::option::FORMAT;
use crate::graph::Ids;
use crate::io::graph::Format;
use crate::io::graph::reading::Reading;
use crate::io::sheet::{Row, Sheet, is_number};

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
    /// There are two long rows of one length, of whole numbers or of words, that share ids. A
    /// sample that ends early because its rows are so long counts too.
    pub fn detect(sample: &[Row], is_whole: bool) -> Option<Self> {
        let top = &sample.first()?.cells;
        let has_header = names::are_numbers(top) && (sample.len() == 3 || !is_whole);
        let rows = &sample[usize::from(has_header)..];
        if top.len() <= MOST_EDGE_CELLS || rows.len() > 2 || is_whole && rows.len() < 2 {
            return None;
        }
        let starts: Vec<_> = rows.iter().map(|row| row.cells[0].clone()).collect();
        let is_named = |row: &Row| {
            !is_number(&row.cells[0]) && row.cells.get(1).is_some_and(|cell| is_number(cell))
        };
        let has_row_names = has_header && top[0].is_empty()
            || names::find_ends(&starts) == Some([0, 1])
            || !rows.is_empty() && rows.iter().all(is_named);

        let ids = |row: &'_ Row| row.cells[usize::from(has_row_names)..].to_vec();
        let rows: Vec<_> = rows.iter().map(ids).collect();
        let all_ids = || rows.iter().flatten();
        let is_integer = |id: &String| {
            id.parse::<f64>()
                .is_ok_and(|id| id >= 0.0 && id.fract() == 0.0)
        };
        let is_word = |id: &String| !id.is_empty() && !is_number(id);
        // The rows of an adjacency matrix are mostly zeros.
        let is_mostly_zeros = |row: &Vec<String>| {
            2 * row.iter().filter(|id| id.parse() == Ok(0.0)).count() > row.len()
        };
        let fits = match &rows[..] {
            [sources, targets] => {
                let known: std::collections::HashSet<_> = sources.iter().collect();
                sources.len() == targets.len()
                    && targets.iter().any(|id| known.contains(id))
                    && !(is_mostly_zeros(sources) && is_mostly_zeros(targets))
            }
            _ => true,
        };
        let holds_ids = all_ids().all(is_integer) || all_ids().all(is_word);
        (fits && holds_ids).then_some(Self {
            has_header,
            has_row_names,
        })
    }

    pub(super) fn read(&self, sheet: &mut Sheet, reading: &mut Reading) -> Result<()> {
        let misfit = format!(
            "the rows are too long to be edges, and are not two rows of sources and targets; \
             give the table's shape with {FORMAT}, such as {}",
            FORMAT.set_to(Format::Edges)
        );
        if self.has_header {
            sheet.take_header();
        }
        let mut rows: Vec<Ids> = Vec::new();
        sheet.for_each_row(|cells| {
            if rows.len() == 2 {
                bad_input!("{misfit}");
            }
            rows.push(cells.iter().skip(self.has_row_names.into()).collect());
            Ok(())
        })?;
        let (sources, targets) = match &rows[..] {
            [sources, targets] if sources.len() == targets.len() => (sources, targets),
            _ => bad_input!("{misfit}"),
        };
        reading.note(&format!(
            "took the two rows as the sources and the targets; {} takes each row as an edge",
            FORMAT.set_to(Format::Edges)
        ));
        let mut edges = RowReader::new(None);
        for (source, target) in sources.iter().zip(targets.iter()) {
            edges.push(&[source, target], reading)?;
        }
        edges.finish(reading)
    }
}
