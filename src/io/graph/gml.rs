//! GML: nested lists of keys and values. Nodes go by their labels if those are all different.

use super::reading::{Attribute, Class, Direction, Reading, check_attribute_count};
use super::scanner::Scanner;
use crate::base::{Error, Result};
use crate::graph::Kind;
use crate::io::text::{Text, check_depth};

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    Scanner::parse(&text.whole()?, |scanner| {
        while scanner.peek().is_some() {
            let key = read_word(scanner)?;
            if key.eq_ignore_ascii_case("graph") {
                read_graph(scanner, reading)?;
            } else {
                Item::read(scanner, key)?;
            }
        }
        Ok(())
    })?;
    reading.name_nodes_by_label();
    reading.check_chosen_weight()
}

fn read_graph(scanner: &mut Scanner, reading: &mut Reading) -> Result<()> {
    let mut is_directed = false;
    scanner.expect("[")?;
    while !scanner.eat("]") {
        let key = read_word(scanner)?;
        let mut item = Item::read(scanner, key)?;
        match &*key.to_ascii_lowercase() {
            "directed" => is_directed = item.require("directed")? == "1",
            "node" => {
                let id = item.take("id").or_else(|| item.take("label"));
                let id = id.ok_or_else(|| item.lacks("id"))?;
                item.declare_kinds(Class::Node, reading);
                reading.add_node(&id, &item.attributes)?;
            }
            "edge" => {
                let source = item.require("source")?;
                let target = item.require("target")?;
                item.declare_kinds(Class::Edge, reading);
                reading.add_edge(&source, &target, Direction::Unstated, &item.attributes)?;
            }
            _ => {}
        }
    }
    // It may be said after the edges.
    reading.builder.declare_direction(is_directed);
    Ok(())
}

/// A node, an edge or a setting of the graph.
struct Item<'a> {
    key: &'a str,
    attributes: Vec<Attribute>,
    /// The keys of its own values that are strings.
    quoted_keys: Vec<String>,
}

impl<'a> Item<'a> {
    /// Reads the value that follows a key.
    fn read(scanner: &mut Scanner, key: &'a str) -> Result<Self> {
        let mut attributes = Vec::new();
        let mut quoted_keys = Vec::new();
        read_value(scanner, key, 0, &mut attributes, &mut quoted_keys)?;
        Ok(Self {
            key,
            attributes,
            quoted_keys,
        })
    }

    fn declare_kinds(&self, class: Class, reading: &mut Reading) {
        for key in &self.quoted_keys {
            reading.attributes_of(class).declare(key, Kind::Text);
        }
    }

    /// Removes an attribute, and returns its value.
    fn take(&mut self, wanted: &str) -> Option<String> {
        let names = || self.attributes.iter().map(|(name, _)| name);
        let exact = names().position(|name| name == wanted);
        let at = exact.or_else(|| names().position(|name| name.eq_ignore_ascii_case(wanted)))?;
        let (_, value) = self.attributes.remove(at);
        Some(value)
    }

    fn require(&mut self, wanted: &str) -> Result<String> {
        self.take(wanted).ok_or_else(|| self.lacks(wanted))
    }

    fn lacks(&self, wanted: &str) -> Error {
        Error::input(format!("the {} has no {wanted}; add one", self.key))
    }
}

/// Reads one value into attributes. Of the lists inside an item, only `graphics` is kept.
fn read_value(
    scanner: &mut Scanner,
    key: &str,
    depth: usize,
    attributes: &mut Vec<Attribute>,
    quoted_keys: &mut Vec<String>,
) -> Result<()> {
    check_depth(depth)?;
    if !scanner.eat("[") {
        if depth == 1 && scanner.peek() == Some('"') {
            quoted_keys.push(key.into());
        }
        attributes.push((key.into(), read_scalar(scanner)?));
        return Ok(());
    }
    let mut inner = Vec::new();
    while !scanner.eat("]") {
        let inner_key = read_word(scanner)?;
        read_value(scanner, inner_key, depth + 1, &mut inner, quoted_keys)?;
        check_attribute_count(inner.len())?;
    }
    if depth == 0 {
        attributes.extend(inner);
    } else if key == "graphics" {
        attributes.extend(inner.into_iter().filter_map(from_graphics));
    }
    Ok(())
}

/// The position, size or colour that an entry of `graphics` gives.
fn from_graphics((key, value): Attribute) -> Option<Attribute> {
    let name = match &*key {
        "x" | "y" | "z" => key,
        "w" => "size".into(),
        "fill" => "color".into(),
        _ => return None,
    };
    Some((name, value))
}

/// Reads a number, or a string with HTML's entities.
fn read_scalar(scanner: &mut Scanner) -> Result<String> {
    if !scanner.eat("\"") {
        return Ok(read_word(scanner)?.into());
    }
    let text = scanner.take_while(|c| c != '"');
    scanner.expect("\"")?;
    Ok(html_escape::decode_html_entities(text).into())
}

fn read_word<'a>(scanner: &mut Scanner<'a>) -> Result<&'a str> {
    scanner.peek();
    let word = scanner.take_while(|c| !c.is_whitespace() && !matches!(c, '[' | ']' | '"'));
    if word.is_empty() {
        return Err(scanner.unexpected("a key or a value"));
    }
    Ok(word)
}
