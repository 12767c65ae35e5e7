//! GraphML, with the labels, positions and colours of yEd. Nested graphs are flattened.

use std::collections::HashMap;

use super::reading::{Attribute, Direction, Reading};
use super::xml::{self, Element, Visitor};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::listed;
use crate::base::option::MEMBER;
use crate::graph::Kind;
use crate::io::text::Text;

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let mut visitor = GraphMl {
        reading,
        name_of_key: HashMap::new(),
        node_defaults: Vec::new(),
        edge_defaults: Vec::new(),
        open_items: Vec::new(),
        graphs: Vec::new(),
    };
    xml::walk(text, "graphml", &mut visitor)?;
    let graphs = visitor.graphs;
    let is_settled = match &reading.options.member {
        Some(chosen) => graphs.contains(chosen),
        None => graphs.len() < 2,
    };
    if !is_settled {
        bad_input!(
            "the file holds the graphs {}; name one with {MEMBER}",
            listed(&graphs)
        );
    }
    reading.check_chosen_weight()
}

struct GraphMl<'a, 'reading> {
    reading: &'a mut Reading<'reading>,
    name_of_key: HashMap<String, String>,
    node_defaults: Vec<Attribute>,
    edge_defaults: Vec<Attribute>,
    /// The attributes of the nodes and edges that are open, the innermost last.
    open_items: Vec<Vec<Attribute>>,
    /// The ids of the outermost graphs so far, or else their numbers.
    graphs: Vec<String>,
}

impl Visitor for GraphMl<'_, '_> {
    fn open(&mut self, element: &Element, parents: &[Element]) -> Result<()> {
        match &*element.name {
            "graph" if parents.len() == 1 => {
                let number = (self.graphs.len() + 1).to_string();
                self.graphs
                    .push(element.get("id").map_or(number, String::from));
            }
            _ if self.is_passed_over(parents) => {}
            "key" => {
                let id = element.require("id")?;
                self.name_of_key.insert(id.into(), attribute_name(element));
                self.declare_kind(element);
            }
            "node" if is_child_of_graph(parents) => {
                self.open_items.push(self.node_defaults.clone())
            }
            "edge" if is_child_of_graph(parents) => {
                self.open_items.push(self.edge_defaults.clone())
            }
            "hyperedge" => bad_input!(
                "hyperedges are not read; replace each by a node that is joined to its members"
            ),
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, element: &Element, parents: &[Element]) -> Result<()> {
        if self.is_passed_over(parents) {
            return Ok(());
        }
        let Some(parent) = parents.last() else {
            return Ok(());
        };
        let text = element.text.trim();
        match &*element.name {
            "default" => self.add_default(parent, text),
            "node" if is_child_of_graph(parents) => {
                let attributes = self.open_items.pop().unwrap_or_default();
                self.reading.add_node(element.require("id")?, &attributes)?;
            }
            "edge" if is_child_of_graph(parents) => self.close_edge(element, parent)?,
            "data" if matches!(&*parent.name, "node" | "edge") => {
                let key = element.require("key")?;
                let name = self.name_of_key.get(key).map_or(key, String::as_str);
                set(&mut self.open_items, name, text);
            }
            _ => self.close_yed_element(element, parents),
        }
        Ok(())
    }
}

impl GraphMl<'_, '_> {
    /// Whether an element lies in another graph than the one that the user chose.
    fn is_passed_over(&self, parents: &[Element]) -> bool {
        let chosen = self.reading.options.member.as_ref();
        let is_in_graph = parents
            .get(1)
            .is_some_and(|outermost| outermost.name == "graph");
        is_in_graph && chosen.is_some() && self.graphs.last() != chosen
    }

    fn declare_kind(&mut self, key: &Element) {
        let Some(kind) = key.get("attr.type").map(Kind::named) else {
            return;
        };
        let builder = &mut self.reading.builder;
        let domain = key.get("for").unwrap_or("all");
        if matches!(domain, "node" | "all") {
            builder.node_attributes.declare(&attribute_name(key), kind);
        }
        if matches!(domain, "edge" | "all") {
            builder.declare_edge_attribute(&attribute_name(key), kind);
        }
    }

    fn add_default(&mut self, key: &Element, value: &str) {
        let domain = key.get("for").unwrap_or("all");
        if matches!(domain, "node" | "all") {
            self.node_defaults.push((attribute_name(key), value.into()));
        }
        if matches!(domain, "edge" | "all") {
            self.edge_defaults.push((attribute_name(key), value.into()));
        }
    }

    fn close_edge(&mut self, edge: &Element, graph: &Element) -> Result<()> {
        let is_directed = match edge.get("directed") {
            Some(directed) => xml::is_true(directed),
            None => graph.get("edgedefault") == Some("directed"),
        };
        let direction = Direction::one_way_if(is_directed);
        let source = edge.require("source")?;
        let target = edge.require("target")?;
        let attributes = self.open_items.pop().unwrap_or_default();
        self.reading
            .add_edge(source, target, direction, &attributes)
    }

    fn close_yed_element(&mut self, element: &Element, parents: &[Element]) {
        let items = &mut self.open_items;
        let value_of = |attribute| element.get(attribute).unwrap_or("");
        match &*element.name {
            "NodeLabel" | "EdgeLabel" => set(items, "label", element.text.trim()),
            "Geometry" if is_within_node(parents) => {
                set(items, "x", value_of("x"));
                set(items, "y", value_of("y"));
                set(items, "size", value_of("width"));
            }
            "Fill" if is_within_node(parents) => set(items, "color", value_of("color")),
            _ => {}
        }
    }
}

/// Gives the innermost open node or edge a value, unless that is empty.
fn set(open_items: &mut [Vec<Attribute>], name: &str, value: &str) {
    if let Some(attributes) = open_items.last_mut()
        && !value.is_empty()
    {
        attributes.push((name.into(), value.into()));
    }
}

fn attribute_name(key: &Element) -> String {
    key.get("attr.name").or(key.get("id")).unwrap_or("").into()
}

/// A `<node>` or `<edge>` anywhere else is part of some extension's data.
fn is_child_of_graph(parents: &[Element]) -> bool {
    parents.last().is_some_and(|parent| parent.name == "graph")
}

/// Whether the nearest node or edge around an element is a node.
fn is_within_node(parents: &[Element]) -> bool {
    let mut names = parents.iter().map(|parent| &*parent.name);
    names.rfind(|&name| matches!(name, "node" | "edge")) == Some("node")
}
