//! Graphviz DOT. `neato -n` draws it as forcevec does.

use std::io;

use super::Looks;
use super::fields::{AXES, COLOR, Export, Field};
use crate::graph::Attributes;
use crate::io::Sink;
use crate::io::graph::dot::spelling::{OF_ID, POSITION, spelled, text_of};

/// The attributes that a drawing sets for each node, beside its coordinates and colour.
pub(super) const DRAWN_NAMES: &[&str] = &[POSITION, "shape", "width", "xlabel"];

/// The longer side of a drawing, in points. Graphviz's text and arrowheads suit that.
const SIDE: f32 = 1080.0;
const POINTS_PER_INCH: f32 = 72.0;

pub(super) fn write(out: &mut Sink, export: &Export) -> io::Result<()> {
    let graph = export.graph;
    let directed = export.listing.directed;
    let keyword = if directed { "digraph" } else { "graph" };
    let arrow = if directed { "->" } else { "--" };
    writeln!(out, "{keyword} {{")?;
    let scaled_looks = export.looks.map(|looks| (looks, SIDE / looks.extent));
    if scaled_looks.is_some() {
        writeln!(out, "  outputorder=edgesfirst;")?;
    }

    for (node, id) in graph.ids().enumerate() {
        let mut entries = own_entries(export.node_fields(node), &graph.node_attributes, node);
        match scaled_looks {
            Some((looks, scale)) => entries.extend(drawn_entries(export, looks, scale, node)),
            None => entries.extend(kept_position(&graph.node_attributes, node)),
        }
        let has_label = graph.attribute(node, "label").is_some();
        if !has_label && let Some(spelling) = graph.node_attributes.dot_spelling(node, OF_ID) {
            entries.push(format!("label={spelling}"));
        }
        writeln!(out, "  {}{};", spelled(id), bracketed(&entries))?;
    }

    let attributes = &graph.given.about.attributes;
    for edge in export.listing.edges() {
        let [source, target] = edge.ends.map(|node| spelled(export.id(node)));
        let given = edge.arcs[0].edge;
        let mut entries = own_entries(export.edge_fields(&edge), attributes, given);
        if scaled_looks.is_none() {
            entries.extend(kept_position(attributes, given));
        }
        writeln!(out, "  {source} {arrow} {target}{};", bracketed(&entries))?;
    }
    writeln!(out, "}}")
}

/// An item's fields, each as a DOT file spelled it if it came from one.
fn own_entries<'a>(
    fields: impl Iterator<Item = Field<'a>>,
    attributes: &Attributes,
    item: usize,
) -> Vec<String> {
    let entry = |field: Field| match attributes.dot_spelling(item, field.name) {
        Some(spelling) if text_of(spelling) == field.value => {
            format!("{}={spelling}", spelled(field.name))
        }
        _ => format!("{}={}", spelled(field.name), spelled(&field.value)),
    };
    fields.map(entry).collect()
}

fn kept_position(attributes: &Attributes, item: usize) -> Option<String> {
    Some(format!(
        "{POSITION}={}",
        attributes.dot_spelling(item, POSITION)?
    ))
}

/// A filled disc. `pos` is in points and `width` in inches, and `x` and `y` keep the layout's own unit.
fn drawn_entries(export: &Export, looks: &Looks, scale: f32, node: usize) -> Vec<String> {
    let position = looks.positions.vector(node);
    let points: Vec<_> = position
        .iter()
        .map(|value| (scale * value).to_string())
        .collect();
    let width = 2.0 * scale * looks.radii[node] / POINTS_PER_INCH;
    let mut entries = vec![
        format!("{POSITION}=\"{}\"", points.join(",")),
        "shape=point".into(),
        format!("width=\"{width}\""),
    ];
    for field in export.drawn_fields(node) {
        if field.name == COLOR || AXES.contains(&field.name) {
            entries.push(format!("{}={}", field.name, spelled(&field.value)));
        }
    }
    if let Some(name) = looks.names.get(&node) {
        entries.push(format!("xlabel={}", spelled(name)));
    }
    entries
}

/// ` [a, b]`, or nothing if there is no entry.
fn bracketed(entries: &[String]) -> String {
    if entries.is_empty() {
        String::new()
    } else {
        format!(" [{}]", entries.join(", "))
    }
}
