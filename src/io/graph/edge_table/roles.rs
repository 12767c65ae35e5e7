//! Gives each column of an edge table its role.

use std::borrow::Cow;
use std::collections::HashMap;

use super::{ends, sides, weights};
use crate::base::Result;
use crate::graph::Keep;
use crate::io::graph::reading::{Direction, Reading};
use crate::io::table::{Decimal, Holds, Separator, Table, names};

/// What the cells of a row mean. Columns count from 0.
pub(super) struct Roles {
    /// Source and target.
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    /// Gephi's column that says `Directed` or `Undirected`.
    pub direction: Option<usize>,
    pub attributes: Vec<AttributeColumn>,
}

/// A column that becomes an attribute of the edges.
pub(super) struct AttributeColumn {
    pub column: usize,
    pub name: String,
    /// Whether a comma in a number is its decimal mark.
    has_decimal_commas: bool,
}

impl Roles {
    /// Also makes the graph bipartite, if the table shows that it is.
    pub fn choose(table: &Table, direction: Direction, reading: &mut Reading) -> Result<Self> {
        let options = reading.options;
        let chosen_weight = options
            .weight
            .as_ref()
            .map(|name| table.find(name))
            .transpose()?;
        let ends = ends::choose(table, chosen_weight, reading)?;
        if direction == Direction::Unstated {
            sides::choose(table, ends, reading)?;
        }
        let weight = match chosen_weight {
            Some(chosen) => Some(chosen),
            None if options.unweighted => weights::choose(table, ends, &mut ()).unwrap_or(None),
            None => weights::choose(table, ends, reading.observer)?,
        };

        let mut attributes = Vec::new();
        for name in &options.edge_columns {
            attributes.push(AttributeColumn {
                column: table.find(name)?,
                name: name.clone(),
                has_decimal_commas: true,
            });
        }
        if options.keep == Keep::All && !(has_dictionaries(table) && table.names().is_none()) {
            let is_free = |column: &usize| !ends.contains(column) && weight != Some(*column);
            add_attributes(table, (0..table.width()).filter(is_free), &mut attributes);
            reading.builder.about.are_unnamed = table.names().is_none();
        }
        for attribute in &attributes {
            if let Some(kind) = table.kind(attribute.column) {
                reading
                    .builder
                    .declare_edge_attribute(&attribute.name, kind);
            }
        }
        let weight = if options.unweighted { None } else { weight };
        if let Some(column) = weight
            && let Some(name) = table.name(column)
        {
            reading.builder.name_weight(name);
            if let Some(kind) = table.kind(column) {
                reading.builder.declare_edge_attribute(name, kind);
            }
        }
        if let [Some(source), Some(target)] = ends.map(|column| table.name(column)) {
            reading.end_names = Some([source.into(), target.into()]);
        }
        reading.end_kinds = ends.map(|column| table.kind(column));
        Ok(Self {
            ends,
            weight,
            direction: direction_column(table),
            attributes,
        })
    }

    pub fn columns(&self) -> Vec<usize> {
        let attributes = self.attributes.iter().map(|attribute| attribute.column);
        let own = self
            .ends
            .into_iter()
            .chain(self.weight)
            .chain(self.direction);
        own.chain(attributes).collect()
    }
}

fn direction_column(table: &Table) -> Option<usize> {
    let column = names::find(table.names()?, &["type"])?;
    let is_direction = |value: &str| names::is_one_of(value, &["directed", "undirected"]);
    let profile = table.profile(column);
    (profile.holds == Holds::Words && profile.values().all(is_direction)).then_some(column)
}

/// Whether networkx's `{'weight': 2.5}` follows the ids. The separator splits it into many cells.
pub(super) fn has_dictionaries(table: &Table) -> bool {
    table.separator().is_some() && table.profile(2).holds == Holds::Dictionaries
}

/// Adds these columns, but for a frame's index, each under a name of its own.
fn add_attributes(
    table: &Table,
    columns: impl Iterator<Item = usize>,
    attributes: &mut Vec<AttributeColumn>,
) {
    let kept = attributes
        .iter()
        .map(|kept| (kept.name.clone(), kept.column));
    let mut column_of_name: HashMap<_, _> = kept.collect();
    for column in columns.filter(|&column| !table.is_index(column)) {
        let name = match table.name(column) {
            Some(name) if column_of_name.get(name) == Some(&column) => continue,
            Some(name) if !column_of_name.contains_key(name) => name.into(),
            _ => format!("column{}", column + 1),
        };
        column_of_name.insert(name.clone(), column);
        attributes.push(AttributeColumn {
            column,
            name,
            has_decimal_commas: table.separator() == Some(Separator::Byte(b';')),
        });
    }
}

impl AttributeColumn {
    /// A number is respelt with a decimal point.
    pub fn value<'a>(&self, cell: &'a str) -> Cow<'a, str> {
        if self.has_decimal_commas
            && cell.parse::<f64>().is_err()
            && let Ok(number) = Decimal::Unknown.parse(cell)
        {
            return number.to_string().into();
        }
        cell.into()
    }
}
