//! The edges of a `strict` graph, in which a repeated edge only changes the attributes of the first.

use std::collections::HashMap;

use super::{items, overlay};
use crate::base::Result;
use crate::io::graph::reading::{Attribute, Direction, Reading};

struct Edge {
    ends: [String; 2],
    direction: Direction,
    attributes: Vec<Attribute>,
}

#[derive(Default)]
pub(super) struct StrictEdges {
    edges: Vec<Edge>,
    place_of: HashMap<[String; 2], usize>,
}

impl StrictEdges {
    /// A new edge gets `all` attributes, the defaults too. A repeat changes only its `own`.
    pub fn add(
        &mut self,
        ends: [&String; 2],
        direction: Direction,
        own: &[Attribute],
        all: &[Attribute],
    ) {
        let mut key = ends.map(String::clone);
        if direction == Direction::BothWays {
            key.sort();
        }
        let place = *self.place_of.entry(key).or_insert(self.edges.len());
        match self.edges.get_mut(place) {
            Some(edge) => overlay(&mut edge.attributes, own),
            None => self.edges.push(Edge {
                ends: ends.map(String::clone),
                direction,
                attributes: all.into(),
            }),
        }
    }

    pub fn finish(self, reading: &mut Reading) -> Result<()> {
        for edge in self.edges {
            let [source, target] = &edge.ends;
            items::add_edge([source, target], edge.direction, &edge.attributes, reading)?;
        }
        Ok(())
    }
}
