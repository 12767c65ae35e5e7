//! GraphML. An attribute has a numbered key such as `node0`; weights and looks go by their names.

use std::io;

use super::fields::{Attribute, Edge, Export, Field, Kind};
use super::xml::{DECLARATION, attribute_id, edge_type, type_name};
use crate::io::Sink;
use crate::io::export::escaped;

const ROOT: &str = r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#;

pub(super) fn write(out: &mut Sink, export: &Export) -> io::Result<()> {
    writeln!(out, "{DECLARATION}\n{ROOT}")?;
    declare_attributes(out, "node", &export.node_attributes)?;
    declare_attributes(out, "edge", &export.edge_attributes)?;
    // Every node has the same drawn fields as the first.
    for field in export.drawn_fields(0) {
        declare_key(out, field.name, "node", field.name, field.kind)?;
    }
    declare_key(out, "weight", "edge", "weight", Kind::Real)?;

    writeln!(out, r#"<graph edgedefault="{}">"#, edge_type(export.graph))?;
    for node in 0..export.graph.node_count() {
        write_node(out, export, node)?;
    }
    for edge in export.edges() {
        write_edge(out, export, &edge)?;
    }
    writeln!(out, "</graph>\n</graphml>")
}

fn declare_attributes(out: &mut Sink, class: &str, attributes: &[Attribute]) -> io::Result<()> {
    for (id, attribute) in attributes.iter().enumerate() {
        let key = format!("{class}{id}");
        declare_key(out, &key, class, attribute.name, attribute.kind)?;
    }
    Ok(())
}

fn declare_key(out: &mut Sink, key: &str, class: &str, name: &str, kind: Kind) -> io::Result<()> {
    let name = escaped(name);
    let kind = type_name(kind);
    writeln!(
        out,
        r#"<key id="{key}" for="{class}" attr.name="{name}" attr.type="{kind}"/>"#
    )
}

fn write_node(out: &mut Sink, export: &Export, node: usize) -> io::Result<()> {
    let id = escaped(export.graph.ids.get(node));
    write!(out, r#"<node id="{id}">"#)?;
    for field in export.node_fields(node) {
        let key = format!("node{}", attribute_id(&export.node_attributes, &field));
        write_data(out, &key, &field)?;
    }
    for field in export.drawn_fields(node) {
        write_data(out, field.name, &field)?;
    }
    writeln!(out, "</node>")
}

fn write_edge(out: &mut Sink, export: &Export, edge: &Edge) -> io::Result<()> {
    let source = escaped(edge.source);
    let target = escaped(edge.target);
    write!(out, r#"<edge source="{source}" target="{target}">"#)?;
    for field in export.edge_fields(edge) {
        let key = format!("edge{}", attribute_id(&export.edge_attributes, &field));
        write_data(out, &key, &field)?;
    }
    if let Some(weight) = &edge.weight {
        write_data(out, weight.name, weight)?;
    }
    writeln!(out, "</edge>")
}

fn write_data(out: &mut Sink, key: &str, field: &Field) -> io::Result<()> {
    write!(out, r#"<data key="{key}">{}</data>"#, escaped(&field.value))
}
