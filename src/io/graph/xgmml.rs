//! XGMML, as Cytoscape writes it. Nodes go by their labels if those are all different.

use super::reading::{Attribute, Class, Direction, Reading};
use super::xml::{self, Element, Visitor};
use crate::base::Result;
use crate::graph::Kind;
use crate::io::text::Text;

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let mut visitor = Xgmml {
        reading,
        open_items: Vec::new(),
    };
    xml::walk(text, "graph", &mut visitor)?;
    reading.name_nodes_by_label();
    reading.check_chosen_weight()
}

struct Xgmml<'a, 'reading> {
    reading: &'a mut Reading<'reading>,
    /// The attributes of the nodes and edges that are open, the innermost last.
    open_items: Vec<Vec<Attribute>>,
}

impl Visitor for Xgmml<'_, '_> {
    fn open(&mut self, element: &Element, parents: &[Element]) -> Result<()> {
        let parent = parents.last().map_or("", |parent| &parent.name);
        match (&*element.name, parent) {
            ("node" | "edge", _) => {
                self.open_items.push(Vec::new());
                self.set("label", element.get("label"));
                self.set("weight", element.get("weight"));
            }
            ("att", "node" | "edge") => {
                if let Some(name) = element.get("name") {
                    self.set(name, element.get("value"));
                    let class = if parent == "node" {
                        Class::Node
                    } else {
                        Class::Edge
                    };
                    if let Some(kind) = element.get("type").map(Kind::named) {
                        self.reading.attributes_of(class).declare(name, kind);
                    }
                }
            }
            ("graphics", "node") => {
                for (name, key) in [("x", "x"), ("y", "y"), ("size", "w"), ("color", "fill")] {
                    self.set(name, element.get(key));
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, element: &Element, parents: &[Element]) -> Result<()> {
        if !matches!(&*element.name, "node" | "edge") {
            return Ok(());
        }
        let attributes = self.open_items.pop().unwrap_or_default();
        // A group lists its members by links to where they are defined.
        if element.get("href").is_some() {
            return Ok(());
        }
        if element.name == "node" {
            let id = element
                .require("id")
                .or_else(|error| element.get("label").ok_or(error))?;
            return self.reading.add_node(id, &attributes);
        }
        let root_says = || parents.first()?.get("directed");
        let directed = element.get("directed").or_else(root_says);
        let direction = Direction::one_way_if(directed.is_some_and(xml::is_true));
        let source = element.require("source")?;
        let target = element.require("target")?;
        self.reading
            .add_edge(source, target, direction, &attributes)
    }
}

impl Xgmml<'_, '_> {
    fn set(&mut self, name: &str, value: Option<&str>) {
        if let Some(attributes) = self.open_items.last_mut()
            && let Some(value) = value
        {
            attributes.push((name.into(), value.into()));
        }
    }
}
