//! Turns rows into batches of edges. It needs nothing of the graph, so any thread may run it.

use super::columns::Columns;
use super::table::Table;
use super::{name_pairs, number_pairs};
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::base::option::FORMAT;
use crate::base::{Error, Result};
use crate::graph::{IdList, NodeKey};
use crate::io::graph::Format;
use crate::io::graph::reading::{End, Reading, parse_weight};
use crate::io::sheet::{Decimal, Dialect, Separator, is_number, unclosed_quote, values_in};
use crate::io::text::Chunk;

/// In [`Batch::ends`], stands for the next id of [`Batch::names`].
pub(super) const NAMED: NodeKey = NodeKey(u32::MAX);

/// A [`Parser::width`] that no row exceeds.
pub(super) const ANY_WIDTH: usize = usize::MAX;

/// The edges of some rows. Ids that need a look-up wait for the collector.
#[derive(Default)]
pub(super) struct Batch {
    pub ends: Vec<[NodeKey; 2]>,
    /// As the graph will have them.
    pub names: IdList,
    /// Empty, or one for each edge.
    pub weights: Vec<Option<f64>>,
    /// The cells of [`Columns::attributes`], edge by edge.
    pub attributes: IdList,
    /// The ids in rows whose other end is empty.
    pub lone_ids: Vec<(End, String)>,
    /// How many rows repeated the header.
    pub repeated_headers: usize,
}

pub(super) struct Parser {
    pub columns: Columns,
    /// The decimal mark of the weights.
    decimal: Decimal,
    /// The most cells that a row may fill.
    pub width: usize,
    bipartite: bool,
    /// In text that was joined from several files, the header comes again and again.
    repeated_header: Option<Vec<String>>,
}

impl Parser {
    pub fn for_table(table: &Table, reading: &mut Reading) -> Result<Self> {
        let columns = Columns::choose(table, reading)?;
        let decimal = match (columns.weight, table.separator) {
            (Some(column), Some(separator)) => {
                Decimal::of(values_in(table.sample, column), separator)
            }
            _ => Decimal::Point,
        };
        // A header of numbers could be an edge as well.
        let repeated_header = table.header.filter(|header| {
            table.separator.is_some() && !header.iter().all(|name| is_number(name))
        });
        Ok(Self {
            columns,
            decimal,
            width: if table.has_dictionaries() {
                ANY_WIDTH
            } else {
                table.width
            },
            bipartite: reading.bipartite,
            repeated_header: repeated_header.map(<[_]>::to_vec),
        })
    }

    pub fn parse_chunk(&self, dialect: &Dialect, chunk: &Chunk) -> Result<Batch> {
        let mut batch = Batch::default();
        if self.needs_only_two_ids() {
            let text = below_header(chunk, dialect);
            if let Some(ends) = number_pairs::parse(text.as_bytes(), dialect.separator) {
                return Ok(Batch { ends, ..batch });
            }
            let header = self.repeated_header.as_deref();
            if let Some(batch) = name_pairs::parse(text, dialect.separator, header) {
                return Ok(batch);
            }
        }
        dialect.for_each_row(chunk, |_, cells| match dialect.separator {
            Separator::Blanks => {
                let cells = &cells[..cells_before_comment(cells)];
                check_quotes(cells)?;
                self.parse_row(cells, &mut batch)
            }
            _ => self.parse_row(cells, &mut batch),
        })?;
        Ok(batch)
    }

    /// Whether a row is just a source and a target, in that order.
    fn needs_only_two_ids(&self) -> bool {
        self.columns.ends == [0, 1]
            && self.columns.weight.is_none()
            && self.columns.attributes.is_empty()
            && !self.bipartite
    }

    pub fn parse_row(&self, cells: &[&str], batch: &mut Batch) -> Result<()> {
        if let Some(header) = &self.repeated_header
            && repeats(header, cells)
        {
            batch.repeated_headers += 1;
            return Ok(());
        }
        let ends = self.columns.ends.map(|column| cells.get(column));
        let [Some(&source), Some(&target)] = ends else {
            return Err(too_few_cells(cells));
        };
        if cells.iter().skip(self.width).any(|cell| !cell.is_empty()) {
            return Err(too_many_cells(cells, self.width));
        }
        if source.is_empty() || target.is_empty() {
            for (end, id) in [(End::Source, source), (End::Target, target)] {
                if !id.is_empty() {
                    batch.lone_ids.push((end, id.into()));
                }
            }
            return Ok(());
        }

        let source = self.key(End::Source, source, &mut batch.names)?;
        let target = self.key(End::Target, target, &mut batch.names)?;
        batch.ends.push([source, target]);
        if let Some(column) = self.columns.weight {
            batch.weights.push(self.weight(cells, column)?);
        }
        for attribute in &self.columns.attributes {
            batch.attributes.push(cell_at(cells, attribute.column));
        }
        Ok(())
    }

    /// The key of a plain number. Any other id is added to `names`, and gets [`NAMED`].
    #[inline]
    fn key(&self, end: End, id: &str, names: &mut IdList) -> Result<NodeKey> {
        if !self.bipartite
            && let Some(key) = NodeKey::of_digits(id.as_bytes())
        {
            return Ok(key);
        }
        if id.contains('\n') {
            let id = quoted(id);
            bad_input!("the id {id} runs over several lines; close its quote");
        }
        names.push_prefixed(end.prefix(self.bipartite), id);
        Ok(NAMED)
    }

    /// A row's weight, unless it is left empty.
    #[inline]
    fn weight(&self, cells: &[&str], column: usize) -> Result<Option<f64>> {
        let mut text = cell_at(cells, column);
        if text.starts_with('{') {
            text = weight_in_dictionary(&cells[column..]).unwrap_or("");
        }
        if text.is_empty() {
            return Ok(None);
        }
        parse_weight(text, self.decimal).map(Some)
    }
}

#[inline]
fn repeats(header: &[String], cells: &[&str]) -> bool {
    let mut pairs = header.iter().zip(cells);
    header.len() == cells.len() && pairs.all(|(name, cell)| name.eq_ignore_ascii_case(cell))
}

/// Between blanks, a word keeps its opening quote only if nothing closes it.
#[inline]
fn check_quotes(words: &[&str]) -> Result<()> {
    if words
        .iter()
        .take(2)
        .any(|word| word.starts_with('"') && word.len() > 1)
    {
        return Err(unclosed_quote());
    }
    Ok(())
}

/// Empty past the end of the row.
fn cell_at<'a>(cells: &[&'a str], column: usize) -> &'a str {
    cells.get(column).copied().unwrap_or("")
}

/// The chunk's text without any title and header.
fn below_header<'a>(chunk: &'a Chunk, dialect: &Dialect) -> &'a str {
    let skipped_bytes = chunk
        .lines()
        .take_while(|&(number, _)| number < dialect.first_line)
        .map(|(_, line)| line.len() + 1)
        .sum();
    chunk.text.get(skipped_bytes..).unwrap_or_default()
}

/// The number of cells before a comment at the end of a row. The two ids may start with `#`.
pub(super) fn cells_before_comment(cells: &[impl AsRef<str>]) -> usize {
    (2..cells.len())
        .find(|&column| cells[column].as_ref().starts_with('#'))
        .unwrap_or(cells.len())
}

/// The weight in networkx's `{'weight': 2.5}` or `{'weight': np.float64(2.5)}`, which the separator
/// may have split.
fn weight_in_dictionary<'a>(cells: &[&'a str]) -> Option<&'a str> {
    let value = cells
        .iter()
        .flat_map(|cell| cell.split_whitespace())
        .skip_while(|word| word.trim_start_matches('{') != "'weight':")
        .nth(1)?;
    value.trim_end_matches([',', '}', ')']).rsplit('(').next()
}

fn too_few_cells(cells: &[&str]) -> Error {
    Error::input(format!(
        "{} is not an edge, which needs two ids; \
         mend it, or use {} if a line may name a node alone",
        quoted(&cells.join(" ")),
        FORMAT.set_to(Format::Adjacency)
    ))
}

fn too_many_cells(cells: &[&str], width: usize) -> Error {
    Error::input(format!(
        "the row has {} cells where the table has {width}; \
         quote ids that hold the separator, or use {} for an adjacency list",
        cells.len(),
        FORMAT.set_to(Format::Adjacency)
    ))
}
