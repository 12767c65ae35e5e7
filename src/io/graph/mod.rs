//! Graph files. Each format has a file here, and hands what it finds to a [`Reading`].

mod adjacency;
mod bcsr;
mod columns;
mod dense;
mod detect;
mod dot;
mod edge_table;
pub(crate) mod fvg;
mod gexf;
mod gml;
mod graphml;
mod json;
mod matrix;
mod matrix_market;
mod metis;
mod numpy;
mod pajek;
mod reading;
mod scanner;
#[cfg(test)]
mod tests;
mod xml;

use std::path::{Path, PathBuf};

use super::input::{Input, display_path};
use super::nodes::read_node_table;
use super::text::Text;
use crate::base::error::require;
use crate::base::names::{counted, named_enum};
use crate::base::option::{BIPARTITE, DIRECTED, HEADER, SOURCE, TARGET, UNWEIGHTED, WEIGHT};
use crate::base::{Observer, Result};
use crate::graph::Graph;
use reading::Reading;

named_enum! {
    /// A format of graph files.
    pub enum Format {
        /// An edge list or table: text, CSV, TSV, SNAP, KONECT
        Edges = "edges",
        /// An adjacency list: a node, then its neighbours
        Adjacency = "adjlist",
        /// A table of weights, with or without names
        Matrix = "matrix",
        /// Matrix Market
        MatrixMarket = "mtx",
        /// METIS
        Metis = "metis",
        /// GEXF
        Gexf = "gexf",
        /// GraphML
        GraphMl = "graphml",
        /// GML
        Gml = "gml",
        /// Pajek
        Pajek = "pajek",
        /// Graphviz DOT
        Dot = "dot",
        /// Node-link JSON
        Json = "json",
        /// A SciPy sparse matrix, or a NumPy array of edges
        Npz = "npz",
        /// VERSE's binary CSR
        Bcsr = "bcsr",
        /// An edge table in Parquet
        Parquet = "parquet",
        /// forcevec's prepared graph
        Fvg = "fvg",
    }
}

/// The options of [`read_graph`]. What is left unset is worked out from the file, and reported.
#[derive(Clone, Debug, Default, PartialEq, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The file's format, where its content does not show it.
    pub format: Option<Format>,

    /// The column of sources: a name, or a number from 1.
    pub source: Option<String>,

    /// The column of targets.
    pub target: Option<String>,

    /// The column or edge attribute of weights.
    pub weight: Option<String>,

    /// Ignore all weights.
    pub unweighted: bool,

    /// Whether a table's first row names its columns, where that cannot be told.
    pub header: Option<bool>,

    /// Keep the direction of edges.
    pub directed: bool,

    /// Sources and targets are different kinds of node: their ids become source:ID and target:ID.
    pub bipartite: bool,

    /// A table of nodes and their attributes.
    pub nodes: Option<PathBuf>,

    /// Further columns of an edge table to keep, as edge attributes.
    pub edge_columns: Vec<String>,
}

/// Reads a graph in any [`Format`], plain or compressed. The path `-` is standard input.
/// The observer hears of every guess, and of every edge that was dropped or merged.
pub fn read_graph(
    path: impl AsRef<Path>,
    options: &ReadOptions,
    observer: &mut dyn Observer,
) -> Result<Graph> {
    Ok(read_with_format(path.as_ref(), options, observer)?.0)
}

pub(crate) fn read_with_format(
    path: &Path,
    options: &ReadOptions,
    observer: &mut dyn Observer,
) -> Result<(Graph, Format)> {
    read(Input::open(path)?, options, observer).map_err(|error| error.in_file(display_path(path)))
}

fn read(
    input: Input,
    options: &ReadOptions,
    observer: &mut dyn Observer,
) -> Result<(Graph, Format)> {
    let format = options
        .format
        .map_or_else(|| detect::format_of(&input), Ok)?;
    options.check(format)?;
    let graph = if format == Format::Fvg {
        with_node_table(fvg::read(input)?, options, observer)?
    } else {
        let mut reading = Reading::new(options, observer);
        parse(input, format, &mut reading)?;
        reading.finish()?
    };
    let edges = if graph.directed {
        graph.csr.arc_count()
    } else {
        graph.edge_count()
    };
    let (nodes, edges) = (counted(graph.node_count(), "node"), counted(edges, "edge"));
    let weighted = if graph.csr.is_weighted() {
        "weighted"
    } else {
        "unweighted"
    };
    let direction = match (graph.directed, format) {
        (true, _) => "directed",
        (false, Format::Edges | Format::Adjacency | Format::Parquet) => {
            &format!("symmetrised to undirected; {DIRECTED} keeps direction")
        }
        (false, _) => "undirected",
    };
    observer.note(&format!(
        "read {nodes} and {edges} (format {format}, {weighted}, {direction})"
    ));
    Ok((graph, format))
}

fn parse(input: Input, format: Format, reading: &mut Reading) -> Result<()> {
    let parse_text: fn(&mut Text, &mut Reading) -> Result<()> = match format {
        Format::Npz => return numpy::read(input.into_bytes()?, reading),
        Format::Bcsr => return bcsr::read(&input.into_bytes()?, reading),
        Format::Parquet => return edge_table::read_parquet(input.into_bytes()?, reading),
        Format::Edges => return edge_table::read(Text::new(input), reading),
        Format::Matrix => return dense::read(Text::new(input), reading),
        Format::Adjacency => return adjacency::read(Text::new(input), reading),
        Format::Fvg => unreachable!("a prepared graph needs no parsing"),
        Format::MatrixMarket => matrix_market::read,
        Format::Metis => metis::read,
        Format::Pajek => pajek::read,
        Format::Gexf => gexf::read,
        Format::GraphMl => graphml::read,
        Format::Gml => gml::read,
        Format::Dot => dot::read,
        Format::Json => json::read,
    };
    let mut text = Text::new(input);
    if matches!(format, Format::Gexf | Format::GraphMl | Format::Json) {
        text = text.free_form();
    }
    parse_text(&mut text, reading)?;
    text.finish(reading.observer);
    Ok(())
}

impl ReadOptions {
    fn check(&self, format: Format) -> Result<()> {
        use Format::*;
        require!(
            !(self.unweighted && self.weight.is_some()),
            "{WEIGHT} and {UNWEIGHTED} contradict each other"
        );
        let is_table = matches!(format, Edges | Parquet);
        let misplaced = [
            (SOURCE, self.source.is_some() && !is_table),
            (TARGET, self.target.is_some() && !is_table),
            (HEADER, self.header.is_some() && format != Edges),
            (
                WEIGHT,
                self.weight.is_some()
                    && !is_table
                    && !matches!(format, Gexf | GraphMl | Gml | Dot | Json),
            ),
            (
                BIPARTITE,
                self.bipartite
                    && !is_table
                    && !matches!(format, Adjacency | Matrix | MatrixMarket | Npz),
            ),
            (UNWEIGHTED, self.unweighted && format == Fvg),
            (DIRECTED, self.directed && matches!(format, Fvg | Metis)),
        ];
        for (option, is_misplaced) in misplaced {
            require!(
                !is_misplaced,
                "{option} does not apply to the {format} format"
            );
        }
        Ok(())
    }
}

/// Adds attributes to a prepared graph, whose nodes are fixed.
pub(crate) fn with_node_table(
    mut graph: Graph,
    options: &ReadOptions,
    observer: &mut dyn Observer,
) -> Result<Graph> {
    let Some(path) = &options.nodes else {
        return Ok(graph);
    };
    let mut unknown = 0;
    for (id, values) in read_node_table(path, &|id| graph.node(id).is_some(), observer)? {
        match graph.node(&id) {
            Some(node) => values
                .iter()
                .for_each(|(name, value)| graph.node_attributes.set(node as u32, name, value)),
            None => unknown += 1,
        }
    }
    graph.node_attributes.renumber(|node| node);
    if unknown > 0 {
        observer.note(&format!(
            "left out {} of {} that the prepared graph lacks",
            counted(unknown, "node"),
            path.display()
        ));
    }
    Ok(graph)
}
