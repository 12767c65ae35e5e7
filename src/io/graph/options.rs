//! The formats of graph files, the options for reading them, and which options suit which format.

use std::path::PathBuf;

use crate::base::Result;
use crate::base::error::require;
use crate::base::names::named_enum;
use crate::base::option::{BIPARTITE, DIRECTED, HEADER, SOURCE, TARGET, UNWEIGHTED, WEIGHT};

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

/// The options of [`read_graph`](super::read_graph). What is left unset is worked out from the file, and reported.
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

impl ReadOptions {
    /// Fails if the options contradict each other, or one means nothing in this format.
    pub(super) fn check(&self, format: Format) -> Result<()> {
        use Format::*;
        require!(
            !(self.unweighted && self.weight.is_some()),
            "{WEIGHT} and {UNWEIGHTED} contradict each other"
        );
        let is_table = matches!(format, Edges | Parquet);
        let has_named_values = is_table || matches!(format, Gexf | GraphMl | Gml | Dot | Json);
        let can_have_sides = is_table || matches!(format, Adjacency | Matrix | MatrixMarket | Npz);
        let misplaced = [
            (SOURCE, self.source.is_some() && !is_table),
            (TARGET, self.target.is_some() && !is_table),
            (HEADER, self.header.is_some() && format != Edges),
            (WEIGHT, self.weight.is_some() && !has_named_values),
            (BIPARTITE, self.bipartite && !can_have_sides),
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
