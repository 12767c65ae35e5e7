//! Graphviz DOT: nodes, edge chains, subgraphs and their default attributes, and `strict`. Ports are dropped.

mod items;
pub(crate) mod spelling;
mod strict;
mod tokens;

use std::collections::{HashMap, HashSet};

use super::reading::{Attribute, Direction, Reading, text_bytes};
use super::scanner::Scanner;
use crate::base::Result;
use crate::base::error::bad_input;
use crate::io::text::{Text, check_depth};
use spelling::{spelled, undoubled};
use strict::StrictEdges;
use tokens::{eat_keyword, id, spelled_id};

/// `{a b c} -> {x y z}` multiplies; this many edges more than the file has bytes are allowed.
const MOST_IMPLIED_EDGES: usize = 10_000_000;
/// Default attributes are copied to every node or edge, so their number multiplies too.
pub(crate) const MOST_ATTRIBUTES: usize = 1000;

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let whole = text.whole()?;
    Scanner::parse(&whole, |scanner| {
        let mut parser = Parser {
            edges_left: MOST_IMPLIED_EDGES + scanner.rest.len(),
            scanner,
            reading,
            subgraphs: HashMap::new(),
            subgraphs_opened: 0,
            strict_edges: None,
        };
        while parser.scanner.peek().is_some() {
            parser.graph()?;
        }
        Ok(())
    })?;
    if whole.contains(r"\\") {
        undouble_backslashes(reading);
    }
    reading.check_chosen_weight()
}

/// Graphviz draws `\\` as one backslash, and writers escape one so. Yet it keeps two ids apart that
/// differ only in this. So ids lose the doubling unless that would merge two nodes.
fn undouble_backslashes(reading: &mut Reading) {
    let ids: HashSet<_> = reading.builder.ids().map(|id| undoubled(&id)).collect();
    if ids.len() == reading.builder.node_count() {
        reading.builder.rename(|id| undoubled(&id));
    } else {
        reading.note("some ids differ only in the doubling of a backslash, so all stay as written");
    }
}

/// A graph or subgraph that is being read.
#[derive(Clone, Default)]
struct Scope {
    /// 0 for the graph itself.
    depth: usize,
    /// Tells it from the other subgraphs, since a name holds only within the parent.
    number: usize,
    node_defaults: Vec<Attribute>,
    edge_defaults: Vec<Attribute>,
}

/// What a named subgraph has gathered. It may be opened again, and goes on from there.
#[derive(Default)]
struct Subgraph {
    number: usize,
    members: Vec<String>,
    /// Only the defaults that were set within it.
    node_defaults: Vec<Attribute>,
    edge_defaults: Vec<Attribute>,
}

/// Each new value replaces one of the same name.
fn overlay(attributes: &mut Vec<Attribute>, new: &[Attribute]) {
    if !new.is_empty() && !attributes.is_empty() {
        let names: HashSet<_> = new.iter().map(|(name, _)| name).collect();
        attributes.retain(|(name, _)| !names.contains(name));
    }
    attributes.extend_from_slice(new);
}

fn check_length(attributes: &[Attribute]) -> Result<()> {
    if attributes.len() > MOST_ATTRIBUTES {
        bad_input!(
            "there are more than {MOST_ATTRIBUTES} attributes here, which is the limit; remove some"
        );
    }
    Ok(())
}

/// A recursive-descent parser. Each method reads the part of the grammar that it is named for.
struct Parser<'a, 'text, 'reading> {
    scanner: &'a mut Scanner<'text>,
    reading: &'a mut Reading<'reading>,
    edges_left: usize,
    /// By the number of the parent, and the name.
    subgraphs: HashMap<(usize, String), Subgraph>,
    subgraphs_opened: usize,
    strict_edges: Option<StrictEdges>,
}

impl Parser<'_, '_, '_> {
    fn graph(&mut self) -> Result<()> {
        self.strict_edges = eat_keyword(self.scanner, "strict").then(StrictEdges::default);
        if !eat_keyword(self.scanner, "graph") && !eat_keyword(self.scanner, "digraph") {
            return Err(self.scanner.unexpected("`graph` or `digraph`"));
        }
        if self.scanner.peek() != Some('{') {
            id(self.scanner)?;
        }
        self.subgraphs.clear();
        self.block(Scope::default(), &mut Subgraph::default())?;
        self.scanner.eat(";");
        self.strict_edges
            .take()
            .unwrap_or_default()
            .finish(self.reading)
    }

    /// An optional name and a block, or a name alone. Returns all the nodes within, old and new.
    fn subgraph(&mut self, parent: &Scope) -> Result<Vec<String>> {
        let mut key = None;
        if self.scanner.peek() != Some('{') {
            key = Some((parent.number, id(self.scanner)?));
        }
        let known = key.as_ref().and_then(|key| self.subgraphs.remove(key));
        self.subgraphs_opened += 1;
        let mut subgraph = known.unwrap_or(Subgraph {
            number: self.subgraphs_opened,
            ..Subgraph::default()
        });
        if self.scanner.peek() == Some('{') {
            let mut scope = Scope {
                depth: parent.depth + 1,
                number: subgraph.number,
                ..parent.clone()
            };
            overlay(&mut scope.node_defaults, &subgraph.node_defaults);
            overlay(&mut scope.edge_defaults, &subgraph.edge_defaults);
            self.block(scope, &mut subgraph)?;
        }
        let Some(key) = key else {
            return Ok(subgraph.members);
        };
        let members = subgraph.members.clone();
        self.spend_edges(members.len())?;
        self.subgraphs.insert(key, subgraph);
        Ok(members)
    }

    /// `{ statements }`
    fn block(&mut self, mut scope: Scope, subgraph: &mut Subgraph) -> Result<()> {
        check_depth(scope.depth)?;
        self.scanner.expect("{")?;
        while !self.scanner.eat("}") {
            if eat_keyword(self.scanner, "node") {
                self.defaults([&mut scope.node_defaults, &mut subgraph.node_defaults])?;
            } else if eat_keyword(self.scanner, "edge") {
                self.defaults([&mut scope.edge_defaults, &mut subgraph.edge_defaults])?;
            } else if eat_keyword(self.scanner, "graph") {
                self.attribute_lists()?;
            } else if !self.scanner.eat(";") {
                let nodes = self.statement(&scope)?;
                if scope.depth > 0 {
                    subgraph.members.extend(nodes);
                }
            }
        }
        let mut seen = HashSet::new();
        subgraph
            .members
            .retain(|member| seen.insert(member.clone()));
        Ok(())
    }

    /// Attribute lists that change both the defaults in force and those that a subgraph remembers.
    fn defaults(&mut self, lists: [&mut Vec<Attribute>; 2]) -> Result<()> {
        let new = self.attribute_lists()?;
        for defaults in lists {
            overlay(defaults, &new);
            check_length(defaults)?;
        }
        Ok(())
    }

    /// Nodes or a chain of edges, with their attributes. Returns all the nodes that it names.
    fn statement(&mut self, scope: &Scope) -> Result<Vec<String>> {
        let mut operands = vec![self.operand(scope)?];
        let mut last_arrow = None;
        while let Some(direction) = self.arrow() {
            last_arrow = Some(direction);
            operands.push(self.operand(scope)?);
        }
        let own = self.attribute_lists()?;
        if let Some(direction) = last_arrow {
            for (sources, targets) in operands.iter().zip(&operands[1..]) {
                self.join_all([sources, targets], direction, &own, scope)?;
            }
        } else {
            for node in &operands[0] {
                items::add_node(node, &own, self.reading)?;
            }
        }
        Ok(operands.into_iter().flatten().collect())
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
            return self.subgraph(scope);
        }
        let mut nodes = Vec::new();
        while nodes.is_empty() || self.scanner.eat(",") {
            let (name, spelling) = spelled_id(self.scanner)?;
            // `name = value` is an attribute of the graph.
            if self.scanner.eat("=") {
                id(self.scanner)?;
                break;
            }
            while self.scanner.eat(":") {
                let _port = id(self.scanner)?;
            }
            if !self.reading.builder.contains(&name) {
                items::add_node(&name, &scope.node_defaults, self.reading)?;
                items::spell_id(&name, &spelling, self.reading);
            }
            self.reading
                .watch
                .advance(name.len() + size_of::<String>())?;
            nodes.push(name);
        }
        Ok(nodes)
    }

    /// Any number of `[name=value, …]`. Each value replaces one of the same name.
    fn attribute_lists(&mut self) -> Result<Vec<Attribute>> {
        let mut attributes = Vec::new();
        while self.scanner.eat("[") {
            while !self.scanner.eat("]") {
                overlay(&mut attributes, &[self.attribute()?]);
                check_length(&attributes)?;
                if !self.scanner.eat(",") {
                    self.scanner.eat(";");
                }
            }
        }
        Ok(attributes)
    }

    /// One `name=value`.
    fn attribute(&mut self) -> Result<Attribute> {
        let name = id(self.scanner)?;
        if !self.scanner.eat("=") {
            return Ok((name, spelled("true")));
        }
        let (_, spelling) = spelled_id(self.scanner)?;
        Ok((name, spelling))
    }

    /// Adds an edge from each source to each target. `own` are the statement's attributes.
    fn join_all(
        &mut self,
        [sources, targets]: [&[String]; 2],
        direction: Direction,
        own: &[Attribute],
        scope: &Scope,
    ) -> Result<()> {
        self.spend_edges(sources.len() * targets.len())?;
        let mut attributes = scope.edge_defaults.clone();
        overlay(&mut attributes, own);
        for source in sources {
            for target in targets {
                let Some(strict_edges) = &mut self.strict_edges else {
                    items::add_edge([source, target], direction, &attributes, self.reading)?;
                    continue;
                };
                strict_edges.add([source, target], direction, own, &attributes);
                self.reading.watch.advance(
                    source.len() + target.len() + size_of::<Attribute>() + text_bytes(&attributes),
                )?;
            }
        }
        Ok(())
    }

    /// Counts work that a short text can multiply.
    fn spend_edges(&mut self, edges: usize) -> Result<()> {
        if edges > self.edges_left {
            bad_input!(
                "the subgraphs imply more than {MOST_IMPLIED_EDGES} edges, \
                 which is the limit; list the edges"
            );
        }
        self.edges_left -= edges;
        Ok(())
    }
}
