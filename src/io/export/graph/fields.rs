//! A graph as the formats with attributes see it: nodes and edges, each with typed fields.

use std::borrow::Cow;
use std::collections::HashMap;

use super::Looks;
use crate::graph::{Attributes, Column, Graph, parse_number};

pub(super) const AXES: [&str; 3] = ["x", "y", "z"];
/// The node attributes that a drawing replaces.
const DRAWN_NAMES: &[&str] = &["x", "y", "z", "size", "color"];
/// The edge attributes that would clash with what every format writes for an edge.
const RESERVED_EDGE_NAMES: &[&str] = &["weight", "source", "target"];

/// The type under which an attribute is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Integer,
    Real,
    Text,
}

impl Kind {
    /// A number only if no digit is lost by it: `007` is text.
    fn of(column: &Column) -> Self {
        let values = || column.iter().map(|(_, text)| text);
        if column.name == "label" {
            Self::Text
        } else if values().all(is_integer) {
            Self::Integer
        } else if values().all(|text| is_integer(text) || is_real(text)) {
            Self::Real
        } else {
            Self::Text
        }
    }
}

fn is_integer(text: &str) -> bool {
    text.parse::<i64>()
        .is_ok_and(|number| number.to_string() == text)
}

fn is_real(text: &str) -> bool {
    parse_number(text).is_some()
        && text.contains(['.', 'e', 'E'])
        && text.parse::<serde_json::Number>().is_ok()
}

/// One value of a node or an edge.
pub(super) struct Field<'a> {
    pub name: &'a str,
    pub kind: Kind,
    pub value: Cow<'a, str>,
}

impl Field<'static> {
    fn real(name: &'static str, value: f32) -> Self {
        Self {
            name,
            kind: Kind::Real,
            value: value.to_string().into(),
        }
    }
}

/// An attribute of the nodes or of the edges.
pub(super) struct Attribute<'a> {
    pub name: &'a str,
    pub kind: Kind,
    column: &'a Column,
}

impl<'a> Attribute<'a> {
    fn all_except(attributes: &'a Attributes, left_out: &[&str]) -> Vec<Self> {
        let columns = attributes.columns().iter();
        columns
            .filter(|column| !left_out.contains(&&*column.name))
            .map(|column| Self {
                name: &column.name,
                kind: Kind::of(column),
                column,
            })
            .collect()
    }

    /// The value of a node or an edge, if it has one.
    fn field(&self, item: usize) -> Option<Field<'a>> {
        Some(Field {
            name: self.name,
            kind: self.kind,
            value: self.column.get(item)?.into(),
        })
    }
}

pub(super) struct Edge<'a> {
    pub source: &'a str,
    pub target: &'a str,
    /// Present if the graph has weights.
    pub weight: Option<Field<'static>>,
    /// The edge of the input whose attributes this one has.
    input_edge: Option<usize>,
}

pub(super) struct Export<'a> {
    pub graph: &'a Graph,
    pub looks: Option<&'a Looks<'a>>,
    pub node_attributes: Vec<Attribute<'a>>,
    pub edge_attributes: Vec<Attribute<'a>>,
    /// For each pair of nodes, the last edge of the input that joined them.
    input_edges: HashMap<[u32; 2], usize>,
}

impl<'a> Export<'a> {
    pub fn new(graph: &'a Graph, looks: Option<&'a Looks>) -> Self {
        let replaced = if looks.is_some() { DRAWN_NAMES } else { &[] };
        let as_listed = |&[u, v]: &[u32; 2]| {
            if graph.directed {
                [u, v]
            } else {
                [u.min(v), u.max(v)]
            }
        };
        let edges = &graph.edge_attributes;
        Self {
            graph,
            looks,
            node_attributes: Attribute::all_except(&graph.node_attributes, replaced),
            edge_attributes: Attribute::all_except(&edges.values, RESERVED_EDGE_NAMES),
            input_edges: edges.ends.iter().map(as_listed).zip(0..).collect(),
        }
    }

    /// The attributes that a node has.
    pub fn node_fields(&self, node: usize) -> impl Iterator<Item = Field<'a>> {
        let attributes = self.node_attributes.iter();
        attributes.filter_map(move |attribute| attribute.field(node))
    }

    /// A node's coordinates, size and colour, if there is a drawing.
    pub fn drawn_fields(&self, node: usize) -> Vec<Field<'static>> {
        let Some(looks) = self.looks else {
            return Vec::new();
        };
        let mut fields = Vec::new();
        for (axis, &coordinate) in AXES.into_iter().zip(looks.positions.vector(node).iter()) {
            fields.push(Field::real(axis, coordinate));
        }
        fields.push(Field::real("size", looks.radii[node]));
        let [r, g, b] = looks.colors[node];
        fields.push(Field {
            name: "color",
            kind: Kind::Text,
            value: format!("#{r:02x}{g:02x}{b:02x}").into(),
        });
        fields
    }

    pub fn edges(&self) -> impl Iterator<Item = Edge<'a>> {
        let graph = self.graph;
        let is_weighted = graph.csr.is_weighted();
        graph.edges().map(move |(u, v, weight)| Edge {
            source: graph.ids.get(u),
            target: graph.ids.get(v),
            weight: is_weighted.then(|| Field::real("weight", weight)),
            input_edge: self.input_edges.get(&[u as u32, v as u32]).copied(),
        })
    }

    /// The attributes that an edge has, without its weight.
    pub fn edge_fields(&self, edge: &Edge) -> impl Iterator<Item = Field<'a>> + use<'a, '_> {
        let input_edge = edge.input_edge;
        let attributes = self.edge_attributes.iter();
        attributes.filter_map(move |attribute| attribute.field(input_edge?))
    }
}
