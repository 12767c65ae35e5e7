//! GraphML, with the labels, positions and colours of yEd. Nested graphs are flattened.

use std::collections::HashMap;

use super::reading::{Direction, Reading, Values};
use super::xml::{self, Element, Visitor};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::io::text::Text;

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let (names, defaults, open) = Default::default();
    xml::walk(
        text,
        "graphml",
        &mut GraphMl {
            reading,
            names,
            defaults,
            open,
        },
    )?;
    reading.check_chosen_weight()
}

struct GraphMl<'a, 'b> {
    reading: &'a mut Reading<'b>,
    /// The attribute that each key stands for.
    names: HashMap<String, String>,
    /// For nodes and for edges.
    defaults: [Values; 2],
    /// The values of the nodes and edges that are open.
    open: Vec<Values>,
}

fn name_of(key: &Element) -> String {
    key.get("attr.name").or(key.get("id")).unwrap_or("").into()
}

/// Whether an element of this name is GraphML's own, and not part of some extension's data.
fn is_structure(parents: &[Element]) -> bool {
    parents.last().is_some_and(|parent| parent.name == "graph")
}

impl Visitor for GraphMl<'_, '_> {
    fn open(&mut self, element: &Element, parents: &[Element]) -> Result<()> {
        match &*element.name {
            "key" => {
                _ = self
                    .names
                    .insert(element.require("id")?.into(), name_of(element))
            }
            name @ ("node" | "edge") if is_structure(parents) => self
                .open
                .push(self.defaults[usize::from(name == "edge")].clone()),
            "hyperedge" => {
                bad_input!(
                    "hyperedges are not read; replace each by a node that is joined to its members"
                )
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, element: &Element, parents: &[Element]) -> Result<()> {
        let (text, parent) = (element.text.trim(), parents.last());
        let in_node = parents
            .iter()
            .rfind(|parent| ["node", "edge"].contains(&&*parent.name))
            .is_some_and(|parent| parent.name == "node");
        let mut set = |name: &str, value: Option<&str>| {
            if let (Some(values), Some(value)) = (
                self.open.last_mut(),
                value.filter(|value| !value.is_empty()),
            ) {
                values.push((name.into(), value.into()));
            }
        };
        match &*element.name {
            "data" if parent.is_some_and(|parent| parent.name != "graph") => {
                let key = element.require("key")?;
                set(self.names.get(key).map_or(key, String::as_str), Some(text));
            }
            "NodeLabel" | "EdgeLabel" => set("label", Some(text)),
            "Geometry" if in_node => [("x", "x"), ("y", "y"), ("width", "size")]
                .iter()
                .for_each(|(from, to)| set(to, element.get(from))),
            "Fill" if in_node => set("color", element.get("color")),
            "default" => {
                for (class, defaults) in ["node", "edge"].iter().zip(&mut self.defaults) {
                    let key = parent.filter(|key| {
                        key.get("for")
                            .is_none_or(|owner| owner == "all" || owner == *class)
                    });
                    defaults.extend(key.map(|key| (name_of(key), text.into())));
                }
            }
            "node" if is_structure(parents) => self
                .reading
                .node(element.require("id")?, &self.open.pop().unwrap_or_default()),
            "edge" if is_structure(parents) => {
                let by_default =
                    parent.and_then(|graph| graph.get("edgedefault")) == Some("directed");
                let direction = Direction::one_way_if(
                    element
                        .get("directed")
                        .map_or(by_default, |directed| directed == "true"),
                );
                self.reading.edge(
                    element.require("source")?,
                    element.require("target")?,
                    direction,
                    &self.open.pop().unwrap_or_default(),
                )?;
            }
            _ => {}
        }
        Ok(())
    }
}
