//! Decides which columns of an edge table hold the two ends and the weight.
//!
//! The user's choice comes first, then a column's name, then the table's shape, then a column's
//! place. Each guess gets a note or a warning.

use std::collections::HashMap;

use super::shapes::{self, Shape, Verdict};
use super::table::Table;
use super::{names, weights};
use crate::base::error::bad_input;
use crate::base::option::{SOURCE, TARGET};
use crate::base::{Error, Result};
use crate::graph::Keep;
use crate::io::graph::reading::Reading;
use crate::io::sheet::Separator;

/// What the cells of a row mean. Columns count from 0.
pub(super) struct Columns {
    /// Source and target.
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    pub attributes: Vec<AttributeColumn>,
}

/// A column that becomes an attribute of the edges.
#[derive(Clone)]
pub(super) struct AttributeColumn {
    pub column: usize,
    pub name: String,
    /// Whether a comma in a number is its decimal mark.
    pub has_decimal_commas: bool,
}

impl Columns {
    /// Also makes the graph bipartite, if the table shows that it is.
    pub fn choose(table: &Table, reading: &mut Reading) -> Result<Self> {
        let options = reading.options;
        let find =
            |choice: &Option<String>| choice.as_ref().map(|name| table.find(name)).transpose();
        let chosen = Chosen {
            source: find(&options.source)?,
            target: find(&options.target)?,
            weight: find(&options.weight)?,
        };
        let Ends { ends, passed_over } = choose_ends(table, &chosen, reading)?;
        if !chosen.has_both_ends() {
            keep_kinds_apart(table, ends, reading);
        }
        let is_spare = |column: &usize| !ends.contains(column) && passed_over != Some(*column);
        let spare = (0..table.width).filter(is_spare).collect();
        let weight = match chosen.weight {
            Some(chosen) => Some(chosen),
            None if options.unweighted => weights::guess(table, ends, spare, &mut ()),
            None => weights::guess(table, ends, spare, reading.observer),
        };

        let mut attributes = Vec::new();
        for name in &options.edge_columns {
            attributes.push(AttributeColumn {
                column: table.find(name)?,
                name: name.clone(),
                has_decimal_commas: true,
            });
        }
        if options.keep == Keep::All && !(table.has_dictionaries() && table.names().is_none()) {
            let is_taken = |column: &usize| ends.contains(column) || weight == Some(*column);
            let others = (0..table.width).filter(|column| !is_taken(column));
            add_attributes(table, others, &mut attributes);
            reading.builder.about.are_unnamed = table.names().is_none();
        }
        let weight = weight.filter(|_| !options.unweighted);
        if let Some(name) = weight.and_then(|column| table.name(column)) {
            reading.builder.name_weight(name);
        }
        Ok(Self {
            ends,
            weight,
            attributes,
        })
    }
}

/// Adds these columns, but for a frame's row numbers, each under a name of its own.
fn add_attributes(
    table: &Table,
    columns: impl Iterator<Item = usize>,
    attributes: &mut Vec<AttributeColumn>,
) {
    let mut column_of_name: HashMap<_, _> = attributes
        .iter()
        .map(|kept| (kept.name.clone(), kept.column))
        .collect();
    for column in columns.filter(|&column| !table.is_frame_index(column)) {
        let name = match table.name(column) {
            Some(name) if column_of_name.get(name) == Some(&column) => continue,
            Some(name) if !name.is_empty() && !column_of_name.contains_key(name) => name.into(),
            _ => format!("column{}", column + 1),
        };
        column_of_name.insert(name.clone(), column);
        attributes.push(AttributeColumn {
            column,
            name,
            has_decimal_commas: table.separator == Some(Separator::Byte(b';')),
        });
    }
}

/// The columns that the user chose.
struct Chosen {
    source: Option<usize>,
    target: Option<usize>,
    weight: Option<usize>,
}

impl Chosen {
    fn has_both_ends(&self) -> bool {
        self.source.is_some() && self.target.is_some()
    }
}

struct Ends {
    ends: [usize; 2],
    /// A column that would have been an end, had it not held something else, such as times.
    passed_over: Option<usize>,
}

fn choose_ends(table: &Table, chosen: &Chosen, reading: &mut Reading) -> Result<Ends> {
    let mut source = chosen.source;
    let mut target = chosen.target;
    let named_ends = table.header.and_then(names::find_ends);
    if let Some([named_source, named_target]) = named_ends {
        if source.is_none() && chosen.target != Some(named_source) {
            source = Some(named_source);
        }
        if target.is_none() && chosen.source != Some(named_target) {
            target = Some(named_target);
        }
    }

    /// The rules look no further, and a table may be very wide.
    const MOST_FREE_COLUMNS: usize = 4;
    let taken = [
        chosen.source,
        chosen.target,
        chosen.weight.or(table.named_weight()),
    ];
    let free: Vec<_> = (0..table.width)
        .filter(|&column| !taken.contains(&Some(column)) && !table.is_filler(column))
        .take(MOST_FREE_COLUMNS)
        .collect();
    if source.is_none()
        && target.is_none()
        && let Some(verdict) = shapes::judge(table, &free, reading.options)
        && let Some(ends) = follow(verdict, reading)?
    {
        let passed_over = free.into_iter().find(|column| !ends.contains(column));
        return Ok(Ends { ends, passed_over });
    }

    let mut free = free.into_iter();
    let ends = match (
        source.or_else(|| free.next()),
        target.or_else(|| free.next()),
    ) {
        (Some(source), Some(target)) if source != target => [source, target],
        _ => bad_input!(
            "two different columns must hold the ends of each edge; \
             name them with {SOURCE} and {TARGET}"
        ),
    };
    if table.header.is_some() && named_ends.is_none() && !chosen.has_both_ends() {
        reading.note(&format!(
            "took columns {} and {} as the ends; {SOURCE} and {TARGET} choose others",
            table.describe(ends[0]),
            table.describe(ends[1])
        ));
    }
    Ok(Ends {
        ends,
        passed_over: None,
    })
}

/// Acts on a verdict, and tells the user. Returns the ends, if it names them.
fn follow(verdict: Verdict, reading: &mut Reading) -> Result<Option<[usize; 2]>> {
    let shape = match verdict {
        Verdict::Certain(shape, message) => {
            reading.note(&message);
            shape
        }
        Verdict::Likely(shape, message) => {
            reading.warning(&message);
            shape
        }
        Verdict::Possible(message) => {
            reading.warning(&message);
            return Ok(None);
        }
        Verdict::Refused(message) => return Err(Error::input(message)),
    };
    match shape {
        Shape::Ends(ends) => Ok(Some(ends)),
        Shape::Bipartite => {
            reading.bipartite = true;
            Ok(None)
        }
    }
}

/// Makes the graph bipartite if its ends are named as two kinds of thing, and have ids in common.
fn keep_kinds_apart(table: &Table, ends: [usize; 2], reading: &mut Reading) {
    let [sources, targets] = ends.map(|column| table.profile(column));
    if table.has_two_kinds(ends) && sources.shared_with(&targets) > 0 {
        reading.make_bipartite(&format!(
            "{} and {} are different kinds with the same ids, so the graph is bipartite: \
             its ids become source:ID and target:ID",
            table.describe(ends[0]),
            table.describe(ends[1])
        ));
    }
}
