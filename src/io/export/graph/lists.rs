//! The formats with one edge on each line: edge lists, edge tables and Matrix Market.

use std::io;

use crate::graph::{Components, Graph};
use crate::io::Sink;
use crate::io::sheet::write_cell;

/// The nodes that no edge starts or ends at.
pub(super) fn isolated_nodes(graph: &Graph) -> impl Iterator<Item = usize> {
    let components = Components::new(&graph.csr);
    (0..graph.node_count()).filter(move |&node| {
        let row = graph.row_of_node[node];
        let component = components.of_row[row as usize];
        components.sizes[component as usize] == 1
    })
}

/// Writes the edges with spaces between their cells, and nothing else.
pub(super) fn write_list(out: &mut Sink, graph: &Graph) -> io::Result<()> {
    let write_bare = |line: &mut Vec<u8>, cell: &str| line.extend_from_slice(cell.as_bytes());
    RowWriter::new(graph, b' ', write_bare).write_edges(out, graph)
}

/// Writes a header, the edges, and a row without a target for each isolated node.
pub(super) fn write_table(out: &mut Sink, graph: &Graph, separator: u8) -> io::Result<()> {
    let mut rows = RowWriter::new(graph, separator, write_cell);
    rows.write_row(out, ["source", "target", "weight"])?;
    rows.write_edges(out, graph)?;
    for node in isolated_nodes(graph) {
        rows.write_row(out, [graph.ids.get(node), "", ""])?;
    }
    Ok(())
}

/// Writes rows of source, target and weight. An unweighted graph gets only the first two.
struct RowWriter<F> {
    width: usize,
    separator: u8,
    append_cell: F,
    /// The row being put together.
    line: Vec<u8>,
}

impl<F: Fn(&mut Vec<u8>, &str)> RowWriter<F> {
    fn new(graph: &Graph, separator: u8, append_cell: F) -> Self {
        Self {
            width: if graph.csr.is_weighted() { 3 } else { 2 },
            separator,
            append_cell,
            line: Vec::new(),
        }
    }

    fn write_edges(&mut self, out: &mut Sink, graph: &Graph) -> io::Result<()> {
        let mut digits = zmij::Buffer::new();
        for (u, v, weight) in graph.edges() {
            let cells = [graph.ids.get(u), graph.ids.get(v), digits.format(weight)];
            self.write_row(out, cells)?;
        }
        Ok(())
    }

    fn write_row(&mut self, out: &mut Sink, cells: [&str; 3]) -> io::Result<()> {
        self.line.clear();
        for cell in &cells[..self.width] {
            (self.append_cell)(&mut self.line, cell);
            self.line.push(self.separator);
        }
        // The line end takes the place of the last separator.
        self.line.pop();
        self.line.push(b'\n');
        out.write_all(&self.line)
    }
}

pub(super) fn write_matrix_market(out: &mut Sink, graph: &Graph) -> io::Result<()> {
    let is_weighted = graph.csr.is_weighted();
    let field = if is_weighted { "real" } else { "pattern" };
    let nodes = graph.node_count();
    if graph.directed {
        writeln!(out, "%%MatrixMarket matrix coordinate {field} general")?;
        writeln!(out, "{nodes} {nodes} {}", graph.csr.arc_count())?;
    } else {
        writeln!(out, "%%MatrixMarket matrix coordinate {field} symmetric")?;
        writeln!(out, "{nodes} {nodes} {}", graph.edge_count())?;
    }
    for (u, v, weight) in graph.edges() {
        // A symmetric matrix stores its lower triangle.
        let (row, column) = if graph.directed { (u, v) } else { (v, u) };
        if is_weighted {
            writeln!(out, "{} {} {weight}", row + 1, column + 1)?;
        } else {
            writeln!(out, "{} {}", row + 1, column + 1)?;
        }
    }
    Ok(())
}
