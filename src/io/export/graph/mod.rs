//! Picks a graph's format by the file's name, and says beforehand what that format cannot hold.

mod dot;
mod fields;
mod gexf;
mod graphml;
mod json;
mod lists;
mod xml;

use std::io;
use std::path::{Path, PathBuf};

use super::escape::is_xml_char;
use crate::base::names::quoted;
use crate::base::{Error, Result};
use crate::graph::Graph;
use crate::io::graph::fvg;
use crate::io::{Output, Sink, extension, is_stream};
use crate::vectors::Embedding;
use fields::Export;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Fvg,
    List,
    Table { separator: u8 },
    MatrixMarket,
    Gexf,
    GraphMl,
    Dot,
    Json,
}

impl Format {
    /// The format that a path names.
    fn of(path: &Path) -> Option<Self> {
        Some(match &*extension(path) {
            "fvg" => Self::Fvg,
            "txt" | "edges" | "edgelist" | "el" => Self::List,
            "csv" => Self::Table { separator: b',' },
            "tsv" => Self::Table { separator: b'\t' },
            "mtx" => Self::MatrixMarket,
            "gexf" => Self::Gexf,
            "graphml" => Self::GraphMl,
            "dot" | "gv" => Self::Dot,
            "json" => Self::Json,
            _ if is_stream(path) => Self::List,
            _ => return None,
        })
    }

    /// Whether a node would read back with the same id.
    fn can_hold(self, node: usize, id: &str) -> bool {
        let is_list_syntax = |c: char| c.is_whitespace() || ",;|\"#%".contains(c);
        match self {
            Self::List => !id.is_empty() && !id.contains(is_list_syntax),
            Self::Table { .. } => !id.is_empty() && !id.contains(['\n', '\r']),
            Self::Gexf | Self::GraphMl => id.chars().all(is_xml_char),
            Self::MatrixMarket => id == (node + 1).to_string(),
            Self::Fvg | Self::Dot | Self::Json => true,
        }
    }

    #[cfg(feature = "cli")]
    fn holds_attributes(self) -> bool {
        !matches!(self, Self::List | Self::Table { .. } | Self::MatrixMarket)
    }
}

/// Where and how each node is drawn, by node.
pub(crate) struct Looks<'a> {
    pub positions: &'a Embedding,
    pub radii: &'a [f32],
    pub colors: &'a [[u8; 3]],
}

/// A path that is known to be writable, and names a format of graphs.
pub(crate) struct GraphFile {
    path: PathBuf,
    format: Format,
}

impl GraphFile {
    /// The extensions of the formats that can hold a drawing.
    #[cfg(feature = "cli")]
    pub const DRAWINGS: [&str; 5] = ["gexf", "graphml", "json", "dot", "gv"];

    /// Checks all that can be checked without the graph.
    pub fn check(path: &Path) -> Result<Self> {
        let Some(format) = Format::of(path) else {
            return Err(Error::Setting(format!(
                "the extension of {} names no graph format; \
                 use one of .fvg, .txt, .csv, .tsv, .mtx, .gexf, .graphml, .dot, .json",
                path.display()
            )));
        };
        Output::check(path)?;
        Ok(Self {
            path: path.into(),
            format,
        })
    }

    /// Whether this is a bare list of edges, with no room for attributes.
    #[cfg(feature = "cli")]
    pub fn is_list(&self) -> bool {
        self.format == Format::List
    }

    /// Fails if the format cannot hold every node under its id.
    pub fn check_ids(&self, graph: &Graph) -> Result<()> {
        let mut nodes = graph.ids().enumerate();
        let Some((_, id)) = nodes.find(|&(node, id)| !self.format.can_hold(node, id)) else {
            return Ok(());
        };
        let remedy = match self.format {
            Format::MatrixMarket => {
                ", as its nodes count from 1 with no gap; write .csv, .json or .fvg"
            }
            Format::List => "; write .csv, .json or .fvg",
            _ => "; write .json or .fvg",
        };
        Err(Error::Setting(format!(
            "the format of {} cannot hold the id {}{remedy}",
            self.path.display(),
            quoted(id)
        )))
    }

    /// What this format will leave out of a graph.
    #[cfg(feature = "cli")]
    pub fn losses(&self, graph: &Graph) -> Vec<&'static str> {
        let has_attributes = !graph.node_attributes.columns().is_empty()
            || !graph.edge_attributes.values.columns().is_empty();
        let mut losses = Vec::new();
        if has_attributes && !self.format.holds_attributes() {
            losses.push("attributes");
        }
        if self.is_list() && lists::isolated_nodes(graph).next().is_some() {
            losses.push("nodes without an edge");
        }
        losses
    }

    pub fn write(&self, graph: &Graph, looks: Option<&Looks>) -> Result<()> {
        Output::write(&self.path, |out| self.write_to(out, graph, looks))
    }

    fn write_to(&self, out: &mut Sink, graph: &Graph, looks: Option<&Looks>) -> io::Result<()> {
        match self.format {
            Format::Fvg => fvg::write(out, graph),
            Format::List => lists::write_list(out, graph),
            Format::Table { separator } => lists::write_table(out, graph, separator),
            Format::MatrixMarket => lists::write_matrix_market(out, graph),
            Format::Gexf => gexf::write(out, &Export::new(graph, looks)),
            Format::GraphMl => graphml::write(out, &Export::new(graph, looks)),
            Format::Dot => dot::write(out, &Export::new(graph, looks)),
            Format::Json => json::write(out, &Export::new(graph, looks)),
        }
    }
}
