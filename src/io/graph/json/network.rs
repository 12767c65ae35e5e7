//! The nodes and links of a JSON file, which may come in any order.
//!
//! Links go into the builder at once. The nodes wait until the end, because only then is it clear
//! whether the links mean their ids, their names or their places in the list.

use std::collections::HashMap;

use serde_json::Value;

use super::fields::{Fields, text_of};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::listed;
use crate::base::option::{SOURCE, TARGET};
use crate::graph::{
    Attributes, Column, GraphBuilder, IdList, Ids, Merge, NodeKey, require_room_for_nodes,
};
use crate::io::graph::reading::{Direction, Reading};

/// Stands before a place in the list of nodes, as an id. No text file can hold this character.
const PLACE_MARK: char = '\0';

pub(super) struct Network {
    node_ids: IdList,
    /// By place in the list.
    node_attributes: Attributes,
    has_node_with_id: bool,
    /// Whether some link has an end that is not a whole number, and so no place.
    has_end_by_text: bool,
    has_adjacency: bool,
    /// What the file says of all its links.
    pub direction: Direction,
    /// The edges that say of themselves that they have no direction.
    undirected_edges: Vec<usize>,
}

impl Network {
    pub fn new() -> Self {
        Self {
            node_ids: IdList::default(),
            node_attributes: Attributes::default(),
            has_node_with_id: false,
            has_end_by_text: false,
            has_adjacency: false,
            direction: Direction::Unstated,
            undirected_edges: Vec::new(),
        }
    }

    /// Adds an item of the list of nodes. One with no id goes by its place.
    pub fn add_listed_node(&mut self, node: Value) {
        if !node.is_object() {
            return self.add_node(Some(text_of(&node)), Fields::of(node));
        }
        let mut fields = Fields::of(node);
        self.add_node(fields.take_id(&["id", "key"]), fields);
    }

    pub fn add_node(&mut self, id: Option<String>, fields: Fields) {
        let place = self.node_ids.len();
        self.has_node_with_id |= id.is_some();
        self.node_ids.push(&id.unwrap_or_else(|| place.to_string()));
        fields.declare_kinds(&mut self.node_attributes);
        for (name, value) in fields.into_attributes() {
            self.node_attributes.set(place as u32, &name, &value);
        }
    }

    pub fn add_link(&mut self, mut fields: Fields, reading: &mut Reading) -> Result<()> {
        let options = reading.options;
        let end_names = match (&options.source, &options.target) {
            (Some(source), Some(target)) => Some([source.clone(), target.clone()]),
            _ => fields.end_names(),
        };
        let has_end = |name: &String| fields.get(name).is_some_and(|end| !end.is_null());
        let present_names = end_names.filter(|names| names.iter().all(has_end));
        let Some([source_name, target_name]) = present_names else {
            bad_input!(
                "a link with the fields [{}] lacks a source or a target; \
                 add it, or name their fields with {SOURCE} and {TARGET}",
                listed(&fields.names())
            );
        };
        let is_place = |name| fields.get(name).is_some_and(Value::is_u64);
        self.has_end_by_text |= !is_place("source") || !is_place("target");
        let source = fields.take_id(&[&source_name]).unwrap_or_default();
        let target = fields.take_id(&[&target_name]).unwrap_or_default();
        if fields.take("undirected") == Some(Value::Bool(true)) {
            self.undirected_edges
                .push(reading.builder.given_edge_count());
        }
        add_edge(&source, &target, fields, reading)
    }

    /// Adds an entry of networkx's `adjacency`, which lists each edge from both ends.
    pub fn add_neighbor(
        &mut self,
        place: usize,
        neighbor: Value,
        reading: &mut Reading,
    ) -> Result<()> {
        self.has_adjacency = true;
        self.has_end_by_text = true;
        let mut fields = Fields::of(neighbor);
        let Some(target) = fields.take_id(&["id"]) else {
            bad_input!("an entry of `adjacency` has no id; add one");
        };
        let source = format!("{PLACE_MARK}{place}");
        add_edge(&source, &target, fields, reading)
    }

    pub fn finish(mut self, reading: &mut Reading) -> Result<()> {
        let ids = std::mem::take(&mut self.node_ids).finish();
        require_room_for_nodes(ids.len() as u64, "use a larger machine")?;
        self.node_attributes.sort();
        self.resolve_ends(&ids, reading)?;
        self.apply_direction(&mut reading.builder);

        let keys: Vec<_> = ids.iter().map(|id| reading.builder.key(id)).collect();
        for column in self.node_attributes.columns() {
            if let Some(kind) = self.node_attributes.kind(&column.name) {
                reading.builder.node_attributes.declare(&column.name, kind);
            }
            for (place, value) in column.iter() {
                reading.watch.advance(column.name.len() + value.len())?;
                reading.builder.describe(keys[place], &column.name, value);
            }
        }
        if !self.has_node_with_id && reading.name_nodes_by("name") {
            reading.note("the nodes have no ids, and go by their names");
        }
        Ok(())
    }

    /// Turns the ends that are places or names into ids.
    fn resolve_ends(&self, ids: &Ids, reading: &mut Reading) -> Result<()> {
        let builder = &mut reading.builder;
        if self.has_adjacency {
            resolve_marked_places(ids, builder)?;
            // Parallel edges add up. What is then left of a pair is one entry from each end.
            if builder.about.attributes.get("key").is_some() && builder.is_weighted() {
                builder.about.attributes = Attributes::default();
                builder.add_up_repeated_arcs()?;
            }
            builder.about.merge = Merge::Largest;
            return Ok(());
        }
        if !self.has_end_by_text && builder.ids().all(|end| id_at(&end, ids).is_some()) {
            resolve_bare_places(ids, builder);
        } else if !self.has_node_with_id
            && let Some(names) = self.node_attributes.get("name")
        {
            resolve_names(names, ids, builder);
        }
        Ok(())
    }

    fn apply_direction(&self, builder: &mut GraphBuilder) {
        if self.direction == Direction::BothWays {
            return builder.declare_direction(false);
        }
        builder.about.has_one_way |= self.direction == Direction::OneWay
            && builder.given_edge_count() > self.undirected_edges.len();
        for &edge in &self.undirected_edges {
            builder.about.mark_two_way(edge..edge + 1);
        }
    }
}

/// Adds a link whose ends have been taken out of its fields.
fn add_edge(source: &str, target: &str, fields: Fields, reading: &mut Reading) -> Result<()> {
    fields.declare_kinds(&mut reading.builder.about.attributes);
    reading.add_edge(
        source,
        target,
        Direction::Unstated,
        &fields.into_attributes(),
    )
}

/// The id at a place in the list of nodes, if the text is such a place.
fn id_at<'a>(place: &str, ids: &'a Ids) -> Option<&'a str> {
    let place: usize = place.parse().ok()?;
    (place < ids.len()).then(|| ids.get(place))
}

/// For the sources of `adjacency`, which start with [`PLACE_MARK`].
fn resolve_marked_places(ids: &Ids, builder: &mut GraphBuilder) -> Result<()> {
    let is_unknown = |end: String| {
        end.strip_prefix(PLACE_MARK)
            .is_some_and(|place| id_at(place, ids).is_none())
    };
    if builder.ids().any(is_unknown) {
        bad_input!("`adjacency` has more entries than there are nodes; add the nodes");
    }
    builder.rename(|end| match end.strip_prefix(PLACE_MARK) {
        Some(place) => id_at(place, ids).unwrap_or(&end).into(),
        None => end,
    });
    Ok(())
}

/// Older writers point by place. Where every end can be a place, they are, unless every end is an id too.
fn resolve_bare_places(ids: &Ids, builder: &mut GraphBuilder) {
    let mut is_id = vec![false; ids.len()];
    for id in ids.iter() {
        if let Some(NodeKey(number)) = NodeKey::of_digits(id.as_bytes())
            && let Some(is_id) = is_id.get_mut(number as usize)
        {
            *is_id = true;
        }
    }
    let is_only_a_place = |end: String| end.parse().is_ok_and(|place: usize| !is_id[place]);
    if builder.ids().any(is_only_a_place) {
        builder.rename(|end| id_at(&end, ids).unwrap_or(&end).into());
    }
}

/// An end that is a whole number stays a place, even if some node has it as its name.
fn resolve_names(names: &Column, ids: &Ids, builder: &mut GraphBuilder) {
    let id_of_name: HashMap<_, _> = names
        .iter()
        .map(|(place, name)| (name, ids.get(place)))
        .collect();
    builder.rename(|end| match id_of_name.get(&*end) {
        Some(&id) if end.parse::<usize>().is_err() => id.into(),
        _ => end,
    });
}
