//! Node-link JSON, as networkx reads it.

use std::io;

use super::fields::{Export, Field};
use crate::graph::Kind;
use crate::io::Sink;

/// The field of a node that holds its id.
pub(super) const ID: &str = "id";

pub(super) fn write(out: &mut Sink, export: &Export) -> io::Result<()> {
    let directed = export.listing.directed;
    let multigraph = export.listing.has_repeats;
    write!(
        out,
        r#"{{"directed": {directed}, "multigraph": {multigraph}, "graph": {{}}"#
    )?;

    write!(out, ",\n\"nodes\": [")?;
    for (node, id) in export.graph.ids().enumerate() {
        let fields = export.node_fields(node).chain(export.drawn_fields(node));
        write_item(out, node, &[(ID, id)], fields)?;
    }
    write!(out, "\n],\n\"edges\": [")?;
    for (index, edge) in export.listing.edges().enumerate() {
        let [source, target] = edge.ends.map(|node| export.id(node));
        let ends = [("source", source), ("target", target)];
        write_item(out, index, &ends, export.edge_fields(&edge))?;
    }
    writeln!(out, "\n]}}")
}

/// Adds a line to the open list: an object of some named ids, and then the fields.
fn write_item<'a>(
    out: &mut Sink,
    index: usize,
    ids: &[(&str, &str)],
    fields: impl Iterator<Item = Field<'a>>,
) -> io::Result<()> {
    let mut before = if index == 0 { "\n{" } else { ",\n{" };
    for (name, id) in ids {
        write!(out, "{before}\"{name}\":")?;
        serde_json::to_writer(&mut *out, id)?;
        before = ",";
    }
    for field in fields {
        out.write_all(b",")?;
        serde_json::to_writer(&mut *out, field.name)?;
        out.write_all(b":")?;
        match field.kind {
            Kind::Text => serde_json::to_writer(&mut *out, &field.value)?,
            _ => out.write_all(field.value.as_bytes())?,
        }
    }
    out.write_all(b"}")
}
