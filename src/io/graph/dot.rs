//! Graphviz DOT: nodes, edge chains, subgraphs and their default attributes. Ports are dropped.

use std::collections::HashSet;

use super::reading::{Direction, Reading, Values};
use super::scanner::{Scanner, check_depth};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::io::text::Text;

/// `{a b c} -> {x y z}` multiplies; this many edges more than the file has bytes are allowed.
const MOST_IMPLIED_EDGES: usize = 10_000_000;

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    Scanner::parse(&text.whole()?, |scanner| {
        let mut parser = Parser {
            edges_left: MOST_IMPLIED_EDGES + scanner.rest.len(),
            scanner,
            reading,
        };
        while parser.scanner.peek().is_some() {
            parser.keyword("strict");
            if !parser.keyword("graph") && !parser.keyword("digraph") {
                return Err(parser.scanner.unexpected("`graph` or `digraph`"));
            }
            parser.block(&Defaults::default(), 0)?;
            parser.scanner.eat(";");
        }
        Ok(())
    })?;
    reading.check_chosen_weight()
}

#[derive(Clone, Default)]
struct Defaults {
    node: Values,
    edge: Values,
}

struct Parser<'a, 'text, 'reading> {
    scanner: &'a mut Scanner<'text>,
    reading: &'a mut Reading<'reading>,
    edges_left: usize,
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.' || !c.is_ascii()
}

impl Parser<'_, '_, '_> {
    fn keyword(&mut self, word: &str) -> bool {
        self.scanner.peek();
        let next = self.scanner.rest.split_at_checked(word.len());
        next.filter(|(start, rest)| start.eq_ignore_ascii_case(word) && !rest.starts_with(is_word))
            .map(|_| self.scanner.take(word.len()))
            .is_some()
    }

    fn id(&mut self) -> Result<String> {
        let mut id = String::new();
        match self.scanner.peek() {
            Some('"') => loop {
                self.scanner.expect("\"")?;
                self.rest_of_string(&mut id)?;
                if !self.scanner.eat("+") {
                    return Ok(id);
                }
            },
            Some('<') => {
                let mut depth = 0;
                let end = self.scanner.rest.find(|c| {
                    depth += i32::from(c == '<') - i32::from(c == '>');
                    depth == 0
                });
                Ok(self
                    .scanner
                    .take(end.ok_or_else(|| self.scanner.unexpected("a closed <…>"))? + 1)[1..]
                    .strip_suffix('>')
                    .unwrap_or("")
                    .into())
            }
            _ => {
                id.extend(self.scanner.eat("-").then_some('-'));
                id.push_str(self.scanner.take_while(is_word));
                // The exponent of a number such as 1e-05, which writers leave unquoted.
                if id.ends_with(['e', 'E'])
                    && format!("{id}0").parse::<f64>().is_ok()
                    && matches!(self.scanner.rest.as_bytes(), [b'-' | b'+', b'0'..=b'9', ..])
                {
                    id.push_str(self.scanner.take(1));
                    id.push_str(self.scanner.take_while(is_word));
                }
                if id.is_empty() || id == "-" {
                    Err(self.scanner.unexpected("an id"))
                } else {
                    Ok(id)
                }
            }
        }
    }

    fn rest_of_string(&mut self, id: &mut String) -> Result<()> {
        loop {
            id.push_str(self.scanner.take_while(|c| c != '"' && c != '\\'));
            let (length, meaning) = match self.scanner.rest.as_bytes() {
                [] => return Err(self.scanner.unexpected("a closing quote")),
                [b'"', ..] => return self.scanner.expect("\""),
                [_, b'"', ..] => (2, "\""),
                [_, b'\\', ..] => (2, "\\"),
                [_, b'\n', ..] => (2, ""),
                _ => (1, "\\"),
            };
            self.scanner.take(length);
            id.push_str(meaning);
        }
    }

    fn attributes(&mut self, values: &mut Values) -> Result<()> {
        while self.scanner.eat("[") {
            while !self.scanner.eat("]") {
                let name = self.id()?;
                let value = if self.scanner.eat("=") {
                    self.id()?
                } else {
                    "true".into()
                };
                let coordinates: Vec<_> = value
                    .trim_end_matches('!')
                    .split(',')
                    .map(str::trim)
                    .collect();
                let found: Values = match &*name {
                    "pos"
                        if coordinates
                            .iter()
                            .all(|number| number.parse::<f64>().is_ok()) =>
                    {
                        ["x", "y", "z"]
                            .into_iter()
                            .zip(coordinates)
                            .map(|(axis, number)| (axis.into(), number.into()))
                            .collect()
                    }
                    "pos" => Vec::new(),
                    "label" if value == "\\N" => Vec::new(),
                    _ => vec![(name, value)],
                };
                values.retain(|(old, _)| !found.iter().any(|(name, _)| name == old));
                values.extend(found);
                if values.len() > 1000 {
                    bad_input!(
                        "there are more than 1000 attributes here, which is the limit; remove some"
                    );
                }
                _ = self.scanner.eat(",") || self.scanner.eat(";");
            }
        }
        Ok(())
    }

    /// An optional name and `{ statements }`. Returns the nodes within.
    fn block(&mut self, outer: &Defaults, depth: usize) -> Result<Vec<String>> {
        check_depth(depth)?;
        let (mut defaults, mut members) = (outer.clone(), Vec::new());
        if self.scanner.peek() != Some('{') {
            self.id()?;
        }
        // `subgraph name` alone refers to an earlier one.
        if depth > 0 && self.scanner.peek() != Some('{') {
            return Ok(members);
        }
        self.scanner.expect("{")?;
        while !self.scanner.eat("}") {
            if self.keyword("node") {
                self.attributes(&mut defaults.node)?;
            } else if self.keyword("edge") {
                self.attributes(&mut defaults.edge)?;
            } else if self.keyword("graph") {
                self.attributes(&mut Vec::new())?;
            } else if !self.scanner.eat(";") {
                let named = self.statement(&defaults, depth)?;
                members.extend(named.into_iter().filter(|_| depth > 0));
            }
        }
        let mut seen = HashSet::new();
        members.retain(|member| seen.insert(member.clone()));
        Ok(members)
    }

    /// A subgraph, or nodes with commas between them. `name = value` gives no node.
    fn operand(&mut self, defaults: &Defaults, depth: usize) -> Result<Vec<String>> {
        if self.keyword("subgraph") || self.scanner.peek() == Some('{') {
            return self.block(defaults, depth + 1);
        }
        let mut nodes = Vec::new();
        while nodes.is_empty() || self.scanner.eat(",") {
            let id = self.id()?;
            if self.scanner.eat("=") {
                return self.id().map(|_| nodes);
            }
            while self.scanner.eat(":") {
                self.id()?;
            }
            if !self.reading.builder.contains(&id) {
                self.reading.node(&id, &defaults.node);
            }
            nodes.push(id);
        }
        Ok(nodes)
    }

    fn statement(&mut self, defaults: &Defaults, depth: usize) -> Result<Vec<String>> {
        let (mut operands, mut direction) = (vec![self.operand(defaults, depth)?], None);
        while let Some(arrow) = ["->", "--"]
            .into_iter()
            .find(|arrow| self.scanner.eat(arrow))
        {
            direction = Some(Direction::one_way_if(arrow == "->"));
            operands.push(self.operand(defaults, depth)?);
        }
        let mut values = if direction.is_some() {
            defaults.edge.clone()
        } else {
            Vec::new()
        };
        self.attributes(&mut values)?;
        match direction {
            None => operands[0]
                .iter()
                .for_each(|id| self.reading.node(id, &values)),
            Some(direction) => {
                for pair in operands.windows(2) {
                    let Some(left) = self.edges_left.checked_sub(pair[0].len() * pair[1].len())
                    else {
                        bad_input!(
                            "the subgraphs imply more than {MOST_IMPLIED_EDGES} edges, which is the limit; list the edges"
                        );
                    };
                    self.edges_left = left;
                    for source in &pair[0] {
                        pair[1].iter().try_for_each(|target| {
                            self.reading.edge(source, target, direction, &values)
                        })?;
                    }
                }
            }
        }
        Ok(operands.concat())
    }
}
