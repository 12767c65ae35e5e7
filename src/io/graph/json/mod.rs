//! Node-link JSON, as networkx, D3, graphology, vis.js, Cytoscape and the JSON Graph Format write
//! it; and JSON Lines. The text is streamed. This file finds the lists in it.

mod fields;
mod network;
mod records;

use serde_json::{Map, Value};

use super::reading::{Direction, Reading};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::option::MEMBER;
use crate::io::input::Input;
use crate::io::json::Stream;
use crate::io::text::Text;
use fields::Fields;
use network::Network;
use records::Records;

/// Of an outermost object or array, so many other values are kept, in case it is a record.
const MOST_KEPT_VALUES: usize = 1000;

/// Reads one file, or the parts of JSON Lines.
pub(super) fn read(
    inputs: impl Iterator<Item = Result<Input>>,
    reading: &mut Reading,
) -> Result<()> {
    let mut document = Document {
        network: Network::new(),
        records: Records::default(),
        has_lists: false,
        reading,
    };
    for input in inputs {
        let input = input?;
        let path = input.path.clone();
        let mut text = Text::new(input).free_form();
        let mut stream = Stream::new(&mut text);
        let outcome = document.read(&mut stream);
        outcome.map_err(|error| error.at_line(stream.line()).in_file(&path))?;
        text.report_encoding(document.reading.observer);
    }
    document
        .records
        .finish(&mut document.network, document.reading)?;
    document.network.finish(reading)?;
    reading.check_chosen_weight()
}

struct Document<'a, 'reading> {
    network: Network,
    records: Records,
    /// Whether a list of nodes, links or records has been met.
    has_lists: bool,
    reading: &'a mut Reading<'reading>,
}

impl Document<'_, '_> {
    /// The first value is the whole document if it has lists, and otherwise the first of many lines.
    fn read(&mut self, stream: &mut Stream) -> Result<()> {
        // A later part goes on with the records.
        while !self.records.is_empty() && !self.has_lists && stream.peek()?.is_some() {
            self.read_record(stream)?;
        }
        let first = match stream.peek()? {
            None => return Ok(()),
            Some(b'[') => Value::Array(self.read_outer_array(stream)?),
            Some(_) => Value::Object(self.read_graph(stream, "")?),
        };
        let first_line = stream.line();
        let has_more = stream.peek()?.is_some();
        if self.has_lists {
            if has_more {
                bad_input!("more JSON follows the graph; keep one graph in a file");
            }
            return Ok(());
        }
        let options = self.reading.options;
        let is_link = Fields::of(first.clone()).end_names().is_some();
        if !has_more && !is_link && options.source.is_none() {
            bad_input!("the JSON has no `nodes`, `links` or `edges`; export it as node-link data");
        }
        // A record speaks only for itself.
        self.network.direction = Direction::Unstated;
        self.records
            .add(first, || first_line, &mut self.network, self.reading)?;
        while stream.peek()?.is_some() {
            self.read_record(stream)?;
        }
        Ok(())
    }

    /// Reads the records of a bare list. Returns its plain values, which make it a record itself.
    fn read_outer_array(&mut self, stream: &mut Stream) -> Result<Vec<Value>> {
        let mut values = Vec::new();
        stream.for_each_item(|stream| {
            if !self.records.is_empty() || values.is_empty() && stream.is_at_collection()? {
                self.has_lists = true;
                return self.read_record(stream);
            }
            if values.len() == MOST_KEPT_VALUES {
                bad_input!("the JSON is a list of plain values; export it as node-link data");
            }
            values.push(self.read_other(stream)?);
            Ok(())
        })?;
        Ok(values)
    }

    fn read_record(&mut self, stream: &mut Stream) -> Result<()> {
        let record = stream.value()?;
        self.records
            .add(record, || stream.line(), &mut self.network, self.reading)
    }

    /// Reads an object that may have lists of nodes and links. Returns its other fields.
    fn read_graph(&mut self, stream: &mut Stream, owner: &str) -> Result<Map<String, Value>> {
        let mut others = Map::new();
        stream.for_each_field(|name, stream| {
            match (&*name, stream.peek()?) {
                ("nodes", Some(b'[' | b'{')) => self.read_nodes(stream)?,
                // As VOSviewer has them.
                ("items", Some(b'[')) if owner == "network" => self.read_nodes(stream)?,
                ("links" | "edges", Some(b'[' | b'{')) => self.read_links(stream)?,
                ("adjacency", Some(b'[')) => self.read_adjacency(stream)?,
                // In networkx's files, which say this first, it holds the graph's own attributes.
                ("graph" | "elements" | "network", Some(b'{'))
                    if !self.has_lists && !others.contains_key("multigraph") =>
                {
                    self.read_graph(stream, &name)?;
                }
                ("elements", Some(b'[')) => {
                    self.has_lists = true;
                    stream.for_each_item(|stream| self.read_record(stream))?;
                }
                ("graphs", Some(b'[')) if !self.has_lists => self.read_only_graph(stream)?,
                _ => {
                    let value = self.read_other(stream)?;
                    self.note_direction(&name, &value);
                    if others.len() < MOST_KEPT_VALUES {
                        others.insert(name, value);
                    }
                }
            }
            Ok(())
        })?;
        Ok(others)
    }

    /// Reads a value that is no part of a graph. A large one becomes null.
    fn read_other(&mut self, stream: &mut Stream) -> Result<Value> {
        /// So that all the kept values together stay small.
        const LARGEST_KEPT_BYTES: usize = 4 << 10;
        let value = stream.value_unless_large()?.unwrap_or_default();
        let is_kept = value.to_string().len() <= LARGEST_KEPT_BYTES;
        Ok(if is_kept { value } else { Value::Null })
    }

    fn note_direction(&mut self, name: &str, value: &Value) {
        let is_directed = match name {
            "directed" => value.as_bool(),
            // As graphology has it.
            "options" => value["type"].as_str().map(|kind| kind != "undirected"),
            _ => None,
        };
        if let Some(is_directed) = is_directed
            && self.network.direction == Direction::Unstated
        {
            self.network.direction = Direction::one_way_if(is_directed);
        }
    }

    /// Reads the one graph of a list, or the one whose number the user gave.
    fn read_only_graph(&mut self, stream: &mut Stream) -> Result<()> {
        let chosen = self.reading.options.member.as_deref();
        let mut graphs = 0;
        stream.for_each_item(|stream| {
            graphs += 1;
            if chosen.unwrap_or("1") == graphs.to_string() {
                self.read_graph(stream, "graphs")?;
            } else {
                self.read_other(stream)?;
            }
            Ok(())
        })?;
        if graphs > 1 && chosen.is_none() || !self.has_lists && chosen.is_some() {
            bad_input!(
                "the file holds {graphs} graphs; give the number of one, as in {}",
                MEMBER.set_to(1)
            );
        }
        Ok(())
    }

    /// Reads a list of nodes, or an object that is keyed by their ids.
    fn read_nodes(&mut self, stream: &mut Stream) -> Result<()> {
        self.has_lists = true;
        if stream.peek()? == Some(b'{') {
            return stream.for_each_field(|id, stream| {
                self.network.add_node(Some(id), Fields::of(stream.value()?));
                Ok(())
            });
        }
        stream.for_each_item(|stream| {
            self.network.add_listed_node(stream.value()?);
            Ok(())
        })
    }

    /// Reads a list of links, or an object that has them as its values.
    fn read_links(&mut self, stream: &mut Stream) -> Result<()> {
        self.has_lists = true;
        let is_keyed = stream.peek()? == Some(b'{');
        let mut read_link = |stream: &mut Stream| {
            self.network
                .add_link(Fields::of_link(stream.value()?), self.reading)
        };
        if is_keyed {
            stream.for_each_field(|_, stream| read_link(stream))
        } else {
            stream.for_each_item(read_link)
        }
    }

    /// Reads one list of neighbours for each node.
    fn read_adjacency(&mut self, stream: &mut Stream) -> Result<()> {
        self.has_lists = true;
        let mut place = 0;
        stream.for_each_item(|stream| {
            stream.for_each_item(|stream| {
                self.network
                    .add_neighbor(place, stream.value()?, self.reading)
            })?;
            place += 1;
            Ok(())
        })
    }
}
