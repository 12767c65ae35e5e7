//! JSON Lines, or one bare list. Its records are nodes and links, or else the rows of an edge table.

use serde_json::Value;

use super::fields::Fields;
use super::network::Network;
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::option::{SOURCE, TARGET};
use crate::io::graph::edge_table;
use crate::io::graph::reading::Reading;
use crate::io::table::names::are_two_kinds;
use crate::io::table::{self, SAMPLE_BYTES, SAMPLE_ROWS};

#[derive(Default)]
pub(super) struct Records {
    /// The first records with their lines, until they have shown what kind all are.
    sample: Vec<(u64, Value)>,
    sample_bytes: usize,
    kind: Option<Kind>,
}

enum Kind {
    /// Each has two ends, or is a node with an id.
    Items,
    Rows(Box<table::Records>),
}

impl Records {
    pub fn is_empty(&self) -> bool {
        self.sample.is_empty() && self.kind.is_none()
    }

    /// `line` is asked only for the first records.
    pub fn add(
        &mut self,
        record: Value,
        line: impl FnOnce() -> u64,
        network: &mut Network,
        reading: &mut Reading,
    ) -> Result<()> {
        if let Some(kind) = &mut self.kind {
            return kind.add(record, network, reading);
        }
        self.sample_bytes += record.to_string().len();
        self.sample.push((line(), record));
        if self.sample.len() >= SAMPLE_ROWS || self.sample_bytes >= SAMPLE_BYTES {
            self.read_sample(network, reading)?;
        }
        Ok(())
    }

    pub fn finish(mut self, network: &mut Network, reading: &mut Reading) -> Result<()> {
        if !self.sample.is_empty() {
            self.read_sample(network, reading)?;
        }
        match self.kind {
            Some(Kind::Rows(rows)) => edge_table::read(rows.into_table()?, reading),
            Some(Kind::Items) if reading.builder.given_edge_count() == 0 => bad_input!(
                "the records make no edge, as no fields are named like ends; name them with {SOURCE} and {TARGET}"
            ),
            _ => Ok(()),
        }
    }

    fn read_sample(&mut self, network: &mut Network, reading: &mut Reading) -> Result<()> {
        let sample = std::mem::take(&mut self.sample);
        let records: Vec<_> = sample.iter().map(|(_, record)| record).collect();
        let kind = self.kind.insert(Kind::of(&records, reading));
        for (line, record) in sample {
            kind.add(record, network, reading)
                .map_err(|error| error.at_line(line))?;
        }
        Ok(())
    }
}

impl Kind {
    fn of(sample: &[&Value], reading: &Reading) -> Self {
        let is_flat_array = |record: &&Value| {
            record
                .as_array()
                .is_some_and(|cells| !cells.iter().any(Value::is_object))
        };
        if sample.iter().all(is_flat_array) {
            return Self::Rows(Box::default());
        }
        let records: Vec<_> = sample
            .iter()
            .map(|&record| Fields::of_link(record.clone()))
            .collect();
        let is_link = |fields: &Fields| {
            fields
                .end_names()
                .is_some_and(|[source, target]| !are_two_kinds(&source, &target))
        };
        let is_node = |fields: &Fields| fields.get("id").is_some() && fields.end_names().is_none();
        let options = reading.options;
        let wants_table = options.source.is_some() || options.target.is_some() || options.bipartite;
        if !wants_table && (records.iter().any(is_link) || records.iter().all(is_node)) {
            return Self::Items;
        }
        Self::Rows(Box::default())
    }

    fn add(&mut self, record: Value, network: &mut Network, reading: &mut Reading) -> Result<()> {
        let Self::Rows(rows) = self else {
            let mut fields = Fields::of_link(record);
            let is_link = fields.end_names().is_some()
                || fields.get("source").is_some_and(|source| !source.is_null());
            if !is_link && let Some(id) = fields.take_id(&["id"]) {
                network.add_node(Some(id), fields);
                return Ok(());
            }
            return network.add_link(fields, reading);
        };
        match record {
            Value::Array(ref cells) if !cells.iter().any(Value::is_object) => rows.add(record),
            _ => rows.add(Fields::of_link(record).into_record()),
        }
    }
}
