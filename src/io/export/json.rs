//! Node-link JSON, as networkx reads it.

use std::io;

use serde_json::{Map, Value};

use super::{Export, Field, Kind};
use crate::io::Sink;

fn object<'a>(ids: &[(&str, &str)], fields: impl Iterator<Item = Field<'a>>) -> Value {
    let mut object: Map<String, Value> = ids
        .iter()
        .map(|&(name, id)| (name.into(), id.into()))
        .collect();
    for (name, kind, text) in fields {
        let number = Some(&text)
            .filter(|_| kind != Kind::Text)
            .and_then(|text| text.parse().ok());
        object
            .entry(name)
            .or_insert(number.map_or(text.into(), Value::Number));
    }
    object.into()
}

fn write_list(out: &mut Sink, name: &str, items: impl Iterator<Item = Value>) -> io::Result<()> {
    write!(out, ",\n\"{name}\": [")?;
    items
        .enumerate()
        .try_for_each(|(at, item)| write!(out, "{}\n{item}", if at == 0 { "" } else { "," }))?;
    write!(out, "\n]")
}

pub(super) fn write(out: &mut Sink, export: &Export) -> io::Result<()> {
    write!(
        out,
        r#"{{"directed": {}, "multigraph": false, "graph": {{}}"#,
        export.graph.directed
    )?;
    let nodes = export.graph.ids().enumerate();
    write_list(
        out,
        "nodes",
        nodes.map(|(node, id)| {
            object(
                &[("id", id)],
                export.node_fields(node).chain(export.drawn_fields(node)),
            )
        }),
    )?;
    let links = export.edges().map(|(source, target, weight, fields)| {
        object(
            &[("source", source), ("target", target)],
            fields.chain(weight),
        )
    });
    write_list(out, "edges", links)?;
    writeln!(out, "}}")
}
