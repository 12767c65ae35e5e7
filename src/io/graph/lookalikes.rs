//! Makes one node of ids that look the same, in formats that do not declare their nodes.

use std::collections::HashMap;

use super::reading::Reading;
use crate::base::names::{counted, quoted};
use crate::graph::look_of;

/// An id with no twin keeps its spelling.
pub(super) fn merge(reading: &mut Reading) {
    let builder = &mut reading.builder;
    let is_plain = |id: &[u8]| id.is_ascii() && id.trim_ascii() == id;
    let mut spellings: HashMap<String, Vec<String>> = HashMap::new();
    for id in builder.names().filter(|id| !is_plain(id)) {
        let id = String::from_utf8_lossy(id);
        let look = look_of(&id);
        if look != id {
            spellings.entry(look).or_default().push(id.into());
        }
    }
    let mut look_of_id = HashMap::new();
    for (look, ids) in spellings {
        if ids.len() > 1 || builder.contains(&look) {
            look_of_id.extend(ids.into_iter().map(|id| (id, look.clone())));
        }
    }
    let Some(example) = look_of_id.values().min() else {
        return;
    };
    builder.rename(|id| look_of_id.get(&id).cloned().unwrap_or(id));
    reading.note(&format!(
        "ids that differ only in spaces, Unicode form or invisible marks are one node: respelled {}, such as {}",
        counted(look_of_id.len(), "id"),
        quoted(example)
    ));
}
