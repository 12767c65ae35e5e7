//! Graphviz DOT: nodes, edge chains, subgraphs and their default attributes. Ports are dropped.

use std::collections::HashSet;

use super::reading::{Attribute, Direction, Reading};
use super::scanner::{Scanner, check_depth};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::io::text::Text;

/// `{a b c} -> {x y z}` multiplies; this many edges more than the file has bytes are allowed.
const MOST_IMPLIED_EDGES: usize = 10_000_000;
/// Default attributes are copied to every node or edge, so their number multiplies too.
const MOST_ATTRIBUTES: usize = 1000;

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    Scanner::parse(&text.whole()?, |scanner| {
        let mut parser = Parser {
            edges_left: MOST_IMPLIED_EDGES + scanner.rest.len(),
            scanner,
            reading,
        };
        while parser.scanner.peek().is_some() {
            parser.graph()?;
        }
        Ok(())
    })?;
    reading.check_chosen_weight()
}

/// A graph or subgraph that is being read.
#[derive(Clone, Default)]
struct Scope {
    /// 0 for the graph itself.
    depth: usize,
    node_defaults: Vec<Attribute>,
    edge_defaults: Vec<Attribute>,
}

impl Scope {
    /// The scope of a subgraph, which inherits the defaults.
    fn nested(&self) -> Self {
        Self {
            depth: self.depth + 1,
            ..self.clone()
        }
    }
}

/// A recursive-descent parser. Each method reads the part of the grammar that it is named for.
struct Parser<'a, 'text, 'reading> {
    scanner: &'a mut Scanner<'text>,
    reading: &'a mut Reading<'reading>,
    edges_left: usize,
}

impl Parser<'_, '_, '_> {
    fn graph(&mut self) -> Result<()> {
        eat_keyword(self.scanner, "strict");
        if !eat_keyword(self.scanner, "graph") && !eat_keyword(self.scanner, "digraph") {
            return Err(self.scanner.unexpected("`graph` or `digraph`"));
        }
        self.block(Scope::default())?;
        self.scanner.eat(";");
        Ok(())
    }

    /// An optional name and `{ statements }`. For a subgraph, returns the nodes within.
    fn block(&mut self, mut scope: Scope) -> Result<Vec<String>> {
        check_depth(scope.depth)?;
        let is_subgraph = scope.depth > 0;
        if self.scanner.peek() != Some('{') {
            id(self.scanner)?;
        }
        // `subgraph name` alone refers to an earlier one.
        if is_subgraph && self.scanner.peek() != Some('{') {
            return Ok(Vec::new());
        }
        self.scanner.expect("{")?;
        let mut members = Vec::new();
        while !self.scanner.eat("}") {
            if eat_keyword(self.scanner, "node") {
                self.attribute_lists(&mut scope.node_defaults)?;
            } else if eat_keyword(self.scanner, "edge") {
                self.attribute_lists(&mut scope.edge_defaults)?;
            } else if eat_keyword(self.scanner, "graph") {
                self.attribute_lists(&mut Vec::new())?;
            } else if !self.scanner.eat(";") {
                let nodes = self.statement(&scope)?;
                if is_subgraph {
                    members.extend(nodes);
                }
            }
        }
        let mut seen = HashSet::new();
        members.retain(|member| seen.insert(member.clone()));
        Ok(members)
    }

    /// Nodes or a chain of edges, with their attributes. Returns all the nodes that it names.
    fn statement(&mut self, scope: &Scope) -> Result<Vec<String>> {
        let mut operands = vec![self.operand(scope)?];
        let mut last_arrow = None;
        while let Some(direction) = self.arrow() {
            last_arrow = Some(direction);
            operands.push(self.operand(scope)?);
        }
        if let Some(direction) = last_arrow {
            let mut attributes = scope.edge_defaults.clone();
            self.attribute_lists(&mut attributes)?;
            for (sources, targets) in operands.iter().zip(&operands[1..]) {
                self.join_all(sources, targets, direction, &attributes)?;
            }
        } else {
            let mut attributes = Vec::new();
            self.attribute_lists(&mut attributes)?;
            for node in operands.iter().flatten() {
                self.reading.add_node(node, &attributes);
            }
        }
        Ok(operands.concat())
    }

    fn arrow(&mut self) -> Option<Direction> {
        if self.scanner.eat("->") {
            Some(Direction::OneWay)
        } else if self.scanner.eat("--") {
            Some(Direction::BothWays)
        } else {
            None
        }
    }

    /// A subgraph, or nodes with commas between them. Returns the nodes.
    fn operand(&mut self, scope: &Scope) -> Result<Vec<String>> {
        if eat_keyword(self.scanner, "subgraph") || self.scanner.peek() == Some('{') {
            return self.block(scope.nested());
        }
        let mut nodes = Vec::new();
        while nodes.is_empty() || self.scanner.eat(",") {
            let name = id(self.scanner)?;
            // `name = value` is an attribute of the graph.
            if self.scanner.eat("=") {
                id(self.scanner)?;
                break;
            }
            while self.scanner.eat(":") {
                let _port = id(self.scanner)?;
            }
            if !self.reading.builder.contains(&name) {
                self.reading.add_node(&name, &scope.node_defaults);
            }
            nodes.push(name);
        }
        Ok(nodes)
    }

    /// Any number of `[name=value, …]`. Each value replaces one of the same name.
    fn attribute_lists(&mut self, attributes: &mut Vec<Attribute>) -> Result<()> {
        while self.scanner.eat("[") {
            while !self.scanner.eat("]") {
                let new = self.attribute()?;
                attributes.retain(|(old_name, _)| new.iter().all(|(name, _)| name != old_name));
                attributes.extend(new);
                if attributes.len() > MOST_ATTRIBUTES {
                    bad_input!(
                        "there are more than {MOST_ATTRIBUTES} attributes here, \
                         which is the limit; remove some"
                    );
                }
                if !self.scanner.eat(",") {
                    self.scanner.eat(";");
                }
            }
        }
        Ok(())
    }

    /// One `name=value`. Returns the attributes that it stands for.
    fn attribute(&mut self) -> Result<Vec<Attribute>> {
        let name = id(self.scanner)?;
        let value = if self.scanner.eat("=") {
            id(self.scanner)?
        } else {
            "true".into()
        };
        Ok(match &*name {
            "pos" => coordinates(&value),
            // Graphviz's default, which stands for the node's name.
            "label" if value == "\\N" => Vec::new(),
            _ => vec![(name, value)],
        })
    }

    /// Adds an edge from each source to each target.
    fn join_all(
        &mut self,
        sources: &[String],
        targets: &[String],
        direction: Direction,
        attributes: &[Attribute],
    ) -> Result<()> {
        let edges = sources.len() * targets.len();
        if edges > self.edges_left {
            bad_input!(
                "the subgraphs imply more than {MOST_IMPLIED_EDGES} edges, \
                 which is the limit; list the edges"
            );
        }
        self.edges_left -= edges;
        for source in sources {
            for target in targets {
                self.reading
                    .add_edge(source, target, direction, attributes)?;
            }
        }
        Ok(())
    }
}

/// `x`, `y` and `z` from a node's `pos`. An edge's `pos` is a spline, and gives nothing.
fn coordinates(pos: &str) -> Vec<Attribute> {
    let numbers = pos.trim_end_matches('!').split(',').map(str::trim);
    if !numbers.clone().all(|number| number.parse::<f64>().is_ok()) {
        return Vec::new();
    }
    let by_axis = ["x", "y", "z"].into_iter().zip(numbers);
    by_axis
        .map(|(axis, number)| (axis.into(), number.into()))
        .collect()
}

fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.' || !c.is_ascii()
}

/// Passes over a whole word in any letter case if it is next, and returns whether it was.
fn eat_keyword(scanner: &mut Scanner, keyword: &str) -> bool {
    scanner.peek();
    let Some((word, rest)) = scanner.rest.split_at_checked(keyword.len()) else {
        return false;
    };
    let is_next = word.eq_ignore_ascii_case(keyword) && !rest.starts_with(is_word_char);
    if is_next {
        scanner.rest = rest;
    }
    is_next
}

/// Reads a name or a value, in any of DOT's three spellings.
fn id(scanner: &mut Scanner) -> Result<String> {
    match scanner.peek() {
        Some('"') => quoted_id(scanner),
        Some('<') => html_id(scanner),
        _ => bare_id(scanner),
    }
}

/// Reads strings with `+` between them.
fn quoted_id(scanner: &mut Scanner) -> Result<String> {
    let mut id = String::new();
    append_string(scanner, &mut id)?;
    while scanner.eat("+") {
        append_string(scanner, &mut id)?;
    }
    Ok(id)
}

fn append_string(scanner: &mut Scanner, id: &mut String) -> Result<()> {
    scanner.expect("\"")?;
    loop {
        id.push_str(scanner.take_while(|c| c != '"' && c != '\\'));
        let (escape, meaning) = match scanner.rest.as_bytes() {
            [] => return Err(scanner.unexpected("a closing quote")),
            [b'"', ..] => return scanner.expect("\""),
            [b'\\', b'"', ..] => (r#"\""#, "\""),
            [b'\\', b'\\', ..] => (r"\\", r"\"),
            [b'\\', b'\n', ..] => ("\\\n", ""),
            _ => (r"\", r"\"),
        };
        scanner.take(escape.len());
        id.push_str(meaning);
    }
}

/// Reads `<…>`, in which further angle brackets nest. Returns what is inside.
fn html_id(scanner: &mut Scanner) -> Result<String> {
    let mut depth = 0;
    for (at, c) in scanner.rest.char_indices() {
        match c {
            '<' => depth += 1,
            '>' => depth -= 1,
            _ => {}
        }
        if depth == 0 {
            let with_brackets = scanner.take(at + 1);
            return Ok(with_brackets[1..at].into());
        }
    }
    Err(scanner.unexpected("a closed <…>"))
}

/// Reads a word or a number.
fn bare_id(scanner: &mut Scanner) -> Result<String> {
    let mut id = String::new();
    if scanner.eat("-") {
        id.push('-');
    }
    let word = scanner.take_while(is_word_char);
    if word.is_empty() {
        return Err(scanner.unexpected("an id"));
    }
    id.push_str(word);
    // Writers leave a number such as 1e-05 unquoted.
    let awaits_exponent = id.ends_with(['e', 'E']) && format!("{id}0").parse::<f64>().is_ok();
    if awaits_exponent && matches!(scanner.rest.as_bytes(), [b'-' | b'+', b'0'..=b'9', ..]) {
        let sign = scanner.take(1);
        id.push_str(sign);
        id.push_str(scanner.take_while(is_word_char));
    }
    Ok(id)
}
