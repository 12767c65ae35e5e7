//! Tells a graph file's format from its first bytes. The name only settles what they leave open.

use std::io::Cursor;

use super::{Format, dense, fvg, metis};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::option::{FORMAT, SOURCE, TARGET};
use crate::io::input::{HEAD_BYTES, Input};
use crate::io::npy;
use crate::io::sheet::{Dialect, Row, Separator};
use crate::io::text::{Chunk, Text};

pub(super) fn format_of(input: &Input) -> Result<Format> {
    let magic_numbers = [
        (&fvg::KIND.magic[..], Format::Fvg),
        (npy::MAGIC, Format::Npz),
        (b"PK\x03\x04", Format::Npz),
        (b"PAR1\x15", Format::Parquet),
        (b"XGFS", Format::Bcsr),
    ];
    if let Some(&(_, format)) = magic_numbers
        .iter()
        .find(|(magic, _)| input.head.starts_with(magic))
    {
        return Ok(format);
    }
    let by_name = match input.extension() {
        "mtx" | "mm" => Some(Format::MatrixMarket),
        "adjlist" => Some(Format::Adjacency),
        "metis" => Some(Format::Metis),
        "fvg" => Some(Format::Fvg),
        "parquet" => Some(Format::Parquet),
        "npz" | "npy" => Some(Format::Npz),
        "bcsr" => Some(Format::Bcsr),
        _ => None,
    };
    let head = Input::new("".as_ref(), Box::new(Cursor::new(input.head.clone())));
    let mut chunk = head
        .and_then(|head| Text::new(head).next_chunk())
        .ok()
        .flatten()
        .unwrap_or_default();
    let is_whole = input.head.len() < HEAD_BYTES;
    if let Some(end) = chunk.text.rfind('\n').filter(|_| !is_whole) {
        chunk.text.truncate(end);
    }
    refuse_foreign(&chunk.text, input.extension())?;
    Ok(by_syntax(&chunk.text)
        .or(by_name)
        .unwrap_or_else(|| by_shape(&chunk, is_whole, input.extension())))
}

/// The formats that are not read, and would pass for a table of edges.
fn refuse_foreign(text: &str, extension: &str) -> Result<()> {
    let is_problem_line = |line: &str| {
        matches!(
            line.split_whitespace().collect::<Vec<_>>()[..],
            ["p", "sp" | "edge" | "edges" | "col" | "max" | "min", _, _]
        )
    };
    let is_dimacs = text
        .lines()
        .find(|line| !line.starts_with('c'))
        .is_some_and(is_problem_line);
    let (name, remedy) = match extension {
        _ if text.starts_with("nodedef>") => ("GDF", "export the graph as GEXF or GraphML"),
        _ if is_dimacs => (
            "DIMACS",
            "pipe it through `grep '^[ae]' | cut -c3-` and give - as the file",
        ),
        "lgl" => ("LGL", "export the graph as GraphML or NCOL"),
        "sif" => (
            "SIF",
            &*format!(
                "if each line has one edge, add {edges} {source} {target}",
                edges = FORMAT.set_to("edges"),
                source = SOURCE.set_to("1"),
                target = TARGET.set_to("3")
            ),
        ),
        _ => return Ok(()),
    };
    bad_input!("the {name} format is not read; {remedy}")
}

/// The formats that announce themselves.
fn by_syntax(text: &str) -> Option<Format> {
    let text = text.to_ascii_lowercase();
    if text
        .trim_start()
        .trim_start_matches(['%', ' '])
        .starts_with("matrixmarket")
    {
        return Some(Format::MatrixMarket);
    }
    let mut code = text.trim_start();
    // Past the comments.
    while let Some(end) = [("#", "\n"), ("%", "\n"), ("//", "\n"), ("/*", "*/")]
        .iter()
        .find(|(open, _)| code.starts_with(open))
        .map(|(_, end)| end)
    {
        code = code
            .split_once(end)
            .map_or("", |(_, rest)| rest)
            .trim_start();
    }
    let first_word = code
        .split(|c: char| !c.is_ascii_alphabetic() && c != '*')
        .next()
        .unwrap_or("");
    let after_graph = || {
        code.match_indices("graph")
            .map(|(at, word)| code[at + word.len()..].trim_start())
    };
    let opens_block = || {
        code.split_once('{')
            .is_some_and(|(before, _)| before.lines().count() <= 2 && !before.contains(','))
    };
    Some(match first_word {
        "" if code.starts_with('<') && code.contains("<gexf") => Format::Gexf,
        "" if code.starts_with("<?xml") || code.starts_with('<') && code.contains("<graphml") => {
            Format::GraphMl
        }
        "" if code.starts_with(['{', '['])
            && code[1..]
                .trim_start()
                .starts_with(['"', '{', '[', '}', ']']) =>
        {
            Format::Json
        }
        "*vertices" | "*network" => Format::Pajek,
        "graph" | "creator" | "version" | "comment"
            if after_graph().take(20).any(|rest| rest.starts_with('[')) && !opens_block() =>
        {
            Format::Gml
        }
        "graph" | "digraph" | "strict" if opens_block() => Format::Dot,
        _ => return None,
    })
}

/// The formats that are only rows of words.
fn by_shape(chunk: &Chunk, is_whole: bool, extension: &str) -> Format {
    let dialect = Dialect::sniff(chunk);
    let rows = dialect.sample(chunk);
    let may_list_neighbors = match dialect.separator {
        Separator::Blanks => !["csv", "tsv", "edges", "edgelist"].contains(&extension),
        // As Gephi writes them.
        Separator::Byte(b';') => starts_with_nodes(&rows),
        Separator::Byte(_) => false,
    };
    if metis::recognises(chunk, is_whole, extension == "graph") {
        Format::Metis
    } else if dense::recognises(&rows) {
        Format::Matrix
    } else if extension == "adj" || may_list_neighbors && is_ragged(&rows) {
        Format::Adjacency
    } else {
        Format::Edges
    }
}

/// Whether the first row names a node that starts a later one, as no title or header would.
fn starts_with_nodes(rows: &[Row]) -> bool {
    rows.split_first().is_some_and(|(top, rest)| {
        rest.iter()
            .any(|row| top.cells[1..].contains(&row.cells[0]))
    })
}

/// Whether rows differ in length more than a title, a bad line or an optional weight would explain,
/// and each starts with a node of its own.
fn is_ragged(rows: &[Row]) -> bool {
    let length = |row: &Row| {
        row.cells
            .iter()
            .take_while(|cell| !cell.starts_with(['{', '#']))
            .count()
    };
    let lengths: std::collections::BTreeSet<_> = rows
        .iter()
        .skip(usize::from(!starts_with_nodes(rows)))
        .map(length)
        .collect();
    let firsts: std::collections::BTreeSet<_> = rows.iter().map(|row| &row.cells[0]).collect();
    let has_colons = rows.iter().all(|row| row.cells[0].ends_with(':'));
    let is_long = rows.iter().any(|row| length(row) > 3);
    firsts.len() == rows.len() && (lengths.len() >= 3 && is_long || has_colons && !rows.is_empty())
}
