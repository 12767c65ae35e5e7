//! What the writers of GEXF and GraphML share.

use super::fields::{Attribute, Field, Kind};
use crate::graph::Graph;

pub(super) const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;

pub(super) fn type_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Integer => "long",
        Kind::Real => "double",
        Kind::Text => "string",
    }
}

pub(super) fn edge_type(graph: &Graph) -> &'static str {
    if graph.directed {
        "directed"
    } else {
        "undirected"
    }
}

/// The number under which a field's attribute was declared.
pub(super) fn attribute_id(attributes: &[Attribute], field: &Field) -> usize {
    attributes
        .iter()
        .position(|attribute| attribute.name == field.name)
        .expect("a field comes from an attribute")
}
