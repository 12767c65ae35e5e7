//! Makes one node of ids that look the same, in formats that do not declare their nodes.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use super::reading::Reading;
use crate::base::names::{counted, quoted};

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

/// The id with composed accents, plain spaces and no invisible mark. Joiners stay, as they change a script's shapes.
fn look_of(id: &str) -> String {
    let is_invisible = |c: &char| {
        matches!(
            c,
            '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'
                ..='\u{202e}' | '\u{2060}' | '\u{feff}'
        )
    };
    let visible = id.chars().filter(|c| !is_invisible(c));
    let spaced = visible.map(|c| if c.is_whitespace() { ' ' } else { c });
    spaced.nfc().collect::<String>().trim().into()
}
