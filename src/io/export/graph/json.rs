//! Node-link JSON, as networkx reads it.

use std::io;

use serde_json::{Map, Value};

use super::fields::{Export, Field, Kind};
use crate::io::Sink;

pub(super) fn write(out: &mut Sink, export: &Export) -> io::Result<()> {
    let nodes = export.graph.ids().enumerate().map(|(node, id)| {
        let fields = export.node_fields(node).chain(export.drawn_fields(node));
        object(&[("id", id)], fields)
    });
    let edges = export.edges().map(|edge| {
        let fields = export.edge_fields(&edge).chain(edge.weight);
        object(&[("source", edge.source), ("target", edge.target)], fields)
    });
    let directed = export.graph.directed;
    write!(
        out,
        r#"{{"directed": {directed}, "multigraph": false, "graph": {{}}"#
    )?;
    write_list(out, "nodes", nodes)?;
    write_list(out, "edges", edges)?;
    writeln!(out, "}}")
}

/// Adds a list to the open object, with one item on each line.
fn write_list(out: &mut Sink, name: &str, items: impl Iterator<Item = Value>) -> io::Result<()> {
    write!(out, ",\n\"{name}\": [")?;
    for (index, item) in items.enumerate() {
        let comma = if index == 0 { "" } else { "," };
        write!(out, "{comma}\n{item}")?;
    }
    write!(out, "\n]")
}

/// An object of named ids, and of the fields whose names those leave free.
fn object<'a>(ids: &[(&str, &str)], fields: impl Iterator<Item = Field<'a>>) -> Value {
    let mut object = Map::new();
    for &(name, id) in ids {
        object.insert(name.into(), id.into());
    }
    for field in fields {
        object.entry(field.name).or_insert(value_of(field));
    }
    object.into()
}

fn value_of(field: Field) -> Value {
    if field.kind != Kind::Text
        && let Ok(number) = field.value.parse()
    {
        return Value::Number(number);
    }
    field.value.into()
}
