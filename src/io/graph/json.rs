//! Node-link JSON, as networkx, D3, graphology, vis.js, Cytoscape and the JSON Graph Format write it.

use std::collections::HashMap;

use serde_json::{Map, Value};

use super::reading::{Attribute, Direction, Reading};
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::base::{Error, Result};
use crate::graph::Merge;
use crate::io::text::Text;

const ID_NAMES: &[&str] = &["id", "key"];
const SOURCE_NAMES: &[&str] = &["source", "from"];
const TARGET_NAMES: &[&str] = &["target", "to"];
/// The objects in which some writers put the fields of a node or a link.
const WRAPPERS: [&str; 4] = ["data", "attributes", "metadata", "position"];

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let root = parse(&text.whole()?)?;
    let candidates = [&root, &root["graph"], &root["elements"], &root["graphs"][0]];
    match candidates.into_iter().find(|value| is_graph(value)) {
        Some(graph) => read_graph(graph, stated_direction(&root, graph), reading)?,
        None => read_bare_list(root.get("elements").unwrap_or(&root), reading)?,
    }
    reading.check_chosen_weight()
}

/// The one value in the text, or a list of all its values if it is JSON Lines.
fn parse(text: &str) -> Result<Value> {
    let unreadable = |cause: serde_json::Error| {
        let message = format!("the JSON cannot be read: {cause}; mend it, or export it again");
        Error::input(message).at_line(cause.line() as u64)
    };
    let mut values: Vec<Value> = serde_json::Deserializer::from_str(&quote_non_finite(text))
        .into_iter()
        .collect::<Result<_, _>>()
        .map_err(unreadable)?;
    if values.len() == 1 {
        return Ok(values.remove(0));
    }
    Ok(Value::Array(values))
}

/// Python writes `NaN` and `Infinity`, which JSON does not have. They become strings.
fn quote_non_finite(json: &str) -> String {
    const NON_FINITE: [&str; 3] = ["NaN", "Infinity", "-Infinity"];
    let mut mended = String::with_capacity(json.len());
    let mut rest = json;
    let mut is_in_string = false;
    let mut is_escaped = false;
    while let Some(next) = rest.chars().next() {
        if !is_in_string
            && !is_escaped
            && let Some(word) = NON_FINITE.into_iter().find(|word| rest.starts_with(word))
        {
            mended.extend(["\"", word, "\""]);
            rest = &rest[word.len()..];
            continue;
        }
        if next == '"' && !is_escaped {
            is_in_string = !is_in_string;
        }
        is_escaped = next == '\\' && !is_escaped;
        mended.push(next);
        rest = &rest[next.len_utf8()..];
    }
    mended
}

fn is_graph(value: &Value) -> bool {
    let is_collection = |key: &&str| value[key].is_array() || value[key].is_object();
    ["nodes", "links", "edges"].iter().any(is_collection)
}

fn stated_direction(root: &Value, graph: &Value) -> Direction {
    if let Some(directed) = root["directed"].as_bool().or(graph["directed"].as_bool()) {
        Direction::one_way_if(directed)
    } else if let Some(graphology_type) = root["options"]["type"].as_str() {
        Direction::one_way_if(graphology_type != "undirected")
    } else {
        Direction::Unstated
    }
}

fn read_graph(graph: &Value, direction: Direction, reading: &mut Reading) -> Result<()> {
    let nodes = list(&graph["nodes"]);
    let links = list(&graph["links"]).iter().chain(list(&graph["edges"]));
    let ids = read_nodes(&graph["nodes"], reading);
    let has_no_ids = nodes.iter().all(lacks_id);

    let mut references = References::default();
    if has_no_ids {
        let names = nodes.iter().map(|node| text_of(&node["name"]));
        references.id_of_name = names.zip(&ids).collect();
    }
    if point_by_place(links.clone(), ids.len(), reading) {
        references.id_of_place = &ids;
    }
    for link in links {
        read_link(link, direction, &references, reading)?;
    }
    for (source, neighbors) in ids.iter().zip(list(&graph["adjacency"])) {
        read_neighbors(source, neighbors, direction, reading)?;
    }
    if has_no_ids && reading.builder.name_nodes_by("name") {
        reading.note("the nodes have no ids, and go by their names");
    }
    Ok(())
}

/// Adds the nodes of a list, or of an object that is keyed by their ids. Returns the ids in order.
fn read_nodes(nodes: &Value, reading: &mut Reading) -> Vec<String> {
    let mut ids = Vec::new();
    if let Some(keyed) = nodes.as_object() {
        for (id, node) in keyed {
            reading.add_node(id, &Fields::of(node).into_attributes());
            ids.push(id.clone());
        }
    }
    for (place, node) in list(nodes).iter().enumerate() {
        let mut fields = Fields::of(node);
        let id = match fields.take_id(ID_NAMES) {
            Some(id) => id,
            None if node.is_object() => place.to_string(),
            None => text_of(node),
        };
        reading.add_node(&id, &fields.into_attributes());
        ids.push(id);
    }
    ids
}

fn lacks_id(node: &Value) -> bool {
    node.is_object() && Fields::of(node).take_id(ID_NAMES).is_none()
}

/// Whether links give their nodes by place in the list, as older writers do: all ends can be places,
/// and not all are ids.
fn point_by_place<'a>(
    links: impl Iterator<Item = &'a Value> + Clone,
    nodes: usize,
    reading: &Reading,
) -> bool {
    let mut ends = links.flat_map(|link| [&link["source"], &link["target"]]);
    let is_place = |end: &Value| end.as_u64().is_some_and(|place| (place as usize) < nodes);
    ends.clone().all(is_place) && ends.any(|end| !reading.builder.contains(&text_of(end)))
}

/// The ways other than by id in which a file's links point at nodes. Each is empty if not in use.
#[derive(Default)]
struct References<'a> {
    id_of_place: &'a [String],
    id_of_name: HashMap<String, &'a String>,
}

impl References<'_> {
    /// The id of the node at one end of a link.
    fn resolve<'a>(&'a self, end: &'a str) -> &'a str {
        let id = match end.parse::<usize>() {
            Ok(place) => self.id_of_place.get(place),
            Err(_) => self.id_of_name.get(end).copied(),
        };
        id.map_or(end, String::as_str)
    }
}

/// Reads a list of links, or Cytoscape's one list of both nodes and links.
fn read_bare_list(items: &Value, reading: &mut Reading) -> Result<()> {
    let Some(items) = items.as_array() else {
        bad_input!("the JSON has no `nodes`, `links` or `edges`; export it as node-link data");
    };
    let by_id = References::default();
    for item in items {
        let mut fields = Fields::of(item);
        let has_source = fields.clone().take_id(SOURCE_NAMES).is_some();
        if !has_source && let Some(id) = fields.take_id(&["id"]) {
            reading.add_node(&id, &fields.into_attributes());
        } else {
            read_link(item, Direction::Unstated, &by_id, reading)?;
        }
    }
    Ok(())
}

fn read_link(
    link: &Value,
    mut direction: Direction,
    references: &References,
    reading: &mut Reading,
) -> Result<()> {
    let mut fields = Fields::of_link(link);
    let source = fields.take_id(SOURCE_NAMES);
    let target = fields.take_id(TARGET_NAMES);
    let Some((source, target)) = source.zip(target) else {
        let link = quoted(&link.to_string());
        bad_input!("the link {link} lacks a source or a target; add it");
    };
    if fields.take("undirected") == Some(Value::Bool(true)) {
        direction = Direction::BothWays;
    }
    let source = references.resolve(&source);
    let target = references.resolve(&target);
    reading.add_edge(source, target, direction, &fields.into_attributes())
}

/// Reads one node's entry in networkx's `adjacency`, which lists each edge from both ends.
fn read_neighbors(
    source: &str,
    neighbors: &Value,
    direction: Direction,
    reading: &mut Reading,
) -> Result<()> {
    reading.builder.merge = Merge::Largest;
    for neighbor in list(neighbors) {
        let mut fields = Fields::of(neighbor);
        let Some(target) = fields.take_id(&["id"]) else {
            bad_input!("an entry of `adjacency` has no id; add one");
        };
        reading.add_edge(source, &target, direction, &fields.into_attributes())?;
    }
    Ok(())
}

/// The fields of a node or a link. Those that are not taken out become its attributes.
#[derive(Clone)]
struct Fields(Map<String, Value>);

impl Fields {
    /// An item's own fields, and those inside its [`WRAPPERS`].
    fn of(item: &Value) -> Self {
        let mut fields = item.as_object().cloned().unwrap_or_default();
        for wrapper in WRAPPERS {
            if let Some(wrapped) = item[wrapper].as_object() {
                fields.shift_remove(wrapper);
                for (name, value) in wrapped {
                    fields.entry(name).or_insert_with(|| value.clone());
                }
            }
        }
        Self(fields)
    }

    /// A link may also be `[source, target, weight]`.
    fn of_link(link: &Value) -> Self {
        let Some(values) = link.as_array() else {
            return Self::of(link);
        };
        let names = ["source", "target", "weight"].map(String::from);
        Self(names.into_iter().zip(values.iter().cloned()).collect())
    }

    fn take(&mut self, name: &str) -> Option<Value> {
        self.0.shift_remove(name)
    }

    /// Takes out the id that has the first of these names to be present.
    fn take_id(&mut self, names: &[&str]) -> Option<String> {
        let value = names.iter().find_map(|name| self.take(name))?;
        if value.is_null() {
            return None;
        }
        // D3 may have replaced the id by the node itself.
        let id_within = ["id", "index", "name"]
            .iter()
            .find_map(|name| value.get(name));
        Some(text_of(id_within.unwrap_or(&value)))
    }

    fn into_attributes(self) -> Vec<Attribute> {
        let fields = self.0.into_iter();
        fields
            .map(|(name, value)| (name, text_of(&value)))
            .collect()
    }
}

/// The items of an array; none for any other value.
fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn text_of(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}
