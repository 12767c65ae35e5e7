//! Edge lists, edge tables and Matrix Market.

use std::io;

use crate::graph::Components;
use crate::graph::Graph;
use crate::io::Sink;
use crate::io::sheet::write_cell;

pub(super) fn isolated(graph: &Graph) -> impl Iterator<Item = usize> {
    let Components { of_row, sizes } = Components::new(&graph.csr);
    (0..graph.node_count())
        .filter(move |&node| sizes[of_row[graph.row_of_node[node] as usize] as usize] == 1)
}

/// With a space, a bare list. With another separator, a table in which an isolated node has no target.
pub(super) fn write_edges(out: &mut Sink, graph: &Graph, separator: u8) -> io::Result<()> {
    let (is_table, width, mut line) = (
        separator != b' ',
        2 + usize::from(graph.csr.is_weighted()),
        Vec::new(),
    );
    let mut write_row = |cells: [&str; 3]| {
        line.clear();
        for cell in &cells[..width] {
            if is_table {
                write_cell(&mut line, cell)
            } else {
                line.extend_from_slice(cell.as_bytes())
            }
            line.push(separator);
        }
        line.pop();
        line.push(b'\n');
        out.write_all(&line)
    };
    if is_table {
        write_row(["source", "target", "weight"])?;
    }
    graph.edges().try_for_each(|(u, v, weight)| {
        write_row([
            graph.ids.get(u),
            graph.ids.get(v),
            zmij::Buffer::new().format(weight),
        ])
    })?;
    isolated(graph)
        .filter(|_| is_table)
        .try_for_each(|node| write_row([graph.ids.get(node), "", ""]))
}

pub(super) fn write_matrix(out: &mut Sink, graph: &Graph) -> io::Result<()> {
    let (nodes, weighted) = (graph.node_count(), graph.csr.is_weighted());
    let (symmetry, entries) = if graph.directed {
        ("general", graph.csr.arc_count())
    } else {
        ("symmetric", graph.edge_count())
    };
    writeln!(
        out,
        "%%MatrixMarket matrix coordinate {} {symmetry}\n{nodes} {nodes} {entries}",
        if weighted { "real" } else { "pattern" }
    )?;
    graph.edges().try_for_each(|(u, v, weight)| {
        // A symmetric matrix stores its lower triangle.
        let (row, column) = if graph.directed {
            (u + 1, v + 1)
        } else {
            (v + 1, u + 1)
        };
        if weighted {
            writeln!(out, "{row} {column} {weight}")
        } else {
            writeln!(out, "{row} {column}")
        }
    })
}
