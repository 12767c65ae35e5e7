//! RDF as N-Triples, N-Quads or Turtle. A statement joins its subject to its object, unless that is
//! a literal. The ids are the IRIs, without their angle brackets.

use std::collections::HashMap;

use oxrdf::{BlankNode, NamedOrBlankNode, Term, Triple};
use oxttl::{NQuadsParser, TurtleParseError, TurtleParser};

use super::reading::{Direction, End, Reading};
use crate::base::names::counted;
use crate::base::{Error, Result};
use crate::io::text::Text;

/// Whether the first line is a statement such as `<s> <p> <o> .`
pub(super) fn opens_triples(code: &str) -> bool {
    let line = code.lines().next().unwrap_or("").trim_end();
    let mut terms = line.split_whitespace();
    let is_iri = |term: &str| term.starts_with('<') && term.ends_with('>');
    terms
        .next()
        .is_some_and(|subject| is_iri(subject) || subject.starts_with("_:"))
        && terms.next().is_some_and(is_iri)
        && line.ends_with('.')
}

/// Whether the first line declares a prefix or a base. `code` is in lower case.
pub(super) fn opens_turtle(code: &str) -> bool {
    let words: Vec<_> = code.split_whitespace().take(3).collect();
    match words[..] {
        ["@prefix" | "prefix", name, iri] => name.ends_with(':') && iri.starts_with('<'),
        ["@base" | "base", iri, ..] => iri.starts_with('<'),
        _ => false,
    }
}

pub(super) fn read_triples(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let quads = NQuadsParser::new().lenient().for_reader(text);
    read(
        quads.map(|quad| quad.map(Triple::from)),
        BlankNode::to_string,
        reading,
    )
}

pub(super) fn read_turtle(text: &mut Text, reading: &mut Reading) -> Result<()> {
    // The parser gives each `[]` a random name, so all blank nodes are numbered as they appear.
    let mut numbers = HashMap::new();
    let blank_id = |node: &BlankNode| {
        let next = numbers.len();
        format!("_:b{}", numbers.entry(node.clone()).or_insert(next))
    };
    read(
        TurtleParser::new().lenient().for_reader(text),
        blank_id,
        reading,
    )
}

fn read(
    triples: impl Iterator<Item = Result<Triple, TurtleParseError>>,
    mut blank_id: impl FnMut(&BlankNode) -> String,
    reading: &mut Reading,
) -> Result<()> {
    let mut literals = 0u64;
    for triple in triples {
        let triple = triple.map_err(unreadable)?;
        let subject = match triple.subject {
            NamedOrBlankNode::NamedNode(node) => node.into_string(),
            NamedOrBlankNode::BlankNode(node) => blank_id(&node),
        };
        let object = match triple.object {
            Term::NamedNode(node) => node.into_string(),
            Term::BlankNode(node) => blank_id(&node),
            Term::Literal(_) => {
                literals += 1;
                reading.watch.advance(subject.len())?;
                reading.key(End::Source, &subject);
                continue;
            }
        };
        reading.add_edge(&subject, &object, Direction::OneWay, &[])?;
    }
    if literals > 0 {
        let statements = counted(literals, "statement");
        reading.note(&format!(
            "made no edge of {statements} whose object is a literal"
        ));
    }
    Ok(())
}

fn unreadable(error: TurtleParseError) -> Error {
    match error {
        TurtleParseError::Syntax(cause) => {
            let message = format!("the RDF cannot be read: {}; mend it", cause.message());
            Error::input(message).at_line(cause.location().start.line + 1)
        }
        TurtleParseError::Io(cause) => cause.downcast().unwrap_or_else(|cause| {
            Error::input(format!(
                "the RDF cannot be read: {cause}; shorten its longest term"
            ))
        }),
    }
}
