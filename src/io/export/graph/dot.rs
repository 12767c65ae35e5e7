//! Graphviz DOT. `neato -n` draws it at the given positions.

use std::io;

use super::fields::{AXES, Export, Field};
use crate::io::Sink;

pub(super) fn write(out: &mut Sink, export: &Export) -> io::Result<()> {
    let directed = export.graph.directed;
    let keyword = if directed { "digraph" } else { "graph" };
    let arrow = if directed { "->" } else { "--" };
    writeln!(out, "{keyword} {{")?;
    for (node, id) in export.graph.ids().enumerate() {
        let attributes = bracketed(&node_entries(export, node));
        writeln!(out, "  {}{attributes};", string(id))?;
    }
    for edge in export.edges() {
        let source = string(edge.source);
        let target = string(edge.target);
        let fields = export.edge_fields(&edge).chain(edge.weight);
        let attributes = bracketed(&fields.map(entry).collect::<Vec<_>>());
        writeln!(out, "  {source} {arrow} {target}{attributes};")?;
    }
    writeln!(out, "}}")
}

/// A node's attributes, with its coordinates joined into `pos`.
fn node_entries(export: &Export, node: usize) -> Vec<String> {
    let drawn = export.drawn_fields(node).into_iter();
    let (axes, styles): (Vec<_>, Vec<_>) = drawn.partition(|field| AXES.contains(&field.name));
    let mut entries = Vec::new();
    if !axes.is_empty() {
        let coordinates: Vec<_> = axes.iter().map(|axis| &*axis.value).collect();
        entries.push(format!("pos=\"{}\"", coordinates.join(",")));
    }
    entries.extend(export.node_fields(node).chain(styles).map(entry));
    entries
}

fn entry(field: Field) -> String {
    format!("{}={}", string(field.name), string(&field.value))
}

/// ` [a, b]`, or nothing if there is no entry.
fn bracketed(entries: &[String]) -> String {
    if entries.is_empty() {
        String::new()
    } else {
        format!(" [{}]", entries.join(", "))
    }
}

/// The text as a quoted DOT string.
fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
