//! Graphviz DOT. `neato -n` draws it at the given positions.

use std::io;

use super::{Export, Field};
use crate::io::Sink;

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

fn listed<'a>(fields: impl Iterator<Item = Field<'a>>, mut entries: Vec<String>) -> String {
    entries.extend(fields.map(|(name, _, value)| format!("{}={}", quoted(name), quoted(&value))));
    if entries.is_empty() {
        String::new()
    } else {
        format!(" [{}]", entries.join(", "))
    }
}

pub(super) fn write(out: &mut Sink, export: &Export) -> io::Result<()> {
    let (keyword, arrow) = if export.graph.directed {
        ("digraph", "->")
    } else {
        ("graph", "--")
    };
    writeln!(out, "{keyword} {{")?;
    for (node, id) in export.graph.ids().enumerate() {
        let (axes, others): (Vec<_>, Vec<_>) = export
            .drawn_fields(node)
            .into_iter()
            .partition(|field| field.0.len() == 1);
        let position = (!axes.is_empty()).then(|| {
            format!(
                "pos=\"{}\"",
                axes.iter()
                    .map(|axis| &*axis.2)
                    .collect::<Vec<_>>()
                    .join(",")
            )
        });
        writeln!(
            out,
            "  {}{};",
            quoted(id),
            listed(
                export.node_fields(node).chain(others),
                position.into_iter().collect()
            )
        )?;
    }
    for (source, target, weight, fields) in export.edges() {
        writeln!(
            out,
            "  {} {arrow} {}{};",
            quoted(source),
            quoted(target),
            listed(fields.chain(weight), Vec::new())
        )?;
    }
    writeln!(out, "}}")
}
