//! Decides which row of an edge table is its header, and which columns hold the edges.

use super::ReadOptions;
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::base::option::{HEADER, SOURCE, TARGET, UNWEIGHTED, WEIGHT};
use crate::base::{Observer, Result};
use crate::io::sheet::{Row, Sheet, find_chosen, find_named, is_number, plain};

/// The usual names of the two ends, without case or punctuation.
const END_NAMES: &[[&str; 2]] = &[
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["src", "tgt"],
    ["src", "trg"],
    ["source", "destination"],
    ["source", "dest"],
    ["origin", "destination"],
    ["origin", "dest"],
    ["sourceid", "targetid"],
    ["sourcenode", "targetnode"],
    ["fromid", "toid"],
    ["fromnode", "tonode"],
    ["fromnodeid", "tonodeid"],
    ["startid", "endid"],
    ["sender", "receiver"],
    ["sender", "recipient"],
    ["head", "tail"],
    ["subject", "object"],
    ["parent", "child"],
    ["user", "item"],
    ["userid", "itemid"],
];
const WEIGHT_NAMES: &[&str] = &[
    "weight",
    "weights",
    "edgeweight",
    "w",
    "wt",
    "value",
    "strength",
    "count",
    // As R, Neo4j and STRING name them, and pandas a third column that has no name.
    "freq",
    "weightfloat",
    "weightint",
    "rweight",
    "combinedscore",
    "2",
];

pub(super) struct Columns {
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    /// The columns that become edge attributes.
    pub kept: Vec<(usize, String)>,
}

/// The columns that are named like the two ends of an edge: a known pair, or `node1` and `node2`.
fn named_ends(names: &[String]) -> Option<[usize; 2]> {
    let pair = |[source, target]: [&str; 2]| {
        Some([find_named(names, &[source])?, find_named(names, &[target])?])
    };
    let numbered = |name: &String| {
        let name = plain(name);
        let (stem, second) = [('1', '2'), ('a', 'b')]
            .iter()
            .find_map(|&(first, second)| Some((name.strip_suffix(first)?, second)))?;
        pair([&name, &format!("{stem}{second}")]).filter(|_| stem.len() > 1)
    };
    // Neo4j's. Without the underscore they would be times.
    let exact = |wanted: &str| names.iter().position(|name| name == wanted);
    let exported = || Some([exact("_start")?, exact("_end")?]);
    END_NAMES
        .iter()
        .find_map(|&names| pair(names))
        .or_else(exported)
        .or_else(|| names.iter().take(20).find_map(numbered))
}

/// Passes over a title, and takes the header if there is one.
pub(super) fn settle_header(sheet: &mut Sheet, options: &ReadOptions, observer: &mut dyn Observer) {
    let width = sheet.width();
    let chosen: Vec<_> = [&options.source, &options.target, &options.weight]
        .into_iter()
        .flatten()
        .filter(|name| !is_number(name))
        .collect();
    let is_header = |at: usize| {
        let cells = &sheet.sample[at].cells;
        let recurs = |column: usize| {
            sheet.sample[at + 1..]
                .iter()
                .any(|row| row.cells.iter().take(2).any(|cell| *cell == cells[column]))
        };
        // `node1 node2` above `node3 node4` is an edge.
        let is_like_ids = |column: usize| {
            let stem = |cell: &str| {
                cell.trim_end_matches(|c: char| c.is_ascii_digit())
                    .to_string()
            };
            sheet
                .column(column, at + 1)
                .any(|cell| stem(cell) == stem(&cells[column]))
        };
        named_ends(cells)
            .is_some_and(|ends| !ends.into_iter().any(|end| recurs(end) || is_like_ids(end)))
            || !chosen.is_empty()
                && chosen
                    .iter()
                    .all(|name| find_named(cells, &[&plain(name)]).is_some())
    };
    // Only words can be a title, and only the first few lines.
    let top = sheet
        .sample
        .iter()
        .take(10)
        .take_while(|row| !row.cells.iter().take(2).all(|cell| is_number(cell)))
        .count();
    let is_title_above = |at: usize| {
        sheet.sample[..at].iter().all(|row| {
            row.cells.iter().filter(|cell| !cell.is_empty()).count() != sheet.sample[at].cells.len()
        })
    };
    let named = (0..top)
        .find(|&at| is_header(at) && is_title_above(at))
        .filter(|_| options.header != Some(false));

    let has_numeric_ids = sheet
        .sample
        .last()
        .is_some_and(|row| row.cells.iter().take(2).all(|cell| is_number(cell)));
    let is_title = |row: &&Row| {
        let (cells, filled) = (
            &row.cells,
            row.cells.iter().filter(|cell| !cell.is_empty()).count(),
        );
        let is_size_line =
            cells.len() == 3 && width == 2 && cells[0] == cells[1] && is_number(&cells[2]);
        filled == 1 && cells.len() != 2
            || is_size_line
            || has_numeric_ids && cells.len() > width && !is_number(&cells[0])
    };
    let title = sheet
        .sample
        .iter()
        .take(10.min(sheet.sample.len().saturating_sub(1)))
        .take_while(is_title)
        .count();
    sheet.skip_title(named.unwrap_or(if width > 1 { title } else { 0 }), observer);

    let first = sheet.sample.first().map(|row| {
        (
            row.line,
            quoted(&row.cells.join(" ")),
            row.cells.iter().any(|cell| is_number(cell)),
        )
    });
    let Some((line, shown, has_number)) = first else {
        return;
    };
    if named.is_some() || options.header == Some(true) {
        sheet.take_header();
    } else if options.header.is_some() {
    } else if sheet.starts_with_words_above_numbers() || starts_with_column_numbers(sheet) {
        observer.note(&format!(
            "took line {line}, {shown}, as the header; {} reads it as an edge",
            HEADER.set_to(false)
        ));
        sheet.take_header();
    } else if sheet.last_comment.len() == width && named_ends(&sheet.last_comment).is_some() {
        sheet.header = Some(sheet.last_comment.clone());
    } else if !has_number {
        observer.note(&format!(
            "took line {line}, {shown}, as an edge; {HEADER} reads it as the names of the columns"
        ));
    }
}

/// pandas numbers the columns that have no names. `0,1` is an edge too, unless the ids are words.
fn starts_with_column_numbers(sheet: &Sheet) -> bool {
    let top = &sheet.sample[0].cells;
    let numbered = &top[usize::from(top[0].is_empty())..];
    let has_words =
        sheet.sample.len() > 1 && !sheet.column(0, 1).chain(sheet.column(1, 1)).any(is_number);
    let has_index = numbered.len() < top.len() && sheet.column(0, 1).next().is_some();
    numbered.len() > 1
        && numbered
            .iter()
            .zip(0..)
            .all(|(cell, at)| cell.parse() == Ok(at))
        && (has_index || has_words)
}

impl Columns {
    pub fn choose(
        header: Option<&[String]>,
        sample: &[Row],
        options: &ReadOptions,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let width = header
            .map_or(
                sample.iter().map(|row| row.cells.len()).max().unwrap_or(0),
                <[_]>::len,
            )
            .max(2);
        let chosen = |choice: &Option<String>| {
            choice
                .as_deref()
                .map(|choice| find_chosen(header, width, choice))
                .transpose()
        };
        let (source, target, mut weight) = (
            chosen(&options.source)?,
            chosen(&options.target)?,
            chosen(&options.weight)?,
        );
        let name = |column: usize| {
            header
                .and_then(|names| names.get(column))
                .map_or(format!("{}", column + 1), |name| quoted(name))
        };
        let named_weight = header
            .and_then(|names| find_named(names, WEIGHT_NAMES))
            .filter(|_| width > 2);

        let known = header.and_then(named_ends);
        let is_index = |column: usize| {
            let is_empty = |row: &Row| row.cells.get(column).is_none_or(String::is_empty);
            let names_rows = |names: &[String]| match &*plain(&names[column]) {
                // In `id, manager_id, …` it is one end.
                "id" => {
                    names
                        .iter()
                        .filter(|name| plain(name).ends_with("id"))
                        .count()
                        != 2
                }
                name => ["", "index", "edgeid", "unnamed0"].contains(&name),
            };
            width > 2
                && (header.is_some_and(names_rows)
                    || !sample.is_empty() && sample.iter().all(is_empty))
        };
        let mut free = (0..width).filter(|&column| {
            ![source, target, weight.or(named_weight)].contains(&Some(column)) && !is_index(column)
        });
        let mut end = |choice: Option<usize>, other, side: usize| {
            choice
                .or(known
                    .map(|ends| ends[side])
                    .filter(|&end| Some(end) != other))
                .or_else(|| free.next())
        };
        let ends = match (end(source, target, 0), end(target, source, 1)) {
            (Some(source), Some(target)) if source != target => [source, target],
            _ => bad_input!(
                "two different columns must hold the ends of each edge; name them with {SOURCE} and {TARGET}"
            ),
        };
        if header.is_some() && known.is_none() && source.and(target).is_none() {
            observer.note(&format!(
                "took columns {} and {} as the ends; {SOURCE} and {TARGET} choose others",
                name(ends[0]),
                name(ends[1])
            ));
        }

        let others: Vec<usize> = (0..width)
            .filter(|column| !ends.contains(column) && (header.is_some() || !is_index(*column)))
            .collect();
        if weight.is_none() && !options.unweighted {
            let guess = if header.is_some() {
                named_weight.filter(|column| others.contains(column))
            } else {
                others.first().copied()
            };
            let values = || {
                sample
                    .iter()
                    .filter_map(|row| row.cells.get(guess?))
                    .filter(|cell| !cell.is_empty())
            };
            let reads_as_number = |cell: &&String| {
                is_number(cell) || cell.parse::<f64>().is_ok() || cell.starts_with('{')
            };
            if header.is_none()
                && let Some(column) = guess.filter(|_| {
                    values().next().is_some() && values().all(|cell| is_timestamp(cell))
                })
            {
                observer.note(&format!(
                    "column {0} looks like timestamps, and is not used; {1} takes it as the weight",
                    column + 1,
                    WEIGHT.set_to(column + 1)
                ));
            } else if let Some(column) = guess.filter(|_| {
                header.is_some()
                    || 2 * values().filter(reads_as_number).count() >= values().count().max(1)
            }) {
                observer.note(&format!(
                    "took column {} as the weight; {UNWEIGHTED} ignores it",
                    name(column)
                ));
                weight = Some(column);
            } else if !others.is_empty() {
                let names: Vec<_> = others.iter().take(10).map(|&column| name(column)).collect();
                observer.note(&format!(
                    "columns not used: {}; {WEIGHT} takes one as the weight",
                    names.join(", ")
                ));
            }
        }
        let keep = |choice: &String| Ok((find_chosen(header, width, choice)?, choice.clone()));
        Ok(Self {
            ends,
            weight,
            kept: options
                .edge_columns
                .iter()
                .map(keep)
                .collect::<Result<_>>()?,
        })
    }
}

/// Whether a cell is a date, or seconds (or a finer unit) since 1970 from 1980 on.
fn is_timestamp(cell: &str) -> bool {
    let is_compact_date = |x: f64| {
        (19_000_101.0..21_000_000.0).contains(&x) && x / 100.0 % 100.0 < 13.0 && x % 100.0 < 32.0
    };
    match cell.parse::<f64>() {
        Ok(number) => number.is_finite() && (number > 3.15e8 || is_compact_date(number)),
        Err(_) => {
            cell.matches(['-', '/', ':', '.']).count() >= 2
                && cell.starts_with(|c: char| c.is_ascii_digit())
        }
    }
}
