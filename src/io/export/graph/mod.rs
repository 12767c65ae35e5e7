//! Picks a graph's format by the file's name, and refuses a graph that the format cannot hold.

mod dot;
mod fields;
mod gexf;
mod graphml;
mod json;
mod kinds;
mod lists;
mod losses;
mod xml;

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use crate::base::option::LOSSY;
use crate::base::{Error, Result};
use crate::graph::{Graph, Reverses};
use crate::io::graph::fvg;
use crate::io::{Output, Sink, extension, is_stream};
use crate::vectors::Embedding;
use fields::{Export, Habits};
use losses::Loss;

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

    fn habits(self) -> Habits {
        Habits {
            reverses: match self {
                Self::List | Self::Table { .. } => Reverses::Differ,
                _ => Reverses::Repeat,
            },
            own_names: if self == Self::Json { &[json::ID] } else { &[] },
            drawn_names: if self == Self::Dot {
                dot::DRAWN_NAMES
            } else {
                &[]
            },
        }
    }
}

/// Where and how each node is drawn, by node.
pub(crate) struct Looks<'a> {
    pub positions: &'a Embedding,
    /// The longer side of the box around the positions, which is above 0.
    pub extent: f32,
    pub radii: &'a [f32],
    pub colors: &'a [[u8; 3]],
    /// Of the nodes that a picture names.
    pub names: &'a HashMap<usize, String>,
}

/// What becomes of a graph if the format would leave out a part of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Omissions {
    Refused,
    Allowed,
}

/// A path that is known to be writable, and names a format of graphs.
pub(crate) struct GraphFile {
    path: PathBuf,
    format: Format,
}

impl GraphFile {
    /// The extensions of the formats that can hold a drawing.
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
    pub fn is_list(&self) -> bool {
        self.format == Format::List
    }

    /// Whether this is a prepared graph.
    pub fn is_prepared(&self) -> bool {
        self.format == Format::Fvg
    }

    /// Fails if the file would not hold this graph.
    pub fn check_graph(&self, graph: &Graph, omissions: Omissions) -> Result<()> {
        if self.format == Format::Fvg {
            return Ok(());
        }
        let export = Export::new(graph, None, self.format.habits());
        let refusal = |Loss { what, remedy }, other_remedy: &str| {
            let name = self.path.display();
            Err(Error::Setting(format!(
                "the format of {name} cannot hold {what}; write {remedy}{other_remedy}"
            )))
        };
        if let Some(loss) = self.format.obstacle(&export) {
            return refusal(loss, "");
        }
        match self.format.omission(&export) {
            Some(loss) if omissions == Omissions::Refused => {
                refusal(loss, &format!(", or leave that out with {LOSSY}"))
            }
            _ => Ok(()),
        }
    }

    pub fn write(&self, graph: &Graph, looks: Option<&Looks>) -> Result<()> {
        Output::write(&self.path, |out| self.write_to(out, graph, looks))
    }

    fn write_to(&self, out: &mut Sink, graph: &Graph, looks: Option<&Looks>) -> io::Result<()> {
        let export = || Export::new(graph, looks, self.format.habits());
        match self.format {
            Format::Fvg => fvg::write(out, graph),
            Format::List => lists::write_list(out, &export()),
            Format::Table { separator } => lists::write_table(out, &export(), separator),
            Format::MatrixMarket => lists::write_matrix_market(out, &export()),
            Format::Gexf => gexf::write(out, &export()),
            Format::GraphMl => graphml::write(out, &export()),
            Format::Dot => dot::write(out, &export()),
            Format::Json => json::write(out, &export()),
        }
    }
}
