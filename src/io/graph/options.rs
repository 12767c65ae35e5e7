//! The formats of graph files, the options for reading them, and which options suit which format.

use std::path::PathBuf;

use crate::base::Result;
use crate::base::error::require;
use crate::base::names::named_enum;
use crate::base::option::{
    BIPARTITE, DIRECTED, HEADER, ID_ATTRIBUTE, MEMBER, SOURCE, TARGET, UNIPARTITE, UNWEIGHTED,
    WEIGHT, options,
};
use crate::graph::Keep;
use crate::io::TextEncoding;

named_enum! {
    /// A format of graph files.
    pub enum Format {
        /// An edge list or table: text, CSV, TSV, xlsx, SNAP, KONECT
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
        /// Node-link JSON, or JSON Lines
        Json = "json",
        /// A SciPy sparse matrix, or a NumPy array of edges
        Npz = "npz",
        /// VERSE's binary CSR
        Bcsr = "bcsr",
        /// An edge table in Parquet
        Parquet = "parquet",
        /// forcevec's prepared graph
        Fvg = "fvg",
        /// Baskets: all the ids on a line are joined to each other
        Baskets = "baskets",
        /// A matrix in MATLAB's .mat
        Matlab = "mat",
        /// RDF as N-Triples or N-Quads
        NTriples = "ntriples",
        /// RDF as Turtle
        Turtle = "turtle",
        /// Cytoscape's SIF
        Sif = "sif",
        /// Cytoscape's XGMML
        Xgmml = "xgmml",
        /// GDF, from GUESS and Gephi
        Gdf = "gdf",
        /// The Large Graph Layout's LGL
        Lgl = "lgl",
        /// DIMACS
        Dimacs = "dimacs",
        /// UCINET's DL
        Ucinet = "dl",
        /// Two rows: the sources above the targets
        EdgeIndex = "edge-index",
    }
}

impl Format {
    pub(super) fn is_table(self) -> bool {
        use Format::*;
        matches!(
            self,
            Edges | EdgeIndex | Parquet | Adjacency | Baskets | Matrix
        )
    }

    /// Whether several files that are no tables make one graph.
    pub(super) fn can_be_joined(self) -> bool {
        use Format::*;
        matches!(self, Json | NTriples | Sif)
    }

    /// Whether any cell of a row can become a node, with nothing to declare it.
    pub(super) fn is_bare_list(self) -> bool {
        use Format::*;
        matches!(
            self,
            Edges | EdgeIndex | Parquet | Adjacency | Baskets | Npz | Matlab
        )
    }
}

options! {
    /// The options of [`read_graph`](super::read_graph). What is left unset is worked out from the file, and reported.
    #[derive(PartialEq)]
    pub struct ReadOptions {
        heading "Reading the graph" {
            /// The graph's file format [default: detected from the content and the name]
            format: Option<Format>,

            /// The column of source nodes, by name or number [default: detected]
            ///
            /// Columns are numbered from 1. `forcevec info` shows how a file is read.
            source: Option<String> as "COLUMN",

            /// The column of target nodes [default: detected]
            target: Option<String> as "COLUMN",

            /// The column or edge attribute of weights [default: detected]
            weight: Option<String> as "COLUMN",

            /// Ignore edge weights
            unweighted: bool,

            /// Whether a table's first row holds column names [default: detected]
            header: Option<bool>,

            /// Treat edges as directed
            directed: bool,

            /// Sources and targets are different kinds of node, like users and items
            ///
            /// Their ids become source:ID and target:ID.
            bipartite: bool,

            /// Sources and targets are one kind of node, whatever their columns are called
            unipartite: bool,

            /// What marks a missing end or label, such as NA or -1; with `none`, only an empty cell does [default: detected]
            missing: Option<String> as "TEXT",

            /// A table of node attributes, with a column of ids
            nodes: Option<PathBuf> as "TABLE",

            /// Use this node attribute as the ids, such as `name`; `id` keeps the file's own
            id_attribute: Option<String>,

            /// The encoding of text that is not UTF-8, such as shift_jis or windows-1251 [default: detected]
            encoding: Option<TextEncoding>,

            /// Which file of a zip archive or folder, sheet of a workbook, array of a .mat or .npz, or graph of a file to read
            member: Option<String>,
        }

        others {
            /// How much to keep of the edges as they are given (default: all). Less is faster, and takes less memory.
            pub keep: Keep,

            /// Columns of the edges to keep as their attributes, whatever `keep` says.
            pub edge_columns: Vec<String>,
        }
    }
}

impl ReadOptions {
    /// Columns are of no use without the edges that they belong to.
    pub(super) fn kept(&self) -> Keep {
        match self.keep {
            Keep::Structure if !self.edge_columns.is_empty() => Keep::Ends,
            keep => keep,
        }
    }

    /// Whether the user has said nothing of what a table's rows and columns are.
    pub(super) fn leaves_shape_open(&self) -> bool {
        self.format.is_none() && self.header.is_none() && !self.chooses_columns()
    }

    pub(super) fn chooses_columns(&self) -> bool {
        self.source.is_some() || self.target.is_some() || self.weight.is_some()
    }

    /// Fails if columns are chosen in something that turned out to have none.
    pub(super) fn refuse_columns(&self, what: &str) -> Result<()> {
        require!(
            !self.chooses_columns(),
            "{SOURCE}, {TARGET} and {WEIGHT} do not apply to {what}"
        );
        Ok(())
    }

    /// Fails if the options contradict each other, or one means nothing in this format.
    pub(super) fn check(&self, format: Format) -> Result<()> {
        use Format::*;
        require!(
            !(self.unweighted && self.weight.is_some()),
            "{WEIGHT} and {UNWEIGHTED} contradict each other"
        );
        require!(
            !(self.bipartite && self.unipartite),
            "{BIPARTITE} and {UNIPARTITE} contradict each other"
        );
        let is_table = matches!(format, Edges | Parquet | Json | Npz | Matlab);
        let has_attributes = matches!(format, Gexf | GraphMl | Gml | Dot | Json | Xgmml | Gdf);
        let has_named_values = is_table || has_attributes || format == Dimacs;
        let can_have_sides =
            is_table || matches!(format, EdgeIndex | Adjacency | Matrix | MatrixMarket);
        let can_have_names =
            has_attributes || format == Pajek || self.nodes.is_some() && format != Fvg;
        let misplaced = [
            (SOURCE, self.source.is_some() && !is_table),
            (TARGET, self.target.is_some() && !is_table),
            (HEADER, self.header.is_some() && format != Edges),
            (WEIGHT, self.weight.is_some() && !has_named_values),
            (BIPARTITE, self.bipartite && !can_have_sides),
            (UNIPARTITE, self.unipartite && !can_have_sides),
            (ID_ATTRIBUTE, self.id_attribute.is_some() && !can_have_names),
            (
                MEMBER,
                self.member.is_some() && !matches!(format, Npz | Matlab | Json | GraphMl | Ucinet),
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
