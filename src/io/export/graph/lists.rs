//! The formats with one edge on each line: edge lists, edge tables and Matrix Market.

use std::borrow::Cow;
use std::io;

use super::fields::{Export, WEIGHT};
use super::kinds::real;
use crate::graph::Kind;
use crate::io::Sink;
use crate::io::table::write_cell;

/// The nodes that no edge starts or ends at.
pub(super) fn isolated_nodes(export: &Export) -> impl Iterator<Item = usize> {
    let mut has_edge = vec![false; export.graph.node_count()];
    for node in export.listing.edges().flat_map(|edge| edge.ends) {
        has_edge[node as usize] = true;
    }
    (0..has_edge.len()).filter(move |&node| !has_edge[node])
}

/// Writes the ends and any weight of each edge, with spaces between them, and nothing else.
pub(super) fn write_list(out: &mut Sink, export: &Export) -> io::Result<()> {
    let has_weights = export
        .edge_attributes
        .first()
        .is_some_and(|first| first.name == WEIGHT);
    for edge in export.listing.edges() {
        let [source, target] = edge.ends.map(|node| export.id(node));
        match edge.value.filter(|_| has_weights) {
            // With an exponent, a large weight is not taken for a time, and with its decimal point not for an id.
            Some(weight @ 1e7..) => writeln!(out, "{source} {target} {weight:e}")?,
            Some(weight) => writeln!(out, "{source} {target} {}", real(weight))?,
            None => writeln!(out, "{source} {target}")?,
        }
    }
    Ok(())
}

/// Writes a header, the edges, and a row without a target for each isolated node.
pub(super) fn write_table(out: &mut Sink, export: &Export, separator: u8) -> io::Result<()> {
    let width = 2 + export.edge_attributes.len();
    let mut line = Vec::new();
    // `cells` are those that are filled, each with its column, from the left.
    let mut write_row = |cells: &mut dyn Iterator<Item = (usize, Cow<str>)>| {
        line.clear();
        let mut separators = 0;
        for (column, cell) in cells {
            line.extend(std::iter::repeat_n(separator, column - separators));
            separators = column;
            write_cell(&mut line, &cell);
        }
        line.extend(std::iter::repeat_n(separator, width - 1 - separators));
        line.push(b'\n');
        out.write_all(&line)
    };

    let names = export
        .edge_attributes
        .iter()
        .map(|attribute| &*attribute.name);
    write_row(
        &mut ["source", "target"]
            .into_iter()
            .chain(names)
            .map(Cow::from)
            .enumerate(),
    )?;
    for edge in export.listing.edges() {
        let ends = edge
            .ends
            .into_iter()
            .map(|node| export.id(node).into())
            .enumerate();
        let fields = export
            .edge_fields(&edge)
            .map(|field| (2 + field.place, field.value));
        write_row(&mut ends.chain(fields))?;
    }
    for node in isolated_nodes(export) {
        write_row(&mut std::iter::once((0, export.graph.ids.get(node).into())))?;
    }
    Ok(())
}

pub(super) fn write_matrix_market(out: &mut Sink, export: &Export) -> io::Result<()> {
    let listing = &export.listing;
    let has_values = !listing.values().is_empty();
    let field = match export.edge_attributes.first() {
        _ if !has_values => "pattern",
        Some(values) if values.kind == Kind::Integer => "integer",
        _ => "real",
    };
    let symmetry = if listing.directed {
        "general"
    } else {
        "symmetric"
    };
    let nodes = export.graph.node_count();
    writeln!(out, "%%MatrixMarket matrix coordinate {field} {symmetry}")?;
    writeln!(out, "{nodes} {nodes} {}", listing.len())?;
    for edge in listing.edges() {
        let [mut row, mut column] = edge.ends.map(|node| u64::from(node) + 1);
        // A symmetric matrix stores its lower triangle.
        if !listing.directed && row < column {
            std::mem::swap(&mut row, &mut column);
        }
        match export.edge_fields(&edge).next().filter(|_| has_values) {
            Some(field) => writeln!(out, "{row} {column} {}", field.value)?,
            None => writeln!(out, "{row} {column}")?,
        }
    }
    Ok(())
}
