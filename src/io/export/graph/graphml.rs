//! GraphML. Each attribute has a numbered key, such as `node0`.

use std::io;

use super::fields::{Export, Field};
use super::xml::{DECLARATION, edge_type, type_name};
use crate::graph::Kind;
use crate::io::Sink;
use crate::io::export::escaped;

const ROOT: &str = r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#;

pub(super) fn write(out: &mut Sink, export: &Export) -> io::Result<()> {
    writeln!(out, "{DECLARATION}\n{ROOT}")?;
    for (class, attributes) in [
        ("node", &export.node_attributes),
        ("edge", &export.edge_attributes),
    ] {
        for (place, attribute) in attributes.iter().enumerate() {
            declare_key(out, class, place, &attribute.name, attribute.kind)?;
        }
    }
    // Every node has the same drawn fields as the first.
    for field in export.drawn_fields(0) {
        declare_key(out, "node", field.place, field.name, field.kind)?;
    }

    writeln!(
        out,
        r#"<graph edgedefault="{}">"#,
        edge_type(&export.listing)
    )?;
    for (node, id) in export.graph.ids().enumerate() {
        write!(out, r#"<node id="{}">"#, escaped(id))?;
        write_data(
            out,
            "node",
            export.node_fields(node).chain(export.drawn_fields(node)),
        )?;
        writeln!(out, "</node>")?;
    }
    for edge in export.listing.edges() {
        let [source, target] = edge.ends.map(|node| escaped(export.id(node)));
        write!(out, r#"<edge source="{source}" target="{target}">"#)?;
        write_data(out, "edge", export.edge_fields(&edge))?;
        writeln!(out, "</edge>")?;
    }
    writeln!(out, "</graph>\n</graphml>")
}

fn declare_key(
    out: &mut Sink,
    class: &str,
    place: usize,
    name: &str,
    kind: Kind,
) -> io::Result<()> {
    let name = escaped(name);
    let kind = type_name(kind);
    writeln!(
        out,
        r#"<key id="{class}{place}" for="{class}" attr.name="{name}" attr.type="{kind}"/>"#
    )
}

fn write_data<'a>(
    out: &mut Sink,
    class: &str,
    fields: impl Iterator<Item = Field<'a>>,
) -> io::Result<()> {
    for Field { place, value, .. } in fields {
        write!(
            out,
            r#"<data key="{class}{place}">{}</data>"#,
            escaped(&value)
        )?;
    }
    Ok(())
}
