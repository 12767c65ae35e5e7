//! GEXF 1.2, which both Gephi and networkx read.

use std::io;

use super::Looks;
use super::fields::{Attribute, Export, Field, WEIGHT};
use super::xml::{DECLARATION, edge_type, type_name};
use crate::graph::ListedEdge;
use crate::io::Sink;
use crate::io::export::escaped;

const ROOT: &str = concat!(
    r#"<gexf xmlns="http://www.gexf.net/1.2draft""#,
    r#" xmlns:viz="http://www.gexf.net/1.2draft/viz" version="1.2">"#
);
const LABEL: &str = "label";
/// The attributes that GEXF keeps in the tag of a node or an edge, and does not declare.
const IN_NODE_TAG: &[&str] = &[LABEL];
const IN_EDGE_TAG: &[&str] = &[WEIGHT, LABEL];

pub(super) fn write(out: &mut Sink, export: &Export) -> io::Result<()> {
    let edge_type = edge_type(&export.listing);
    writeln!(out, "{DECLARATION}\n{ROOT}")?;
    writeln!(
        out,
        r#"<graph mode="static" defaultedgetype="{edge_type}">"#
    )?;
    declare_attributes(out, "node", &export.node_attributes, IN_NODE_TAG)?;
    declare_attributes(out, "edge", &export.edge_attributes, IN_EDGE_TAG)?;
    writeln!(out, "<nodes>")?;
    for node in 0..export.graph.node_count() {
        write_node(out, export, node)?;
    }
    writeln!(out, "</nodes>\n<edges>")?;
    for (id, edge) in export.listing.edges().enumerate() {
        write_edge(out, export, id, &edge)?;
    }
    writeln!(out, "</edges>\n</graph>\n</gexf>")
}

fn declare_attributes(
    out: &mut Sink,
    class: &str,
    attributes: &[Attribute],
    in_tag: &[&str],
) -> io::Result<()> {
    writeln!(out, r#"<attributes class="{class}">"#)?;
    for (id, attribute) in attributes.iter().enumerate() {
        if !in_tag.contains(&&*attribute.name) {
            let title = escaped(&attribute.name);
            let kind = type_name(attribute.kind);
            writeln!(
                out,
                r#"<attribute id="{id}" title="{title}" type="{kind}"/>"#
            )?;
        }
    }
    writeln!(out, "</attributes>")
}

fn write_node(out: &mut Sink, export: &Export, node: usize) -> io::Result<()> {
    let id = export.graph.ids.get(node);
    let fields: Vec<_> = export.node_fields(node).collect();
    let label = escaped(label_among(&fields).unwrap_or(id));
    write!(out, r#"<node id="{}" label="{label}">"#, escaped(id))?;
    write_values(out, &fields, IN_NODE_TAG)?;
    if let Some(looks) = export.looks {
        write_looks(out, looks, node)?;
    }
    writeln!(out, "</node>")
}

fn write_edge(out: &mut Sink, export: &Export, id: usize, edge: &ListedEdge) -> io::Result<()> {
    let [source, target] = edge.ends.map(|node| escaped(export.id(node)));
    let fields: Vec<_> = export.edge_fields(edge).collect();
    write!(
        out,
        r#"<edge id="{id}" source="{source}" target="{target}""#
    )?;
    for field in fields
        .iter()
        .filter(|field| IN_EDGE_TAG.contains(&field.name))
    {
        write!(out, r#" {}="{}""#, field.name, escaped(&field.value))?;
    }
    write!(out, ">")?;
    write_values(out, &fields, IN_EDGE_TAG)?;
    writeln!(out, "</edge>")
}

fn label_among<'a>(fields: &'a [Field]) -> Option<&'a str> {
    let label = fields.iter().find(|field| field.name == LABEL)?;
    Some(&label.value)
}

/// Writes the fields that are not in the tag, if there are any.
fn write_values(out: &mut Sink, fields: &[Field], in_tag: &[&str]) -> io::Result<()> {
    let mut declared = fields
        .iter()
        .filter(|field| !in_tag.contains(&field.name))
        .peekable();
    if declared.peek().is_none() {
        return Ok(());
    }
    write!(out, "<attvalues>")?;
    for field in declared {
        let id = field.place;
        let value = escaped(&field.value);
        write!(out, r#"<attvalue for="{id}" value="{value}"/>"#)?;
    }
    write!(out, "</attvalues>")
}

fn write_looks(out: &mut Sink, looks: &Looks, node: usize) -> io::Result<()> {
    let [r, g, b] = looks.colors[node];
    let position = looks.positions.vector(node);
    let (x, y, z) = (position[0], position[1], position.get(2).unwrap_or(&0.0));
    write!(out, r#"<viz:color r="{r}" g="{g}" b="{b}"/>"#)?;
    write!(out, r#"<viz:size value="{}"/>"#, looks.radii[node])?;
    write!(out, r#"<viz:position x="{x}" y="{y}" z="{z}"/>"#)
}
