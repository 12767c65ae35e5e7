//! GEXF 1.0 to 1.3. Nested nodes count as nodes, and of a dynamic value the last one stands.

use std::collections::HashMap;

use super::reading::{Direction, Reading, Values};
use super::xml::{self, Element, Visitor};
use crate::base::Result;
use crate::io::text::Text;

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let (titles, defaults, open) = Default::default();
    xml::walk(
        text,
        "gexf",
        &mut Gexf {
            reading,
            direction: Direction::BothWays,
            titles,
            defaults,
            open,
        },
    )?;
    reading.check_chosen_weight()
}

struct Gexf<'a, 'b> {
    reading: &'a mut Reading<'b>,
    direction: Direction,
    /// For nodes and for edges: the title of each attribute id, and the default values.
    titles: [HashMap<String, String>; 2],
    defaults: [Values; 2],
    /// The values of the nodes and edges that are open, each with 0 for a node and 1 for an edge.
    open: Vec<(usize, Values)>,
}

fn class_of(parents: &[Element]) -> usize {
    usize::from(
        parents
            .iter()
            .any(|parent| parent.get("class") == Some("edge")),
    )
}

fn title(attribute: &Element) -> String {
    attribute
        .get("title")
        .or(attribute.get("id"))
        .unwrap_or("")
        .into()
}

impl Visitor for Gexf<'_, '_> {
    fn open(&mut self, element: &Element, parents: &[Element]) -> Result<()> {
        let copied = |names: &[(&str, &str)]| -> Values {
            names
                .iter()
                .filter_map(|&(from, to)| Some((to.into(), element.get(from)?.into())))
                .collect()
        };
        match (&*element.name, self.open.last_mut()) {
            ("graph", _) => {
                self.direction =
                    Direction::one_way_if(element.get("defaultedgetype") == Some("directed"))
            }
            ("attribute", _) => {
                _ = self.titles[class_of(parents)]
                    .insert(element.require("id")?.into(), title(element))
            }
            (name @ ("node" | "edge"), _) => {
                let class = usize::from(name == "edge");
                self.open.push((
                    class,
                    [
                        self.defaults[class].clone(),
                        copied(&[("label", "label"), ("weight", "weight")]),
                    ]
                    .concat(),
                ));
            }
            ("attvalue", Some((class, values))) => {
                let id = element
                    .get("for")
                    .map_or_else(|| element.require("id"), Ok)?;
                values.extend(copied(&[(
                    "value",
                    self.titles[*class].get(id).map_or(id, String::as_str),
                )]));
            }
            ("position", Some((0, values))) => {
                values.extend(copied(&[("x", "x"), ("y", "y"), ("z", "z")]))
            }
            ("size", Some((0, values))) => values.extend(copied(&[("value", "size")])),
            ("color", Some((0, values))) => {
                match ["r", "g", "b"].map(|channel| element.get(channel)?.parse::<u8>().ok()) {
                    [Some(r), Some(g), Some(b)] => {
                        values.push(("color".into(), format!("#{r:02x}{g:02x}{b:02x}")))
                    }
                    _ => values.extend(copied(&[("hex", "color")])),
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, element: &Element, parents: &[Element]) -> Result<()> {
        match (&*element.name, parents.last()) {
            ("default", Some(attribute)) => self.defaults[class_of(parents)]
                .push((title(attribute), element.text.trim().into())),
            ("node", _) => self.reading.node(
                element.require("id")?,
                &self.open.pop().unwrap_or_default().1,
            ),
            ("edge", _) => {
                let direction = element.get("type").map_or(self.direction, |kind| {
                    Direction::one_way_if(kind == "directed")
                });
                let values = self.open.pop().unwrap_or_default().1;
                self.reading.edge(
                    element.require("source")?,
                    element.require("target")?,
                    direction,
                    &values,
                )?;
            }
            _ => {}
        }
        Ok(())
    }
}
