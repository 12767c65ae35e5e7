//! Node-link JSON, as networkx, D3, graphology, vis.js, Cytoscape and the JSON Graph Format write it.

use serde_json::{Map, Value};

use super::reading::{Direction, Reading, Values};
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::base::{Error, Result};
use crate::io::text::Text;

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let whole = text.whole()?;
    let parsed: std::result::Result<Vec<Value>, _> =
        serde_json::Deserializer::from_str(&without_bare_nan(&whole))
            .into_iter()
            .collect();
    let mut documents = parsed.map_err(|cause| {
        Error::input(format!(
            "the JSON cannot be read: {cause}; mend it, or export it again"
        ))
        .at_line(cause.line() as u64)
    })?;
    // JSON Lines is a list without its brackets.
    let root = if documents.len() == 1 {
        documents.remove(0)
    } else {
        documents.into()
    };
    let holds_graph = |value: &&Value| {
        ["nodes", "links", "edges"].iter().any(|key| {
            value
                .get(key)
                .is_some_and(|list| list.is_array() || list.is_object())
        })
    };
    let Some(graph) = [&root, &root["graph"], &root["elements"], &root["graphs"][0]]
        .into_iter()
        .find(holds_graph)
    else {
        return read_bare_list(root.get("elements").unwrap_or(&root), reading);
    };
    let directed = [&root["directed"], &graph["directed"]]
        .iter()
        .find_map(|flag| flag.as_bool())
        .or(root["options"]["type"]
            .as_str()
            .map(|kind| kind != "undirected"));
    let direction = directed.map_or(Direction::Unstated, Direction::one_way_if);

    let mut ids = Vec::new();
    let keyed = graph["nodes"]
        .as_object()
        .into_iter()
        .flatten()
        .map(|(id, node)| (Some(id), node));
    for (key, node) in list(&graph["nodes"]).map(|node| (None, node)).chain(keyed) {
        let mut fields = fields(node);
        let named = key
            .cloned()
            .or_else(|| take(&mut fields, &["id", "key"]))
            .or_else(|| (!node.is_object()).then(|| text_of(node)));
        let id = named.unwrap_or_else(|| ids.len().to_string());
        reading.node(&id, &values(fields));
        ids.push(id);
    }
    let has_no_ids = list(&graph["nodes"])
        .all(|node| node.is_object() && take(&mut fields(node), &["id", "key"]).is_none());
    let names: std::collections::HashMap<_, _> = list(&graph["nodes"])
        .zip(&ids)
        .filter(|_| has_no_ids)
        .map(|(node, id)| (text_of(&node["name"]), id))
        .collect();

    let links = || list(&graph["links"]).chain(list(&graph["edges"]));
    // Older writers point at a node by its place in the list.
    let is_place = |end: &Value| {
        end.as_u64()
            .is_some_and(|place| (place as usize) < ids.len())
    };
    let ends = || links().flat_map(|link| [&link["source"], &link["target"]]);
    let by_place =
        ends().all(is_place) && ends().any(|end| !reading.builder.contains(&text_of(end)));
    let resolve = |end: String| match end.parse::<usize>() {
        Ok(place) if by_place => ids.get(place).cloned().unwrap_or(end),
        _ => names
            .get(&end)
            .filter(|_| !ids.is_empty() && end.parse::<usize>().is_err())
            .map_or(end, |&id| id.clone()),
    };
    links().try_for_each(|link| read_link(link, direction, &resolve, reading))?;
    for (source, neighbors) in ids.iter().zip(list(&graph["adjacency"])) {
        reading.builder.merge = crate::graph::Merge::Largest;
        for mut fields in list(neighbors).map(fields) {
            let target = take(&mut fields, &["id"])
                .ok_or_else(|| Error::input("an entry of `adjacency` has no id; add one"))?;
            reading.edge(source, &target, direction, &values(fields))?;
        }
    }
    if has_no_ids && reading.builder.name_nodes_by("name") {
        reading.note("the nodes have no ids, and go by their names");
    }
    reading.check_chosen_weight()
}

/// A list of links, or Cytoscape's one list of both nodes and links.
fn read_bare_list(items: &Value, reading: &mut Reading) -> Result<()> {
    if !items.is_array() {
        bad_input!("the JSON has no `nodes`, `links` or `edges`; export it as node-link data");
    }
    for item in list(items) {
        let mut fields = fields(item);
        match take(&mut fields.clone(), &["source", "from"])
            .is_none()
            .then(|| take(&mut fields, &["id"]))
            .flatten()
        {
            Some(id) => reading.node(&id, &values(fields)),
            None => read_link(item, Direction::Unstated, &|id| id, reading)?,
        }
    }
    reading.check_chosen_weight()
}

fn read_link(
    link: &Value,
    direction: Direction,
    resolve: &dyn Fn(String) -> String,
    reading: &mut Reading,
) -> Result<()> {
    let mut fields = match link.as_array() {
        Some(cells) => ["source", "target", "weight"]
            .into_iter()
            .map(String::from)
            .zip(cells.iter().cloned())
            .collect(),
        None => fields(link),
    };
    let (Some(source), Some(target)) = (
        take(&mut fields, &["source", "from"]),
        take(&mut fields, &["target", "to"]),
    ) else {
        bad_input!(
            "the link {} lacks a source or a target; add it",
            quoted(&link.to_string())
        );
    };
    let direction = if fields.shift_remove("undirected") == Some(Value::Bool(true)) {
        Direction::BothWays
    } else {
        direction
    };
    reading.edge(
        &resolve(source),
        &resolve(target),
        direction,
        &values(fields),
    )
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

/// An item's fields, with those of its wrappers drawn up beside them.
fn fields(item: &Value) -> Map<String, Value> {
    let mut fields = item.as_object().cloned().unwrap_or_default();
    for wrapper in ["data", "attributes", "metadata", "position"] {
        if let Some(inner) = item[wrapper].as_object() {
            fields.shift_remove(wrapper);
            inner
                .iter()
                .for_each(|(name, value)| _ = fields.entry(name).or_insert_with(|| value.clone()));
        }
    }
    fields
}

/// Removes an id from the fields. D3 may have replaced it by the node itself.
fn take(fields: &mut Map<String, Value>, names: &[&str]) -> Option<String> {
    let value = names
        .iter()
        .find_map(|name| fields.shift_remove(*name))
        .filter(|value| !value.is_null())?;
    Some(text_of(
        ["id", "index", "name"]
            .iter()
            .find_map(|name| value.get(name))
            .unwrap_or(&value),
    ))
}

fn values(fields: Map<String, Value>) -> Values {
    fields
        .into_iter()
        .map(|(name, value)| (name, text_of(&value)))
        .collect()
}

fn text_of(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

/// Python writes `NaN` and `Infinity`, which JSON does not have. They become strings.
fn without_bare_nan(json: &str) -> String {
    let (mut mended, mut rest, mut in_string) = (String::with_capacity(json.len()), json, false);
    while let Some(first) = rest.chars().next() {
        let bare = ["NaN", "Infinity", "-Infinity"]
            .into_iter()
            .find(|word| !in_string && rest.starts_with(word));
        let escaped = rest[first.len_utf8()..]
            .chars()
            .next()
            .filter(|_| first == '\\')
            .map_or(0, char::len_utf8);
        let (taken, after) = rest.split_at(bare.map_or(first.len_utf8() + escaped, str::len));
        let quote = if bare.is_some() { "\"" } else { "" };
        mended.extend([quote, taken, quote]);
        (rest, in_string) = (after, in_string != (first == '"'));
    }
    mended
}
