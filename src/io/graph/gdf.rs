//! GUESS's GDF, which Gephi writes too: `nodedef>` and a table of nodes, then `edgedef>` and one of edges.

use super::reading::{Attribute, Class, Direction, Reading, check_attribute_count};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::graph::Kind;
use crate::io::text::Text;

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let mut section = None;
    text.for_each_line(|line| {
        let line = line.trim();
        if let Some(definition) = after_keyword(line, "nodedef>") {
            section = Some(Section::Nodes(declare(definition, Class::Node, reading)?));
        } else if let Some(definition) = after_keyword(line, "edgedef>") {
            section = Some(Section::Edges(declare(definition, Class::Edge, reading)?));
        } else if !line.is_empty() {
            match &section {
                Some(Section::Nodes(columns)) => read_node(line, columns, reading)?,
                Some(Section::Edges(columns)) => read_edge(line, columns, reading)?,
                None if line.starts_with('#') => {}
                None => bad_input!("a line that starts with `nodedef>` must come first; add it"),
            }
        }
        Ok(())
    })?;
    reading.check_chosen_weight()
}

enum Section {
    Nodes(Vec<Column>),
    Edges(Vec<Column>),
}

struct Column {
    name: String,
    kind: Option<Kind>,
    default: String,
}

fn after_keyword<'a>(line: &'a str, keyword: &str) -> Option<&'a str> {
    let (start, rest) = line.split_at_checked(keyword.len())?;
    start.eq_ignore_ascii_case(keyword).then_some(rest)
}

fn declare(definition: &str, class: Class, reading: &mut Reading) -> Result<Vec<Column>> {
    let columns: Vec<_> = cells(definition)?
        .iter()
        .map(|cell| Column::parse(cell))
        .collect();
    for column in &columns {
        if let Some(kind) = column.kind {
            reading.attributes_of(class).declare(&column.name, kind);
        }
    }
    Ok(columns)
}

impl Column {
    /// From `name [TYPE] [default VALUE]`. A name may hold spaces.
    fn parse(cell: &str) -> Self {
        const DEFAULT: &str = " default ";
        let (declaration, default) = match cell.to_ascii_lowercase().find(DEFAULT) {
            Some(at) => (cell[..at].trim(), cell[at + DEFAULT.len()..].trim()),
            None => (cell, ""),
        };
        let (name, kind) = match declaration.rsplit_once(' ') {
            Some((name, last_word)) if is_type(last_word) => (name, Some(Kind::named(last_word))),
            _ => (declaration, None),
        };
        Self {
            name: name.trim().trim_matches(['\'', '"']).into(),
            kind,
            default: default.trim_matches(['\'', '"']).into(),
        }
    }
}

/// A size may follow, as in `VARCHAR(32)`.
fn is_type(word: &str) -> bool {
    const TYPES: [&str; 12] = [
        "long", "short", "byte", "varchar", "double", "float", "int", "integer", "tinyint",
        "bigint", "boolean", "bool",
    ];
    TYPES
        .iter()
        .any(|known| after_keyword(word, known).is_some())
}

fn read_node(line: &str, columns: &[Column], reading: &mut Reading) -> Result<()> {
    match &named_cells(line, columns)?[..] {
        [(_, id), attributes @ ..] if !id.is_empty() => reading.add_node(id, attributes),
        _ => bad_input!("the node has no name; add one"),
    }
}

fn read_edge(line: &str, columns: &[Column], reading: &mut Reading) -> Result<()> {
    let mut cells = named_cells(line, columns)?;
    let mut take = |wanted: &str| {
        let at = cells
            .iter()
            .position(|(name, _)| name.eq_ignore_ascii_case(wanted))?;
        Some(cells.remove(at).1)
    };
    let direction = match take("directed") {
        Some(value) => Direction::one_way_if(value.eq_ignore_ascii_case("true") || value == "1"),
        None => Direction::Unstated,
    };
    let mut named_ends = [take("node1"), take("node2")].into_iter().flatten();
    let mut next_end = || {
        let end = named_ends
            .next()
            .or_else(|| (!cells.is_empty()).then(|| cells.remove(0).1));
        end.filter(|id| !id.is_empty())
    };
    let (Some(source), Some(target)) = (next_end(), next_end()) else {
        bad_input!("the edge lacks one of its two nodes; add it");
    };
    reading.add_edge(&source, &target, direction, &cells)
}

/// A value for each column: the row's, or else the default.
fn named_cells(line: &str, columns: &[Column]) -> Result<Vec<Attribute>> {
    let cells = cells(line)?;
    if cells
        .iter()
        .skip(columns.len())
        .any(|cell| !cell.is_empty())
    {
        bad_input!(
            "the row has {} cells where the table has {}; quote cells that hold a comma",
            cells.len(),
            columns.len()
        );
    }
    let mut cells = cells.into_iter();
    let named = |column: &Column| {
        let cell = cells.next().filter(|cell| !cell.is_empty());
        (
            column.name.clone(),
            cell.unwrap_or_else(|| column.default.clone()),
        )
    };
    Ok(columns.iter().map(named).collect())
}

/// Splits a line at its commas. A cell may be in single or in double quotes.
fn cells(line: &str) -> Result<Vec<String>> {
    let mut cells = Vec::new();
    let mut rest = Some(line);
    while let Some(text) = rest {
        let text = text.trim_start();
        let (cell, after) = quoted_cell(text).unwrap_or_else(|| {
            let (cell, after) = text.split_at(text.find(',').unwrap_or(text.len()));
            (cell.trim_end().into(), after)
        });
        cells.push(cell);
        check_attribute_count(cells.len())?;
        rest = after.strip_prefix(',');
    }
    Ok(cells)
}

/// The cell that a quote opens, and the text from the next comma on. A quote closes it only there.
fn quoted_cell(text: &str) -> Option<(String, &str)> {
    let quote = text
        .get(..1)
        .filter(|&quote| quote == "'" || quote == "\"")?;
    let within = &text[1..];
    within.match_indices(quote).find_map(|(at, _)| {
        let after = within[at + 1..].trim_start();
        let closes = after.is_empty() || after.starts_with(',');
        closes.then(|| {
            let cell = within[..at].replace(&format!("\\{quote}"), quote);
            (cell.replace(&quote.repeat(2), quote), after)
        })
    })
}
