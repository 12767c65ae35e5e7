//! Adds the nodes and edges of a DOT file. Until then, each attribute's value is its [spelling].

use super::spelling::{self, POSITION, spelled, text_of};
use crate::base::Result;
use crate::graph::Attributes;
use crate::io::graph::reading::{Attribute, Direction, Reading};

pub(super) fn add_node(id: &str, attributes: &[Attribute], reading: &mut Reading) -> Result<()> {
    reading.add_node(id, &texts(attributes))?;
    let key = reading.builder.key(id);
    keep_spellings(key.0, attributes, &mut reading.builder.node_attributes);
    Ok(())
}

pub(super) fn add_edge(
    [source, target]: [&str; 2],
    direction: Direction,
    attributes: &[Attribute],
    reading: &mut Reading,
) -> Result<()> {
    let edge = reading.builder.given_edge_count() as u32;
    reading.add_edge(source, target, direction, &texts(attributes))?;
    keep_spellings(edge, attributes, &mut reading.builder.about.attributes);
    Ok(())
}

/// Keeps the spelling of a node's id, if that is more than its text.
pub(super) fn spell_id(id: &str, spelling: &str, reading: &mut Reading) {
    let key = reading.builder.key(id);
    let attribute = [(spelling::OF_ID.into(), spelling.into())];
    keep_spellings(key.0, &attribute, &mut reading.builder.node_attributes);
}

fn keep_spellings(item: u32, attributes: &[Attribute], kept: &mut Attributes) {
    for (name, spelling) in attributes {
        if name == POSITION || spelled(&text_of(spelling)) != *spelling {
            kept.spell_in_dot(item, name, spelling);
        }
    }
}

fn texts(attributes: &[Attribute]) -> Vec<Attribute> {
    let mut texts = Vec::new();
    for (name, spelling) in attributes {
        let text = text_of(spelling);
        match &**name {
            // An `x` or a `y` of its own counts for more, since `pos` is in Graphviz's unit.
            POSITION => _ = texts.splice(0..0, coordinates(&text)),
            // Graphviz's default, which stands for the node's name.
            "label" if text == spelling::OF_ID => {}
            _ => texts.push((name.clone(), text)),
        }
    }
    texts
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
