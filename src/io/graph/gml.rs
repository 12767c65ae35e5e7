//! GML: nested lists of keys and values. Nodes go by their labels if those are all different.

use super::reading::{Direction, Reading, Values};
use super::scanner::{Scanner, check_depth};
use crate::base::{Error, Result};
use crate::io::text::Text;

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    Scanner::parse(&text.whole()?, |scanner| {
        while scanner.peek().is_some() {
            match key(scanner)? {
                word if word.eq_ignore_ascii_case("graph") => graph(scanner, reading)?,
                word => value(scanner, word, 0, &mut Vec::new())?,
            }
        }
        Ok(())
    })?;
    reading.name_nodes_by_label();
    reading.check_chosen_weight()
}

fn key<'a>(scanner: &mut Scanner<'a>) -> Result<&'a str> {
    scanner.peek();
    Some(scanner.take_while(|c| !c.is_whitespace() && !"[]\"".contains(c)))
        .filter(|word| !word.is_empty())
        .ok_or_else(|| scanner.unexpected("a key or a value"))
}

fn graph(scanner: &mut Scanner, reading: &mut Reading) -> Result<()> {
    let mut direction = Direction::BothWays;
    scanner.expect("[")?;
    while !scanner.eat("]") {
        let (name, mut values) = (key(scanner)?, Vec::new());
        value(scanner, name, 0, &mut values)?;
        let mut take = |wanted: &str| {
            let at = values.iter().position(|(name, _)| name == wanted);
            Ok(values
                .remove(
                    at.ok_or_else(|| Error::input(format!("the {name} has no {wanted}; add one")))?,
                )
                .1)
        };
        match name {
            "directed" => direction = Direction::one_way_if(take("directed")? == "1"),
            "node" => reading.node(
                &take("id").or_else(|missing: Error| take("label").map_err(|_| missing))?,
                &values,
            ),
            "edge" => reading.edge(&take("source")?, &take("target")?, direction, &values)?,
            _ => {}
        }
    }
    Ok(())
}

/// Reads one value. Of the lists inside a node, only `graphics` is kept.
fn value(scanner: &mut Scanner, name: &str, depth: usize, values: &mut Values) -> Result<()> {
    check_depth(depth)?;
    if scanner.eat("[") {
        let mut inner = Vec::new();
        while !scanner.eat("]") {
            let name = key(scanner)?;
            value(scanner, name, depth + 1, &mut inner)?;
        }
        let drawn = [
            ("x", "x"),
            ("y", "y"),
            ("z", "z"),
            ("w", "size"),
            ("fill", "color"),
        ];
        let rename = |(name, value): (String, String)| {
            Some((
                drawn.iter().find(|(from, _)| *from == name)?.1.into(),
                value,
            ))
        };
        match (depth, name) {
            (0, _) => values.extend(inner),
            (_, "graphics") => values.extend(inner.into_iter().filter_map(rename)),
            _ => {}
        }
    } else if scanner.eat("\"") {
        let text = scanner.take_while(|c| c != '"');
        scanner.expect("\"")?;
        values.push((
            name.into(),
            quick_xml::escape::unescape(text)
                .unwrap_or(text.into())
                .into(),
        ));
    } else {
        values.push((name.into(), key(scanner)?.into()));
    }
    Ok(())
}
