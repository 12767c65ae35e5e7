//! Warns of what is seldom meant in a finished graph: no edge, or ids that are accidents.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use super::Format;
use crate::base::Observer;
use crate::base::names::{counted, quoted};
use crate::base::option::{FORMAT, SOURCE, TARGET};
use crate::graph::Graph;

/// How R, pandas, spreadsheets and databases write a missing value.
const MISSING_MARKS: [&str; 10] = [
    "NA", "<NA>", "N/A", "#N/A", "NaN", "nan", "null", "NULL", "None", "\\N",
];

/// `given_edges` counts loops too.
pub(super) fn warn(graph: &Graph, format: Format, given_edges: usize, observer: &mut dyn Observer) {
    let warnings = [
        no_edge(graph, format, given_edges),
        missing_value_as_id(graph, format),
        ids_that_look_alike(graph),
    ];
    for warning in warnings.into_iter().flatten() {
        observer.warning(&warning);
    }
}

fn no_edge(graph: &Graph, format: Format, given_edges: usize) -> Option<String> {
    if graph.csr.arc_count() > 0 || graph.node_count() + given_edges < 2 {
        return None;
    }
    let cause = match format {
        _ if given_edges > 0 => {
            "each edge joins a node to itself; check the columns of the ends".into()
        }
        Format::Edges | Format::Parquet => {
            format!("each row has an empty end; name the columns with {SOURCE} and {TARGET}")
        }
        Format::Json => format!(
            "nothing has fields that are named like ends; name them with {SOURCE} and {TARGET}"
        ),
        Format::Adjacency | Format::Baskets | Format::Sif => {
            "each line was read as one id; separate the ids by spaces or tabs".into()
        }
        _ => format!("read as {format}, the file lists none; check it, or {FORMAT}"),
    };
    Some(format!(
        "the graph has {} and no edge: {cause}",
        counted(graph.node_count(), "node")
    ))
}

/// In a format that declares its nodes, such an id is meant.
fn missing_value_as_id(graph: &Graph, format: Format) -> Option<String> {
    if !format.is_bare_list() {
        return None;
    }
    let sides = ["", "source:", "target:"];
    let mut ids = sides
        .iter()
        .flat_map(|side| MISSING_MARKS.map(|mark| format!("{side}{mark}")));
    let node = ids.find_map(|id| graph.node(&id))?;
    Some(format!(
        "the id {} is a node of its own, with {}; if it marks a missing value, leave those cells empty",
        quoted(graph.ids.get(node)),
        counted(graph.degree(node), "edge")
    ))
}

fn ids_that_look_alike(graph: &Graph) -> Option<String> {
    if graph.ids.text.iter().all(u8::is_ascii_graphic) {
        return None;
    }
    let mut id_with_look = HashMap::new();
    let mut pairs = Vec::new();
    for id in graph.ids().filter(|id| !id.is_ascii() || id.trim() != *id) {
        let look = look_of(id);
        if look == id {
            continue;
        }
        if let Some(twin) = graph.node(&look) {
            pairs.push([graph.ids.get(twin), id]);
        } else if let Some(twin) = id_with_look.insert(look, id) {
            pairs.push([twin, id]);
        }
    }
    let [first, second] = pairs.first()?.map(|id| quoted(&with_code_points(id)));
    Some(format!(
        "ids that differ only in Unicode form or in invisible characters are different nodes \
         ({}), such as {first} and {second}; spell them alike if they are one",
        counted(pairs.len(), "pair")
    ))
}

/// The id with composed accents, plain spaces and nothing that is invisible.
fn look_of(id: &str) -> String {
    let visible = id.chars().filter(|&c| !is_invisible(c));
    let spaced = visible.map(|c| if c.is_whitespace() { ' ' } else { c });
    spaced.nfc().collect::<String>().trim().into()
}

/// The soft hyphen, and the marks of zero width, of direction and of variants.
fn is_invisible(character: char) -> bool {
    matches!(
        character,
        '\u{ad}'
            | '\u{200b}'..='\u{200f}'
            | '\u{202a}'..='\u{202e}'
            | '\u{2060}'..='\u{2069}'
            | '\u{fe0e}'
            | '\u{fe0f}'
            | '\u{feff}'
    )
}

/// Spells out what the eye would miss.
fn with_code_points(id: &str) -> String {
    let spelled = |c: char| match c {
        _ if c.is_ascii() || c.is_alphanumeric() => c.to_string(),
        _ => format!("<U+{:04X}>", u32::from(c)),
    };
    id.chars().map(spelled).collect()
}
