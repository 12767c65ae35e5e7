//! The fields of a node or a link, under the names that different writers give them.

use serde_json::{Map, Value};

use crate::graph::Attributes;
use crate::io::graph::reading::Attribute;
use crate::io::json::kind_of;
use crate::io::table::names::find_ends;

/// The objects in which some writers put the fields of a node or a link.
const WRAPPERS: [&str; 5] = ["data", "attributes", "metadata", "position", "properties"];

/// Those that are not taken out become attributes.
pub(super) struct Fields(Map<String, Value>);

impl Fields {
    /// An item's own fields, and those inside its [`WRAPPERS`].
    pub fn of(item: Value) -> Self {
        let Value::Object(mut fields) = item else {
            return Self(Map::new());
        };
        for wrapper in WRAPPERS {
            if fields.get(wrapper).is_some_and(Value::is_object)
                && let Some(Value::Object(wrapped)) = fields.shift_remove(wrapper)
            {
                for (name, value) in wrapped {
                    fields.entry(name).or_insert(value);
                }
            }
        }
        Self(fields)
    }

    /// A link may also be `[source, target, weight]`, or end in an object of attributes.
    pub fn of_link(link: Value) -> Self {
        let Value::Array(values) = link else {
            return Self::of(link);
        };
        let names = match values.get(2) {
            Some(Value::Object(_)) => ["source", "target", "data"],
            _ => ["source", "target", "weight"],
        };
        let fields = names.map(String::from).into_iter().zip(values).collect();
        Self::of(Value::Object(fields))
    }

    pub fn names(&self) -> Vec<String> {
        self.0.keys().cloned().collect()
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.get(name)
    }

    pub fn take(&mut self, name: &str) -> Option<Value> {
        self.0.shift_remove(name)
    }

    /// The names of the fields that hold a link's source and target.
    pub fn end_names(&self) -> Option<[String; 2]> {
        let first_present = |names: [&str; 2]| {
            let present = names.into_iter().find(|&name| self.0.contains_key(name));
            present.map(String::from)
        };
        if let Some(source) = first_present(["source", "from"])
            && let Some(target) = first_present(["target", "to"])
        {
            return Some([source, target]);
        }
        // As Neo4j exports them. Unless they are objects, they are times.
        if self.get("start").is_some_and(Value::is_object) {
            return Some(["start".into(), "end".into()]);
        }
        let names = self.names();
        Some(find_ends(&names)?.map(|at| names[at].clone()))
    }

    /// Takes out the id that has the first of these names to be present.
    pub fn take_id(&mut self, names: &[&str]) -> Option<String> {
        let value = names.iter().find_map(|name| self.take(name))?;
        (!value.is_null()).then(|| id_of(&value))
    }

    pub fn declare_kinds(&self, attributes: &mut Attributes) {
        for (name, value) in &self.0 {
            if let Some(kind) = kind_of(value) {
                attributes.declare(name, kind);
            }
        }
    }

    /// A record in which an end that is an object stands as its id.
    pub fn into_record(self) -> Value {
        let flat = |(name, value): (String, Value)| match value {
            Value::Object(_) => (name, id_of(&value).into()),
            _ => (name, value),
        };
        Value::Object(self.0.into_iter().map(flat).collect())
    }

    pub fn into_attributes(self) -> Vec<Attribute> {
        let fields = self.0.into_iter();
        fields
            .map(|(name, value)| (name, text_of(&value)))
            .collect()
    }
}

/// D3 may have replaced an id by the node itself.
fn id_of(value: &Value) -> String {
    let id_within = ["id", "index", "name"]
        .iter()
        .find_map(|name| value.get(name));
    text_of(id_within.unwrap_or(value))
}

pub(super) fn text_of(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}
