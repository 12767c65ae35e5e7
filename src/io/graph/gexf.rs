//! GEXF 1.0 to 1.3. Nested nodes count as nodes, and of a dynamic value the last one stands, but the periods of a weight add up.

use std::collections::HashMap;

use super::reading::{Attribute, Class, Direction, Reading};
use super::xml::{self, Element, Visitor};
use crate::base::Result;
use crate::graph::Kind;
use crate::io::text::Text;

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let mut visitor = Gexf {
        reading,
        default_direction: Direction::BothWays,
        declarations: Declarations::default(),
        open_items: Vec::new(),
    };
    xml::walk(text, "gexf", &mut visitor)?;
    reading.check_chosen_weight()
}

impl Class {
    /// The class of the `<attributes>` that a declaration lies in.
    fn declared_in(parents: &[Element]) -> Self {
        let is_for_edges = |parent: &Element| parent.get("class") == Some("edge");
        if parents.iter().any(is_for_edges) {
            Self::Edge
        } else {
            Self::Node
        }
    }
}

/// The attributes that are declared for one class.
#[derive(Default)]
struct Declared {
    title_of_id: HashMap<String, String>,
    defaults: Vec<Attribute>,
}

#[derive(Default)]
struct Declarations {
    for_nodes: Declared,
    for_edges: Declared,
}

impl Declarations {
    fn of(&mut self, class: Class) -> &mut Declared {
        match class {
            Class::Node => &mut self.for_nodes,
            Class::Edge => &mut self.for_edges,
        }
    }
}

/// A node or an edge whose element is still open.
struct Item {
    class: Class,
    attributes: Vec<Attribute>,
    weight_of_periods: f64,
}

impl Item {
    fn set(&mut self, name: &str, value: Option<&str>) {
        if let Some(value) = value {
            self.attributes.push((name.into(), value.into()));
        }
    }

    /// Takes what an element of the `viz` namespace says about a node.
    fn set_looks(&mut self, element: &Element) {
        match &*element.name {
            "position" => {
                for axis in ["x", "y", "z"] {
                    self.set(axis, element.get(axis));
                }
            }
            "size" => self.set("size", element.get("value")),
            "color" => self.set(
                "color",
                rgb_as_hex(element).as_deref().or(element.get("hex")),
            ),
            _ => {}
        }
    }
}

struct Gexf<'a, 'reading> {
    reading: &'a mut Reading<'reading>,
    default_direction: Direction,
    declarations: Declarations,
    /// The innermost comes last.
    open_items: Vec<Item>,
}

impl Visitor for Gexf<'_, '_> {
    fn open(&mut self, element: &Element, parents: &[Element]) -> Result<()> {
        match &*element.name {
            "graph" => {
                let is_directed = element.get("defaultedgetype") == Some("directed");
                self.default_direction = Direction::one_way_if(is_directed);
            }
            "attribute" => {
                let id = element.require("id")?;
                let class = Class::declared_in(parents);
                let declared = self.declarations.of(class);
                declared.title_of_id.insert(id.into(), title(element));
                if let Some(kind) = element.get("type").map(Kind::named) {
                    self.reading
                        .attributes_of(class)
                        .declare(&title(element), kind);
                }
            }
            "node" => self.open_item(Class::Node, element),
            "edge" => self.open_item(Class::Edge, element),
            "attvalue" => self.set_value(element)?,
            _ => {
                if let Some(item) = self.open_items.last_mut()
                    && item.class == Class::Node
                {
                    item.set_looks(element);
                }
            }
        }
        Ok(())
    }

    fn close(&mut self, element: &Element, parents: &[Element]) -> Result<()> {
        match (&*element.name, parents.last()) {
            ("default", Some(attribute)) => {
                let value = element.text.trim();
                let declared = self.declarations.of(Class::declared_in(parents));
                declared.defaults.push((title(attribute), value.into()));
            }
            ("node", _) => {
                let attributes = self.close_item();
                self.reading.add_node(element.require("id")?, &attributes)?;
            }
            ("edge", _) => self.close_edge(element)?,
            _ => {}
        }
        Ok(())
    }
}

impl Gexf<'_, '_> {
    fn open_item(&mut self, class: Class, element: &Element) {
        let mut item = Item {
            class,
            attributes: self.declarations.of(class).defaults.clone(),
            weight_of_periods: 0.0,
        };
        item.set("label", element.get("label"));
        item.set("weight", element.get("weight"));
        self.open_items.push(item);
    }

    fn set_value(&mut self, attvalue: &Element) -> Result<()> {
        let Some(item) = self.open_items.last_mut() else {
            return Ok(());
        };
        // GEXF 1.0 says `id` where later versions say `for`.
        let id = match attvalue.get("for") {
            Some(id) => id,
            None => attvalue.require("id")?,
        };
        let title = self.declarations.of(item.class).title_of_id.get(id);
        let name = title.map_or(id, String::as_str);
        let value = attvalue.get("value");
        let is_period = ["start", "startopen", "end", "endopen", "timestamp"]
            .iter()
            .any(|bound| attvalue.get(bound).is_some());
        if is_period
            && item.class == Class::Edge
            && name.eq_ignore_ascii_case("weight")
            && let Some(Ok(weight)) = value.map(str::parse::<f64>)
        {
            item.weight_of_periods += weight;
            item.set(name, Some(&item.weight_of_periods.to_string()));
        } else {
            item.set(name, value);
        }
        Ok(())
    }

    /// The attributes of the node or edge that ends here.
    fn close_item(&mut self) -> Vec<Attribute> {
        let item = self.open_items.pop();
        item.expect("what is closed was opened").attributes
    }

    fn close_edge(&mut self, edge: &Element) -> Result<()> {
        let direction = match edge.get("type") {
            Some(kind) => Direction::one_way_if(kind == "directed"),
            None => self.default_direction,
        };
        let source = edge.require("source")?;
        let target = edge.require("target")?;
        let attributes = self.close_item();
        self.reading
            .add_edge(source, target, direction, &attributes)
    }
}

fn title(attribute: &Element) -> String {
    let title = attribute.get("title").or(attribute.get("id"));
    title.unwrap_or("").into()
}

/// `#rrggbb`, if the element has all three channels.
fn rgb_as_hex(color: &Element) -> Option<String> {
    let channel = |name| color.get(name)?.parse::<u8>().ok();
    let [r, g, b] = [channel("r")?, channel("g")?, channel("b")?];
    Some(format!("#{r:02x}{g:02x}{b:02x}"))
}
