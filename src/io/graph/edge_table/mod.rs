//! Edge lists and tables: one edge to a row.
//!
//! The sample settles which columns are the [`ends`], the [`weights`] and the [`sides`], or raises a
//! question. Then [`parser`] makes batches of edges on all threads. What only all rows can show is
//! left to [`checks`], which may ask too, and changes nothing.

mod checks;
mod ends;
mod name_pairs;
mod number_pairs;
mod parser;
mod roles;
mod shape;
mod sides;
mod transposed;
mod weights;

use hashbrown::HashSet;
use rayon::prelude::*;

pub(super) use shape::ask_about_lists;
pub(super) use transposed::Transposed;

use super::ReadOptions;
use super::reading::{Direction, Reading};
use crate::base::Result;
use crate::base::names::counted;
use crate::base::option::HEADER;
use crate::graph::{GraphBuilder, IdList, Merge};
use crate::io::table::{Clues, Row, Table, is_number, names, normalized};
use parser::{Batch, NAMED, Parser};
use roles::Roles;

/// What the rows held beside their edges.
#[derive(Default)]
struct Oddities {
    repeated_headers: usize,
    lone_ids: usize,
    /// The line of the last row, if that has a weight and only one end.
    total_line: Option<u64>,
}

pub(super) fn read(mut table: Table, reading: &mut Reading) -> Result<()> {
    let direction = read_preamble(&table, reading);
    if reading.options.leaves_shape_open()
        && let Some(transposed) = Transposed::detect(&table)
    {
        table = transposed.into_edges(table, reading.observer)?;
    }
    settle_header(&mut table, reading);
    shape::require_edges_in_rows(&table, reading.options)?;
    let roles = Roles::choose(&table, direction, reading)?;
    let parser = Parser::new(&table, &roles, reading);

    table.want_only(&roles.columns());
    let mut oddities = Oddities::default();
    let Reading {
        builder,
        observer,
        watch,
        lone_nodes,
        ..
    } = reading;
    let collect = |mut batches: Vec<Batch>| {
        let names: Vec<&IdList> = batches.iter().map(|batch| &batch.names).collect();
        if names.iter().any(|list| list.len() > 0) {
            let keys = builder.keys_of_names(&names);
            batches.par_iter_mut().zip(keys).for_each(|(batch, keys)| {
                let named = batch.ends.as_flattened_mut().iter_mut();
                for (end, key) in named.filter(|end| **end == NAMED).zip(keys) {
                    *end = key;
                }
            });
        }
        for mut batch in batches {
            watch.advance(size_of_val(&batch.ends[..]) + batch.attributes.byte_count())?;
            oddities.repeated_headers += batch.repeated_headers;
            oddities.lone_ids += batch.lone_ids.len();
            if !batch.ends.is_empty() || !batch.lone_ids.is_empty() {
                oddities.total_line = batch.total_line;
            }
            for (edges_before, id) in batch.lone_ids.drain(..) {
                builder.key(&id);
                lone_nodes.push((builder.given_edge_count() + edges_before, id));
            }
            batch.link(&roles, direction, builder);
        }
        Ok(())
    };
    table.parse_blocks(|block| parser.parse(block), collect, *observer)?;

    reading.builder.drops_zero_weights = is_melted_matrix(&table, &roles, &reading.builder);
    checks::ask_what_is_open(&table, &roles, &oddities, reading)?;
    if let Some(first) = checks::first_row_in_doubt(&table, reading.options)
        && !first.cells.iter().any(|cell| is_number(cell))
    {
        reading.note(&format!(
            "took line {}, {}, as an edge; {HEADER} reads it as the names of the columns",
            first.line,
            first.shown()
        ));
    }
    if oddities.repeated_headers > 0 {
        let repeats = counted(oddities.repeated_headers, "repeat");
        reading.note(&format!("skipped {repeats} of the header"));
    }
    if oddities.lone_ids > 0 {
        let rows = counted(oddities.lone_ids, "row");
        reading.note(&format!(
            "took {rows} with one empty end as a node without an edge"
        ));
    }
    Ok(())
}

/// Whether the table lists most pairs of a source and a target, each once. A 0 then stands for no edge.
fn is_melted_matrix(table: &Table, roles: &Roles, builder: &GraphBuilder) -> bool {
    const FEWEST_ROWS: usize = 6;
    if builder.given_edge_count() < FEWEST_ROWS || !builder.has_zero_weight() {
        return false;
    }
    let variety = |end: usize| {
        let keys = builder.ends().iter().map(|ends| ends[end]);
        keys.collect::<HashSet<_>>().len()
    };
    let [sources, targets] = roles.ends.map(|column| table.profile(column));
    2 * builder.given_edge_count() >= variety(0) * variety(1)
        && !sources.repeats_a_pair_with(&targets)
}

/// Follows what KONECT and TNTP say above the rows, and returns the direction.
fn read_preamble(table: &Table, reading: &mut Reading) -> Direction {
    let first_line = table.comments.first().map_or("", String::as_str);
    if first_line.starts_with("<NUMBER OF") {
        // A road is listed from both ends.
        reading.builder.about.merge = Merge::Largest;
    }
    let comment = first_line.strip_prefix('%').unwrap_or("");
    match comment.split_whitespace().next() {
        Some("sym") => Direction::BothWays,
        Some("asym") => Direction::OneWay,
        Some("bip") => {
            reading.make_bipartite("the header says that the graph is bipartite");
            Direction::BothWays
        }
        _ => Direction::Unstated,
    }
}

fn settle_header(table: &mut Table, reading: &mut Reading) {
    let options = reading.options;
    let clues = Clues {
        has_header: options.header,
        has_names: &|cells, below| {
            has_chosen_names(cells, options) || has_known_names(cells, below)
        },
        is_node: None,
    };
    let guessed_line = table.settle_header(&clues, reading.observer);
    if let Some((line, cells)) = guessed_line.zip(table.header.clone()) {
        reading.note(&format!(
            "took line {line}, {}, as the header; {} reads it as an edge",
            Row { line, cells }.shown(),
            HEADER.set_to(false)
        ));
    }
}

/// Whether the user chose columns by name, and the row has all those names.
fn has_chosen_names(cells: &[String], options: &ReadOptions) -> bool {
    let choices = [&options.source, &options.target, &options.weight];
    let mut chosen = choices
        .into_iter()
        .flatten()
        .filter(|choice| !is_number(choice))
        .peekable();
    chosen.peek().is_some() && chosen.all(|name| names::find(cells, &[&normalized(name)]).is_some())
}

/// Whether a row names the ends or the weight, with words that are not ids of the rows below.
fn has_known_names(cells: &[String], below: &[Row]) -> bool {
    fn stem(id: &str) -> &str {
        id.trim_end_matches(|c: char| c.is_ascii_digit())
    }
    // `node1 node2` above `node3 node4` is an edge.
    let is_id = |column: usize| {
        let mut ids = below
            .iter()
            .filter(|row| row.cells != cells)
            .flat_map(|row| row.cells.iter().take(2));
        ids.any(|id| stem(id) == stem(&cells[column]))
    };
    if let Some(ends) = names::find_ends(cells) {
        return !ends.into_iter().all(is_id);
    }
    let has_kinds = cells.len() > 1 && names::are_two_kinds(&cells[0], &cells[1]);
    let has_weight = names::find(cells, names::WEIGHT_NAMES).is_some_and(|column| column >= 2);
    (has_kinds || has_weight) && !cells.iter().any(|cell| is_number(cell)) && !(0..2).any(is_id)
}
