//! Turns rows into batches of edges. It needs nothing of the graph, so any thread may run it.

use std::borrow::Cow;

use super::roles::{Roles, has_dictionaries};
use super::{name_pairs, number_pairs};
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::base::option::{FORMAT, UNWEIGHTED};
use crate::base::{Error, Result};
use crate::graph::{GraphBuilder, IdList, NodeKey, checked_weight, is_missing};
use crate::io::graph::Format;
use crate::io::graph::reading::{Direction, End, Reading, parse_weight};
use crate::io::table::{
    Block, Cell, Decimal, Holds, Separator, Table, is_number, names, unclosed_quote,
};

/// In [`Batch::ends`], stands for the next id of [`Batch::names`].
pub(super) const NAMED: NodeKey = NodeKey(u32::MAX);

/// The edges of some rows. Ids that need a look-up wait until batches are collected.
#[derive(Default)]
pub(super) struct Batch {
    pub ends: Vec<[NodeKey; 2]>,
    /// As the graph will have them.
    pub names: IdList,
    /// Empty, or one for each edge.
    pub weights: Vec<Option<f64>>,
    /// The same.
    pub directions: Vec<Direction>,
    /// The cells of [`Roles::attributes`], edge by edge.
    pub attributes: IdList,
    /// The ids in rows whose other end is empty, each after so many edges.
    pub lone_ids: Vec<(usize, String)>,
    /// The line of the last row, if that has a weight and only one end.
    pub total_line: Option<u64>,
    pub repeated_headers: usize,
}

impl Batch {
    /// Adds the edges, whose ends are all keys by now.
    pub fn link(self, roles: &Roles, direction: Direction, builder: &mut GraphBuilder) {
        if roles.direction.is_none() {
            direction.declare(self.ends.len(), builder);
            if roles.weight.is_none() && roles.attributes.is_empty() {
                return builder.link_all(&self.ends);
            }
        }
        let attributes = self.attributes.finish();
        let mut cells = attributes.iter();
        for (edge, ends) in self.ends.into_iter().enumerate() {
            if let Some(direction) = self.directions.get(edge) {
                direction.declare(1, builder);
            }
            builder.link(ends, self.weights.get(edge).copied().flatten());
            for (attribute, cell) in roles.attributes.iter().zip(&mut cells) {
                if !cell.is_empty() {
                    builder.set_edge_attribute(&attribute.name, &attribute.value(cell));
                }
            }
        }
    }
}

enum Id<'a> {
    Missing,
    Key(NodeKey),
    Name(Cow<'a, str>),
}

pub(super) struct Parser<'a> {
    roles: &'a Roles,
    /// The decimal mark of the weights.
    decimal: Decimal,
    /// The most cells that a row may fill.
    width: usize,
    separator: Option<Separator>,
    bipartite: bool,
    /// What the user has said marks a missing end.
    missing: Option<String>,
    /// For each end, whether its ids are whole numbers.
    are_whole: [bool; 2],
    /// The names of the ends, which come again and again in a table that was joined from several.
    end_names: Option<[String; 2]>,
}

impl<'a> Parser<'a> {
    pub fn new(table: &Table, roles: &'a Roles, reading: &Reading) -> Self {
        let [sources, targets] = roles.ends.map(|column| table.profile(column));
        let has_fractions = [sources.holds, targets.holds].contains(&Holds::Fractions);
        let end_names = match roles.ends.map(|column| table.name(column)) {
            [Some(source), Some(target)] if !is_number(source) => Some([source, target]),
            _ => None,
        };
        let are_no_ids = |names: &[&str; 2]| {
            let mut others = sources
                .pairs(&targets)
                .filter(|&pair| pair != (*names).into());
            names::find_ends(&names.map(String::from)).is_some()
                || !others
                    .any(|(source, target)| names.contains(&source) || names.contains(&target))
        };
        Self {
            roles,
            decimal: roles
                .weight
                .map_or(Decimal::Point, |column| table.profile(column).decimal),
            width: if has_dictionaries(table) {
                usize::MAX
            } else {
                table.width().max(2)
            },
            separator: table.separator(),
            bipartite: reading.bipartite,
            missing: reading.options.missing.clone(),
            are_whole: [&sources, &targets].map(|ids| ids.is_all_whole() && !has_fractions),
            end_names: end_names
                .filter(are_no_ids)
                .map(|names| names.map(String::from)),
        }
    }

    pub fn parse(&self, block: &Block) -> Result<Batch> {
        if let Some(batch) = self.parse_pairs(block) {
            return Ok(batch);
        }
        let mut batch = Batch::default();
        block.for_each_row(|line, cells| self.parse_row(line, cells, &mut batch))?;
        Ok(batch)
    }

    /// The fast paths, for a block that holds nothing but plain pairs of ids.
    fn parse_pairs(&self, block: &Block) -> Option<Batch> {
        if self.roles.columns().len() != 2 || self.bipartite || self.missing.is_some() {
            return None;
        }
        let of_numbers = |ends| Batch {
            ends,
            ..Batch::default()
        };
        let Some((text, separator)) = block.plain_text() else {
            let numbers = stored_numbers(block, self.roles.ends);
            return numbers.map(of_numbers).or_else(|| self.stored_names(block));
        };
        if self.roles.ends != [0, 1] {
            return None;
        }
        if let Some(ends) = number_pairs::parse(text.as_bytes(), separator) {
            return Some(of_numbers(ends));
        }
        let is_plain = |end: usize, word: &[u8]| {
            if self.are_whole[end] {
                word.iter().all(u8::is_ascii_digit)
            } else {
                end == 1 || !self.is_end_name(word)
            }
        };
        name_pairs::parse(text, separator, is_plain)
    }

    /// The pairs in two columns of text, if none is missing, a number to respell, or a header.
    fn stored_names(&self, block: &Block) -> Option<Batch> {
        let [source, target] = self.roles.ends;
        let pairs = block.stored(source)?.zip(block.stored(target)?);
        if self.are_whole.contains(&true) {
            return None;
        }
        let mut batch = Batch::default();
        batch.ends.reserve(pairs.len());
        for pair in pairs {
            let (Cell::Text(source), Cell::Text(target)) = pair else {
                return None;
            };
            if source.is_empty() || target.is_empty() || self.is_end_name(source.as_bytes()) {
                return None;
            }
            let key = |id: &str| {
                NodeKey::of_digits(id.as_bytes()).unwrap_or_else(|| {
                    batch.names.push(id);
                    NAMED
                })
            };
            let ends = [source, target].map(key);
            batch.ends.push(ends);
        }
        Some(batch)
    }

    #[inline]
    fn is_end_name(&self, word: &[u8]) -> bool {
        let mut names = self.end_names.iter().flatten();
        names.any(|name| name.as_bytes().eq_ignore_ascii_case(word))
    }

    #[inline]
    fn parse_row(&self, line: u64, cells: &[Cell], batch: &mut Batch) -> Result<()> {
        let roles = self.roles;
        let [Some(&source), Some(&target)] = roles.ends.map(|column| cells.get(column)) else {
            return Err(too_few_cells(cells));
        };
        if cells.iter().skip(self.width).any(|cell| !cell.is_empty()) {
            return Err(too_many_cells(cells, self.width));
        }
        if let (Cell::Text(source), Cell::Text(target), Some(names)) =
            (source, target, &self.end_names)
            && self.is_end_name(source.as_bytes())
            && self.is_end_name(target.as_bytes())
        {
            if !source.eq_ignore_ascii_case(&names[0]) {
                bad_input!(
                    "the header repeats here in another order; give all rows the same order"
                );
            }
            batch.repeated_headers += 1;
            return Ok(());
        }

        batch.total_line = None;
        let ids = [self.id(End::Source, source)?, self.id(End::Target, target)?];
        if ids.iter().any(|id| matches!(id, Id::Missing)) {
            for (end, id) in [End::Source, End::Target].into_iter().zip(ids) {
                let id = match id {
                    Id::Missing => continue,
                    Id::Key(NodeKey(number)) => number.to_string(),
                    Id::Name(name) => [end.prefix(self.bipartite), &name].concat(),
                };
                batch.lone_ids.push((batch.ends.len(), id));
                let has_weight = roles
                    .weight
                    .is_some_and(|column| !Cell::at(cells, column).is_empty());
                batch.total_line = has_weight.then_some(line);
            }
            return Ok(());
        }
        let mut keys = [NAMED; 2];
        for end in [End::Source, End::Target] {
            match &ids[end as usize] {
                Id::Name(name) => batch.names.push_prefixed(end.prefix(self.bipartite), name),
                &Id::Key(key) => keys[end as usize] = key,
                Id::Missing => {}
            }
        }
        batch.ends.push(keys);
        if let Some(column) = roles.weight {
            batch.weights.push(self.weight(cells, column)?);
        }
        if let Some(column) = roles.direction {
            batch.directions.push(match Cell::at(cells, column).text() {
                text if text.is_empty() => Direction::Unstated,
                text => Direction::one_way_if(text.eq_ignore_ascii_case("directed")),
            });
        }
        for attribute in &roles.attributes {
            batch
                .attributes
                .push(&Cell::at(cells, attribute.column).text());
        }
        Ok(())
    }

    #[inline]
    fn id<'c>(&self, end: End, cell: Cell<'c>) -> Result<Id<'c>> {
        let key = match cell {
            _ if self.bipartite || self.missing.is_some() => None,
            Cell::Text(text) => NodeKey::of_digits(text.as_bytes()),
            Cell::Integer(number) => NodeKey::of_number(number as u64),
            Cell::Double(number) if (number as u32) as f64 == number => {
                NodeKey::of_number(number as u64)
            }
            _ => None,
        };
        if let Some(key) = key {
            return Ok(Id::Key(key));
        }
        let is_whole = self.are_whole[end as usize];
        let id = cell.id(is_whole)?;
        let is_marked = match self.missing.as_deref() {
            Some(mark) => mark != "none" && mark == id,
            None => is_whole && is_missing(&id),
        };
        if id.is_empty() || is_marked {
            return Ok(Id::Missing);
        }
        // Between blanks, a word keeps its opening quote only if nothing closes it.
        if self.separator == Some(Separator::Blanks) && id.starts_with('"') && id.len() > 1 {
            return Err(unclosed_quote());
        }
        if self.separator.is_some() && id.contains('\n') {
            bad_input!(
                "the id {} runs over several lines; close its quote",
                quoted(&id)
            );
        }
        let key = NodeKey::of_digits(id.as_bytes()).filter(|_| !self.bipartite);
        Ok(key.map_or(Id::Name(id), Id::Key))
    }

    /// Only in networkx's dictionary may a weight be left out.
    #[inline]
    fn weight(&self, cells: &[Cell], column: usize) -> Result<Option<f64>> {
        match Cell::at(cells, column) {
            cell if cell.is_empty() => bad_input!(
                "the weight is missing; fill it in, or ignore all weights with {UNWEIGHTED}"
            ),
            Cell::Text(text) if text.starts_with('{') => {
                let text = weight_in_dictionary(&cells[column..]);
                text.map(|text| parse_weight(&text, self.decimal))
                    .transpose()
            }
            Cell::Text(text) => parse_weight(text, self.decimal).map(Some),
            cell => checked_weight(cell.number(self.decimal)?).map(Some),
        }
    }
}

/// The pairs in two columns of integers, if each is its own key.
fn stored_numbers(block: &Block, [source, target]: [usize; 2]) -> Option<Vec<[NodeKey; 2]>> {
    let [sources, targets] = [block.integers(source)?, block.integers(target)?];
    let key = |number: i64| NodeKey::of_number(number as u64);
    let mut ends = Vec::with_capacity(sources.len());
    for (&source, &target) in sources.iter().zip(targets) {
        ends.push([key(source)?, key(target)?]);
    }
    Some(ends)
}

fn joined(cells: &[Cell]) -> String {
    let texts: Vec<_> = cells.iter().map(|cell| cell.text()).collect();
    texts.join(" ")
}

/// The weight in `{'weight': 2.5}`, `{"weight": 2.5}` or `{'weight': np.float64(2.5)}`, which the
/// separator may have split.
fn weight_in_dictionary(cells: &[Cell]) -> Option<String> {
    let text = joined(cells);
    let mut words = text
        .split(['{', '}', '\'', '"', ':', ',', ' '])
        .filter(|word| !word.is_empty());
    words.find(|&word| word == "weight")?;
    words
        .next()?
        .trim_end_matches(')')
        .rsplit('(')
        .next()
        .map(String::from)
}

fn too_few_cells(cells: &[Cell]) -> Error {
    Error::input(format!(
        "{} is not an edge, which needs two ids; \
         mend it, or use {} if a line may name a node alone",
        quoted(&joined(cells)),
        FORMAT.set_to(Format::Adjacency)
    ))
}

fn too_many_cells(cells: &[Cell], width: usize) -> Error {
    Error::input(format!(
        "the row has {} cells where the table has {width}; \
         quote ids that hold the separator, or use {} for an adjacency list",
        cells.len(),
        FORMAT.set_to(Format::Adjacency)
    ))
}
