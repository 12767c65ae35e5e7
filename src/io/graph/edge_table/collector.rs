//! Adds batches of edges to the graph, and counts their oddities so that each is reported once.

use std::borrow::Cow;

use rayon::prelude::*;

use super::columns::{AttributeColumn, Columns};
use super::parser::{Batch, NAMED};
use super::review::{self, Doubt, FirstRow};
use super::table::Table;
use crate::base::Result;
use crate::base::memory::Watch;
use crate::base::names::{counted, quoted};
use crate::graph::{GraphBuilder, IdList, NodeKey};
use crate::io::graph::reading::{Direction, Reading};
use crate::io::sheet::Decimal;

pub(super) struct Collector {
    attributes: Vec<AttributeColumn>,
    direction: Direction,
    bipartite: bool,
    unweighted: bool,
    watch: Watch,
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
            bipartite: reading.bipartite,
            unweighted: reading.options.unweighted,
            watch: Watch::default(),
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
            self.mangled_id = ids
                .iter()
                .find(|id| is_mangled(id.as_bytes()))
                .map(|id| quoted(id));
        }
    }

    pub fn add(&mut self, mut batches: Vec<Batch>, builder: &mut GraphBuilder) -> Result<()> {
        let names: Vec<&IdList> = batches.iter().map(|batch| &batch.names).collect();
        if names.iter().any(|list| list.len() > 0) {
            let keys = builder.keys_of_names(&names);
            batches.par_iter_mut().zip(keys).for_each(|(batch, keys)| {
                let named = batch.ends.as_flattened_mut().iter_mut();
                for (end, key) in named.filter(|end| **end == NAMED).zip(keys) {
                    *end = key;
                }
            });
        }
        for batch in batches {
            self.watch.advance(size_of_val(&batch.ends[..]))?;
            self.count_oddities(&batch);
            self.link(batch, builder)?;
        }
        Ok(())
    }

    fn count_oddities(&mut self, batch: &Batch) {
        self.has_numeric_ids |= batch.names.len() < 2 * batch.ends.len();
        if self.has_numeric_ids && self.mangled_id.is_none() {
            let mangled = batch.names.iter_bytes().find(|id| is_mangled(id));
            self.mangled_id = mangled.map(|id| quoted(&String::from_utf8_lossy(id)));
        }
        let given_weights = batch.weights.iter().flatten().count();
        self.given_weights += given_weights;
        self.missing_weights += batch.weights.len() - given_weights;
        self.lone_ids += batch.lone_ids.len();
        self.repeated_headers += batch.repeated_headers;
    }

    /// All ends of the batch are keys by now.
    fn link(&mut self, batch: Batch, builder: &mut GraphBuilder) -> Result<()> {
        for (end, id) in &batch.lone_ids {
            builder.key(&[end.prefix(self.bipartite), id].concat());
        }
        self.direction.declare(batch.ends.len(), builder);
        if batch.weights.is_empty() && self.attributes.is_empty() {
            builder.link_all(&batch.ends);
            return Ok(());
        }
        let attributes = batch.attributes.finish();
        let mut cells = attributes.iter();
        for (edge, ends) in batch.ends.into_iter().enumerate() {
            let weight = if self.unweighted {
                None
            } else {
                batch.weights.get(edge).copied().flatten()
            };
            builder.link(ends, weight);
            for (attribute, cell) in self.attributes.iter().zip(&mut cells) {
                set_edge_attribute(attribute, cell, builder);
                self.watch.advance(cell.len() + size_of::<String>())?;
            }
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
fn set_edge_attribute(attribute: &AttributeColumn, cell: &str, builder: &mut GraphBuilder) {
    if cell.is_empty() {
        return;
    }
    let mut value = Cow::Borrowed(cell);
    if attribute.has_decimal_commas
        && cell.parse::<f64>().is_err()
        && let Ok(number) = Decimal::Unknown.parse(cell)
    {
        value = number.to_string().into();
    }
    builder.set_edge_attribute(&attribute.name, &value);
}

/// Whether an id is what pandas or R make of a whole number: `2.0`, `1e+05`.
fn is_mangled(id: &[u8]) -> bool {
    let is_digits = |text: &[u8]| !text.is_empty() && text.iter().all(u8::is_ascii_digit);
    let before_point = id.strip_suffix(b".0");
    let exponent = id.get(1..).and_then(|rest| rest.strip_prefix(b"e+"));
    before_point.or(exponent).is_some_and(is_digits)
}
