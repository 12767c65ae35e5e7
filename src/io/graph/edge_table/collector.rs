//! Adds batches of edges to the graph, and counts their oddities so that each is reported once.

use std::borrow::Cow;

use super::columns::{AttributeColumn, Columns};
use super::parser::{Batch, NAMED};
use super::review::{self, Doubt, FirstRow};
use super::table::Table;
use crate::base::Result;
use crate::base::names::{counted, quoted};
use crate::graph::NodeKey;
use crate::io::graph::reading::{Direction, End, Reading};
use crate::io::sheet::Decimal;

pub(super) struct Collector {
    attributes: Vec<AttributeColumn>,
    direction: Direction,
    doubts: Vec<Doubt>,
    given_weights: usize,
    missing_weights: usize,
    lone_ids: usize,
    repeated_headers: usize,
    has_numeric_ids: bool,
    /// The first id among numeric ones for which [`is_mangled`] holds, quoted.
    mangled_id: Option<String>,
}

impl Collector {
    pub fn new(table: &Table, columns: &Columns, direction: Direction, reading: &Reading) -> Self {
        Self {
            attributes: columns.attributes.clone(),
            direction,
            doubts: review::doubts(table, columns, reading),
            given_weights: 0,
            missing_weights: 0,
            lone_ids: 0,
            repeated_headers: 0,
            has_numeric_ids: false,
            mangled_id: None,
        }
    }

    /// Looks over the ids of a table whose batches hold only keys.
    pub fn inspect(&mut self, ids: &[String]) {
        let is_numeric = |id: &String| NodeKey::of_digits(id.as_bytes()).is_some();
        if ids.iter().any(is_numeric) {
            self.mangled_id = ids.iter().find(|id| is_mangled(id)).map(|id| quoted(id));
        }
    }

    pub fn add(&mut self, batch: Batch, reading: &mut Reading) -> Result<()> {
        reading.watch.advance(size_of_val(&batch.ends[..]))?;
        let names = batch.names.finish();
        let attributes = batch.attributes.finish();

        self.has_numeric_ids |= names.len() < 2 * batch.ends.len();
        if self.has_numeric_ids && self.mangled_id.is_none() {
            self.mangled_id = names.iter().find(|id| is_mangled(id)).map(quoted);
        }
        let given_weights = batch.weights.iter().flatten().count();
        self.given_weights += given_weights;
        self.missing_weights += batch.weights.len() - given_weights;
        self.lone_ids += batch.lone_ids.len();
        self.repeated_headers += batch.repeated_headers;

        let mut names = names.iter();
        let mut next_name = || names.next().expect("each named end has its name");
        let mut values = attributes.iter();
        for (edge, [mut source, mut target]) in batch.ends.into_iter().enumerate() {
            if source == NAMED {
                source = reading.key(End::Source, next_name());
            }
            if target == NAMED {
                target = reading.key(End::Target, next_name());
            }
            let weight = batch.weights.get(edge).copied().flatten();
            reading.link([source, target], weight, self.direction);
            for (attribute, cell) in self.attributes.iter().zip(&mut values) {
                set_edge_attribute(attribute, cell, reading)?;
            }
        }
        for (end, id) in &batch.lone_ids {
            reading.key(*end, id);
        }
        Ok(())
    }

    pub fn finish(mut self, reading: &mut Reading) {
        for doubt in &self.doubts {
            if doubt.resolve(reading) == FirstRow::Removed {
                // A line of counts has no weight.
                self.missing_weights = self.missing_weights.saturating_sub(1);
            }
        }
        if self.repeated_headers > 0 {
            let repeats = counted(self.repeated_headers, "repeat");
            reading.note(&format!("skipped {repeats} of the header"));
        }
        if self.given_weights > 0 && self.missing_weights > 0 {
            let edges = counted(self.missing_weights, "edge");
            reading.note(&format!("gave the weight 1 to {edges} that had none"));
        }
        if let Some(id) = &self.mangled_id {
            reading.warning(&format!(
                "ids are text, so {id} is a node of its own; \
                 write all ids as whole numbers if that is not meant"
            ));
        }
        if self.lone_ids > 0 {
            let rows = counted(self.lone_ids, "row");
            reading.note(&format!(
                "took {rows} with one empty end as a node without an edge"
            ));
        }
    }
}

/// Sets an attribute of the last edge. A number is respelt with a decimal point.
fn set_edge_attribute(
    attribute: &AttributeColumn,
    cell: &str,
    reading: &mut Reading,
) -> Result<()> {
    if cell.is_empty() {
        return Ok(());
    }
    let mut value = Cow::Borrowed(cell);
    if attribute.has_decimal_commas
        && cell.parse::<f64>().is_err()
        && let Ok(number) = Decimal::Unknown.parse(cell)
    {
        value = number.to_string().into();
    }
    reading.builder.set_edge_attribute(&attribute.name, &value);
    reading.watch.advance(cell.len() + size_of::<String>())
}

/// Whether an id is what pandas or R make of a whole number: `2.0`, `1e+05`.
fn is_mangled(id: &str) -> bool {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let before_point = id.strip_suffix(".0");
    let exponent = id.get(1..).and_then(|rest| rest.strip_prefix("e+"));
    before_point.or(exponent).is_some_and(is_digits)
}
