//! Tells a graph file's format from its first bytes. The name only settles what they leave open.

use std::collections::BTreeSet;

use super::edge_table::Transposed;
use super::preview::Preview;
use super::{Format, bcsr, dense, dimacs, fvg, lgl, matlab, metis, rdf, ucinet};
use crate::io::input::Input;
use crate::io::json::opens_json;
use crate::io::table::{PARQUET_START, Row, Separator, Table};
use crate::io::{npy, npz};

/// The format of a file that has no magic number. `None` for rows of words, which their shape tells apart.
pub(super) fn format_of_text(input: &Input) -> Option<Format> {
    let preview = Preview::new(input);
    by_syntax(&preview.chunk.text)
        .or_else(|| by_extension(&preview.extension))
        .or_else(|| metis::recognises(&preview).then_some(Format::Metis))
        .or_else(|| lgl::recognises(&preview.chunk.text).then_some(Format::Lgl))
}

pub(super) fn by_magic_number(head: &[u8]) -> Option<Format> {
    let magic_numbers = [
        (&fvg::KIND.magic[..], Format::Fvg),
        (npy::MAGIC, Format::Npz),
        (npz::MAGIC, Format::Npz),
        (PARQUET_START, Format::Parquet),
        (bcsr::MAGIC, Format::Bcsr),
        (matlab::MAGICS[0], Format::Matlab),
        (matlab::MAGICS[1], Format::Matlab),
    ];
    magic_numbers
        .into_iter()
        .find(|(magic, _)| head.starts_with(magic))
        .map(|(_, format)| format)
}

fn by_extension(extension: &str) -> Option<Format> {
    match extension {
        "mtx" | "mm" => Some(Format::MatrixMarket),
        "adjlist" | "adj" => Some(Format::Adjacency),
        "metis" => Some(Format::Metis),
        "fvg" => Some(Format::Fvg),
        "parquet" => Some(Format::Parquet),
        "npz" | "npy" => Some(Format::Npz),
        "bcsr" => Some(Format::Bcsr),
        "nt" | "nq" => Some(Format::NTriples),
        "ttl" => Some(Format::Turtle),
        "jsonl" | "ndjson" => Some(Format::Json),
        "sif" => Some(Format::Sif),
        "lgl" => Some(Format::Lgl),
        _ => None,
    }
}

/// The formats that announce themselves.
fn by_syntax(text: &str) -> Option<Format> {
    let text = text.to_ascii_lowercase();
    let banner = text.trim_start().trim_start_matches(['%', ' ']);
    if banner.starts_with("matrixmarket") {
        return Some(Format::MatrixMarket);
    }
    let code = after_comments(&text);
    if dimacs::recognises(&text) {
        return Some(Format::Dimacs);
    }
    let is_xml = code.starts_with('<');
    let mut words = code.split(|c: char| !c.is_ascii_alphabetic() && c != '*');
    match words.next()? {
        "" if is_xml && code.contains("<gexf") => Some(Format::Gexf),
        "" if is_xml && code.contains("<graphml") => Some(Format::GraphMl),
        "" if is_xml && opens_xgmml(code) => Some(Format::Xgmml),
        // Its root may lie further on; if it is no graph, the reader says so.
        "" if code.starts_with("<?xml") => Some(Format::GraphMl),
        "" if opens_json(code) => Some(Format::Json),
        "*vertices" | "*network" => Some(Format::Pajek),
        "graph" | "digraph" | "strict" if opens_dot(code) => Some(Format::Dot),
        "graph" | "creator" | "version" | "comment" if opens_gml(code) => Some(Format::Gml),
        "nodedef" | "edgedef" if code[7..].starts_with('>') => Some(Format::Gdf),
        _ if ucinet::recognises(code) => Some(Format::Ucinet),
        _ if rdf::opens_turtle(code) => Some(Format::Turtle),
        _ if rdf::opens_triples(code) => Some(Format::NTriples),
        _ => None,
    }
}

/// The text from its first character that is neither blank nor in a comment of any format.
fn after_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let comment_end = match text.as_bytes() {
            [b'#' | b'%', ..] | [b'/', b'/', ..] => "\n",
            [b'/', b'*', ..] => "*/",
            _ => return text,
        };
        text = text.split_once(comment_end).map_or("", |(_, rest)| rest);
    }
}

/// Whether the first element is `<graph>`.
fn opens_xgmml(code: &str) -> bool {
    let mut tags = code.split('<').skip(1);
    let root = tags.find(|tag| !tag.starts_with(['?', '!']));
    root.and_then(|tag| tag.strip_prefix("graph"))
        .is_some_and(|rest| rest.starts_with([' ', '\t', '\n', '>']))
}

/// Whether a `{` comes within two lines, and not after a comma as it would in a table.
fn opens_dot(code: &str) -> bool {
    code.split_once('{')
        .is_some_and(|(before, _)| before.lines().count() <= 2 && !before.contains(','))
}

/// Whether `graph [` comes early on.
fn opens_gml(code: &str) -> bool {
    /// The word may also occur in a description above the graph.
    const MOST_MENTIONS: usize = 20;
    let mut mentions = code.match_indices("graph").take(MOST_MENTIONS);
    let opens_list =
        mentions.any(|(at, word)| code[at + word.len()..].trim_start().starts_with('['));
    opens_list && !opens_dot(code)
}

/// The formats that are only rows of words.
pub(super) fn by_shape(table: &Table, extension: &str) -> Format {
    let rows = &table.sample;
    let may_list_neighbors = match table.separator() {
        Some(Separator::Blanks) => !["csv", "tsv", "edges", "edgelist"].contains(&extension),
        // As Gephi writes them.
        Some(Separator::Byte(b';')) => starts_with_nodes(rows),
        _ => false,
    };
    if Transposed::detect(table).is_some() {
        Format::Edges
    } else if dense::recognises(table) {
        Format::Matrix
    } else if may_list_neighbors && lists_neighbors(rows) {
        Format::Adjacency
    } else {
        Format::Edges
    }
}

/// Whether the first row names a node that starts a later one, as no title or header would.
fn starts_with_nodes(rows: &[Row]) -> bool {
    let Some((first, later)) = rows.split_first() else {
        return false;
    };
    let neighbors = &first.cells[1..];
    later.iter().any(|row| neighbors.contains(&row.cells[0]))
}

/// Whether each row starts with a node of its own, and the rows are ragged or read `node: …`.
fn lists_neighbors(rows: &[Row]) -> bool {
    let first_cells: BTreeSet<_> = rows.iter().map(|row| &row.cells[0]).collect();
    let has_colons = !rows.is_empty() && first_cells.iter().all(|cell| cell.ends_with(':'));
    first_cells.len() == rows.len() && (has_colons || is_ragged(rows))
}

/// Whether rows differ in length more than a title, a bad line or an optional weight would explain.
fn is_ragged(rows: &[Row]) -> bool {
    /// Source, target and weight.
    const EDGE_CELLS: usize = 3;
    // A dictionary of attributes does not count.
    let length = |row: &Row| {
        let cells = row.cells.iter();
        cells.take_while(|cell| !cell.starts_with('{')).count()
    };
    let possible_titles = if starts_with_nodes(rows) { 0 } else { 1 };
    let lengths: BTreeSet<_> = rows.iter().skip(possible_titles).map(length).collect();
    lengths.len() > 2 && rows.iter().any(|row| length(row) > EDGE_CELLS)
}
