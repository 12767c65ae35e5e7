//! An edge table that another language holds in memory, such as a data frame.
//!
//! Its first rows are judged as text, by the rules for files. Only the columns that those choose are
//! then read, as numbers, so that a long table is never turned into text.

use hashbrown::HashMap;

use super::Transposed;
use super::collector::Collector;
use super::columns::Columns;
use super::parser::Batch;
use super::rows::EDGES_IN_A_BATCH;
use super::table::Table;
use crate::base::error::bad_input;
use crate::base::observer::advance;
use crate::base::{Observer, Result};
use crate::graph::{BitSet, Graph, IdList, Kind, NodeKey, RankedSet, checked_weight};
use crate::io::graph::reading::{Direction, End, Reading, parse_weight};
use crate::io::graph::{Format, ReadOptions, dense, finish};
use crate::io::nodes::ID_NAMES;
use crate::io::sheet::{Decimal, Row, SAMPLE_ROWS, find_named};

/// The top of a table, by which the rules judge it.
pub struct TableHead {
    header: Option<Vec<String>>,
    sample: Vec<Row>,
    is_whole: bool,
}

/// The columns that the rules chose, counted from 0.
pub struct ChosenColumns {
    /// Source and target.
    pub ends: [usize; 2],
    /// The weights, if the table has them.
    pub weight: Option<usize>,
    /// Those that become attributes of the edges.
    pub attributes: Vec<usize>,
}

/// All the cells of the [`ChosenColumns`].
pub struct ChosenCells<'a> {
    /// Sources and targets: the ids themselves or, given `names`, indices into those. A negative
    /// index is an empty cell.
    pub ends: [&'a [i64]; 2],
    /// The distinct ids, where they are not whole numbers.
    pub names: Option<&'a [String]>,
    /// The weights, if the table has them.
    pub weights: Option<Weights<'a>>,
    /// The further columns.
    pub attributes: &'a [Vec<String>],
    /// The kind of each of those, where it is known.
    pub kinds: &'a [Option<Kind>],
}

/// A column of weights.
#[derive(Clone, Copy)]
pub enum Weights<'a> {
    /// NaN is an empty cell.
    Numbers(&'a [f64]),
    /// Parsed as in a file.
    Text(&'a [String]),
}

/// The graph of a table, and its nodes in the order in which they first appear.
pub struct TableGraph {
    /// The graph.
    pub graph: Graph,
    /// Those nodes.
    pub order: Vec<usize>,
    /// The cell of [`ChosenCells::ends`] that named each. `None` if the graph is bipartite, where
    /// a cell alone does not tell the node.
    pub cells: Option<Vec<i64>>,
}

impl TableHead {
    /// How many rows the rules look at.
    pub const ROWS: usize = SAMPLE_ROWS;

    /// Takes the first [`Self::ROWS`] rows. A missing value is an empty cell.
    pub fn new(header: Option<Vec<String>>, rows: Vec<Vec<String>>) -> Self {
        let is_whole = rows.len() < Self::ROWS;
        let numbered = (1..).zip(rows).map(|(line, cells)| Row { line, cells });
        Self {
            header,
            sample: numbered.filter(|row| row.filled_cells() > 0).collect(),
            is_whole,
        }
    }

    /// Whether each row is an edge. A matrix and two long rows of ends are the other shapes.
    pub fn lists_edges(&self, options: &ReadOptions) -> bool {
        if !options.leaves_shape_open() {
            return options.format != Some(Format::Matrix);
        }
        let top = self.table().names().map(|names| (0, names));
        let below = self.sample.iter().map(|row| (row.line, &row.cells[..]));
        let to_row = |(line, cells): (u64, &[String])| Row {
            line,
            cells: cells.to_vec(),
        };
        let rows: Vec<_> = top.into_iter().chain(below).map(to_row).collect();
        Transposed::detect(&rows, self.is_whole).is_none()
            && !dense::recognises(&rows, self.is_whole)
    }

    /// The columns that [`Self::read`] needs.
    pub fn choose(&self, options: &ReadOptions) -> Result<ChosenColumns> {
        options.check(Format::Edges)?;
        let columns = Columns::choose(&self.table(), &mut Reading::new(options, &mut ()))?;
        Ok(ChosenColumns {
            ends: columns.ends,
            weight: columns.weight,
            attributes: columns.attributes.iter().map(|kept| kept.column).collect(),
        })
    }

    /// Builds the graph, with the notes and warnings that the table's file would get.
    pub fn read(
        &self,
        cells: &ChosenCells,
        options: &ReadOptions,
        observer: &mut dyn Observer,
    ) -> Result<TableGraph> {
        let rows = cells.row_count()?;
        let table = self.table();
        let mut reading = Reading::new(options, observer);
        let columns = Columns::choose(&table, &mut reading)?;
        let mut collector = Collector::new(&table, &columns, Direction::Unstated, &reading);
        if !reading.bipartite {
            collector.inspect(cells.names.unwrap_or_default());
        }
        let header = cells.repeated_header(columns.ends.map(|column| table.name(column)));

        for (attribute, kind) in columns.attributes.iter().zip(cells.kinds) {
            if let Some(kind) = *kind {
                reading
                    .builder
                    .declare_edge_attribute(&attribute.name, kind);
            }
        }

        let mut nodes = Nodes::new(cells.names);
        for start in (0..rows).step_by(EDGES_IN_A_BATCH) {
            let mut batch = Batch::default();
            for row in start..rows.min(start + EDGES_IN_A_BATCH) {
                if header == Some(cells.pair(row)) {
                    batch.repeated_headers += 1;
                    continue;
                }
                add_row(cells, row, &mut nodes, &mut batch, &mut reading)
                    .map_err(|error| error.at_row(row as u64 + 1))?;
            }
            collector.add(vec![batch], &mut reading.builder)?;
            advance(reading.observer, 0.0, None)?;
        }
        collector.finish(&mut reading);

        let is_bipartite = reading.bipartite;
        let (graph, _account) = finish(reading, Format::Edges)?;
        let (order, cells) = nodes.into_order(&graph);
        Ok(TableGraph {
            graph,
            order,
            cells: (!is_bipartite).then_some(cells),
        })
    }

    fn table(&self) -> Table<'_> {
        Table::new(self.header.as_deref(), &self.sample, None)
    }
}

/// The column of a table of nodes that is named like their ids.
pub fn id_column(header: &[String]) -> Option<usize> {
    find_named(header, ID_NAMES)
}

fn add_row(
    cells: &ChosenCells,
    row: usize,
    nodes: &mut Nodes,
    batch: &mut Batch,
    reading: &mut Reading,
) -> Result<()> {
    let [source, target] = cells.pair(row);
    let source_key = nodes.key(End::Source, source, reading);
    let target_key = nodes.key(End::Target, target, reading);
    match (source_key, target_key) {
        (Some(source), Some(target)) => batch.ends.push([source, target]),
        (Some(_), None) => batch.lone_ids.push((End::Source, nodes.id(source))),
        (None, Some(_)) => batch.lone_ids.push((End::Target, nodes.id(target))),
        (None, None) => {}
    }
    if source_key.is_none() || target_key.is_none() {
        return Ok(());
    }
    if let Some(weights) = cells.weights {
        batch.weights.push(weights.at(row)?);
    }
    for column in cells.attributes {
        batch.attributes.push(&column[row]);
    }
    Ok(())
}

impl ChosenCells<'_> {
    /// The number of rows, if the columns agree on it and each index has its name.
    fn row_count(&self) -> Result<usize> {
        let [sources, targets] = self.ends;
        let mut lengths = vec![targets.len()];
        lengths.extend(self.weights.map(Weights::len));
        lengths.extend(self.attributes.iter().map(Vec::len));
        let has_names = self.names.is_none_or(|names| {
            let mut indices = sources.iter().chain(targets);
            indices.all(|&index| index < names.len() as i64)
        });
        if !has_names || lengths.iter().any(|&length| length != sources.len()) {
            bad_input!("each edge needs two nodes, and one value in each other column");
        }
        Ok(sources.len())
    }

    #[inline]
    fn pair(&self, row: usize) -> [i64; 2] {
        [self.ends[0][row], self.ends[1][row]]
    }

    /// The cells that spell the names of the two ends, as where files were joined. They count as a
    /// header only if neither is an id in any other row.
    fn repeated_header(&self, [source, target]: [Option<&str>; 2]) -> Option<[i64; 2]> {
        let index_of = |wanted: &str| self.names?.iter().position(|name| name == wanted);
        let header = [index_of(source?)? as i64, index_of(target?)? as i64];
        let pairs = (0..self.ends[0].len()).map(|row| self.pair(row));
        let mut other_ends = pairs.filter(|&pair| pair != header).flatten().peekable();
        let has_other_rows = other_ends.peek().is_some();
        (has_other_rows && !other_ends.any(|end| header.contains(&end))).then_some(header)
    }
}

impl Weights<'_> {
    fn len(self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Text(texts) => texts.len(),
        }
    }

    #[inline]
    fn at(self, row: usize) -> Result<Option<f64>> {
        match self {
            Self::Numbers(numbers) if numbers[row].is_nan() => Ok(None),
            Self::Numbers(numbers) => checked_weight(numbers[row]).map(Some),
            Self::Text(texts) if texts[row].is_empty() => Ok(None),
            Self::Text(texts) => parse_weight(&texts[row], Decimal::Unknown).map(Some),
        }
    }
}

/// The nodes that the cells have named so far. Each id is spelled and looked up only once.
#[derive(Default)]
struct Nodes<'a> {
    names: Option<&'a [String]>,
    /// The cells that are their own keys.
    small_numbers: BitSet,
    /// The keys of all other cells. A bipartite graph has its targets apart.
    keys: HashMap<i64, NodeKey>,
    target_keys: HashMap<i64, NodeKey>,
    /// In the order of first appearance, as are the cells.
    ids: IdList,
    cells: Vec<i64>,
}

impl<'a> Nodes<'a> {
    fn new(names: Option<&'a [String]>) -> Self {
        Self {
            names,
            ..Self::default()
        }
    }

    /// The key of a cell's node, unless the cell is empty.
    #[inline]
    fn key(&mut self, end: End, cell: i64, reading: &mut Reading) -> Option<NodeKey> {
        if self.names.is_none()
            && !reading.bipartite
            && let Some(key) = u64::try_from(cell).ok().and_then(NodeKey::of_number)
        {
            self.small_numbers.make_room_for(key.0);
            if self.small_numbers.insert(key.0) {
                self.add(end, cell, reading);
            }
            return Some(key);
        }
        if self.names.is_some() && cell < 0 {
            return None;
        }
        if let Some(&key) = self.keys_at(end, reading).get(&cell) {
            return Some(key);
        }
        let key = self.add(end, cell, reading);
        self.keys_at(end, reading).insert(cell, key);
        Some(key)
    }

    fn keys_at(&mut self, end: End, reading: &Reading) -> &mut HashMap<i64, NodeKey> {
        match end {
            End::Target if reading.bipartite => &mut self.target_keys,
            _ => &mut self.keys,
        }
    }

    fn add(&mut self, end: End, cell: i64, reading: &mut Reading) -> NodeKey {
        let id = self.id(cell);
        self.ids.push(&reading.id_at(end, &id));
        self.cells.push(cell);
        reading.key(end, &id)
    }

    /// Their numbers in the finished graph, and their cells. Those that only a row of counts named are gone.
    fn into_order(self, graph: &Graph) -> (Vec<usize>, Vec<i64>) {
        let are_all_small = self.keys.is_empty() && self.target_keys.is_empty();
        if are_all_small && self.cells.len() == graph.node_count() {
            // The graph has small numbers in ascending order.
            let numbers = RankedSet::new(self.small_numbers);
            let rank = |&cell: &i64| numbers.rank(cell as u32) as usize;
            return (self.cells.iter().map(rank).collect(), self.cells);
        }
        let node_of_id: HashMap<&str, usize> = graph.ids().zip(0..).collect();
        let ids = self.ids.finish();
        let with_node = |(id, cell): (&str, i64)| Some((*node_of_id.get(id)?, cell));
        ids.iter().zip(self.cells).filter_map(with_node).unzip()
    }

    fn id(&self, cell: i64) -> String {
        match self.names {
            Some(names) => names[cell as usize].clone(),
            None => itoa::Buffer::new().format(cell).into(),
        }
    }
}
