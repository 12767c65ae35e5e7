//! Writes graphs for other tools, with their attributes and, if they have one, their drawing.

mod dot;
mod json;
mod lists;
mod xml;

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

pub(crate) use xml::escaped;

use super::Output;
use super::graph::fvg;
use crate::base::error::require;
use crate::base::names::quoted;
use crate::base::{Error, Result};
use crate::graph::Graph;
use crate::graph::{Attributes, Column, parse_number};
use crate::vectors::Embedding;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Fvg,
    List,
    Table(u8),
    MatrixMarket,
    Gexf,
    GraphMl,
    Dot,
    Json,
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
    pub const DRAWINGS: [&str; 5] = ["gexf", "graphml", "json", "dot", "gv"];

    pub fn check(path: &Path) -> Result<Self> {
        let format = match &*super::extension(path) {
            "fvg" => Format::Fvg,
            "txt" | "edges" | "edgelist" | "el" => Format::List,
            "csv" => Format::Table(b','),
            "tsv" => Format::Table(b'\t'),
            "mtx" => Format::MatrixMarket,
            "gexf" => Format::Gexf,
            "graphml" => Format::GraphMl,
            "dot" | "gv" => Format::Dot,
            "json" => Format::Json,
            _ if super::is_stream(path) => Format::List,
            _ => {
                let known = ".fvg, .txt, .csv, .tsv, .mtx, .gexf, .graphml, .dot, .json";
                return Err(Error::Setting(format!(
                    "the extension of {} names no graph format; use one of {known}",
                    path.display()
                )));
            }
        };
        Output::check(path).map(|()| Self {
            path: path.into(),
            format,
        })
    }

    /// Whether this is a bare list of edges, with no room for attributes.
    pub fn is_list(&self) -> bool {
        self.format == Format::List
    }

    /// Fails if the format cannot hold every node under its id.
    pub fn check_ids(&self, graph: &Graph) -> Result<()> {
        let fits = |&(node, id): &(usize, &str)| match self.format {
            Format::List => {
                !id.is_empty() && !id.contains(|c: char| c.is_whitespace() || ",;|\"#%".contains(c))
            }
            Format::Table(_) => !id.is_empty() && !id.contains(['\n', '\r']),
            Format::Gexf | Format::GraphMl => id.chars().all(xml::is_allowed),
            Format::MatrixMarket => id == (node + 1).to_string(),
            Format::Fvg | Format::Dot | Format::Json => true,
        };
        let (misfit, path) = (
            graph
                .ids()
                .enumerate()
                .find(|id| !fits(id))
                .map(|(_, id)| quoted(id)),
            self.path.display(),
        );
        let remedy = match self.format {
            Format::MatrixMarket => {
                ", as its nodes count from 1 with no gap; write .csv, .json or .fvg"
            }
            Format::List => "; write .csv, .json or .fvg",
            _ => "; write .json or .fvg",
        };
        require!(
            misfit.is_none(),
            "the format of {path} cannot hold the id {}{remedy}",
            misfit.unwrap_or_default()
        );
        Ok(())
    }

    /// What this format will leave out of a graph.
    pub fn losses(&self, graph: &Graph) -> Vec<&'static str> {
        let has_attributes = [&graph.node_attributes, &graph.edge_attributes.values]
            .iter()
            .any(|some| !some.columns().is_empty());
        let is_bare = matches!(
            self.format,
            Format::List | Format::Table(_) | Format::MatrixMarket
        );
        let loses_nodes = self.format == Format::List && lists::isolated(graph).next().is_some();
        [
            (is_bare && has_attributes).then_some("attributes"),
            loses_nodes.then_some("nodes without an edge"),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    pub fn write(&self, graph: &Graph, looks: Option<&Looks>) -> Result<()> {
        Output::write(&self.path, |out| self.write_to(out, graph, looks))
    }

    fn write_to(
        &self,
        out: &mut super::Sink,
        graph: &Graph,
        looks: Option<&Looks>,
    ) -> std::io::Result<()> {
        match self.format {
            Format::Fvg => fvg::write(out, graph),
            Format::List => lists::write_edges(out, graph, b' '),
            Format::Table(separator) => lists::write_edges(out, graph, separator),
            Format::MatrixMarket => lists::write_matrix(out, graph),
            Format::Gexf => xml::write_gexf(out, &Export::new(graph, looks)),
            Format::GraphMl => xml::write_graphml(out, &Export::new(graph, looks)),
            Format::Dot => dot::write(out, &Export::new(graph, looks)),
            Format::Json => json::write(out, &Export::new(graph, looks)),
        }
    }
}

/// The type under which an attribute is written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Integer,
    Real,
    Text,
}

/// An attribute's name, type and value.
type Field<'a> = (&'a str, Kind, Cow<'a, str>);

/// A graph as the formats with attributes see it.
struct Export<'a> {
    graph: &'a Graph,
    looks: Option<&'a Looks<'a>>,
    node_columns: Vec<(&'a Column, Kind)>,
    edge_columns: Vec<(&'a Column, Kind)>,
    /// For each pair of nodes, the last edge of the input that joined them.
    given_edges: HashMap<[u32; 2], usize>,
}

/// The node attributes that a drawing replaces.
const DRAWN: [&str; 5] = ["x", "y", "z", "size", "color"];

impl<'a> Export<'a> {
    fn new(graph: &'a Graph, looks: Option<&'a Looks>) -> Self {
        let typed = |attributes: &'a Attributes, left_out: &[&str]| {
            let kept = attributes
                .columns()
                .iter()
                .filter(|column| !left_out.contains(&&*column.name));
            kept.map(|column| (column, kind_of(column))).collect()
        };
        let pair = |&[u, v]: &[u32; 2]| {
            if graph.directed {
                [u, v]
            } else {
                [u.min(v), u.max(v)]
            }
        };
        Self {
            graph,
            looks,
            node_columns: typed(
                &graph.node_attributes,
                if looks.is_some() { &DRAWN } else { &[] },
            ),
            edge_columns: typed(
                &graph.edge_attributes.values,
                &["weight", "source", "target"],
            ),
            given_edges: graph
                .edge_attributes
                .ends
                .iter()
                .map(pair)
                .zip(0..)
                .collect(),
        }
    }

    fn node_fields(&self, node: usize) -> impl Iterator<Item = Field<'a>> {
        fields(&self.node_columns, Some(node))
    }

    /// Those of `x`, `y`, `z`, `size` and `color` that the drawing has.
    fn drawn_fields(&self, node: usize) -> Vec<Field<'static>> {
        let Some(Looks {
            positions,
            radii,
            colors,
        }) = self.looks
        else {
            return Vec::new();
        };
        let real = |(name, value): (_, &f32)| (name, Kind::Real, value.to_string().into());
        let [r, g, b] = colors[node];
        let color = (
            "color",
            Kind::Text,
            format!("#{r:02x}{g:02x}{b:02x}").into(),
        );
        DRAWN[..3]
            .iter()
            .copied()
            .zip(positions.vector(node).iter())
            .chain([("size", &radii[node])])
            .map(real)
            .chain([color])
            .collect()
    }

    /// Each edge's two ids, its weight if the graph has weights, and its attributes.
    fn edges(
        &self,
    ) -> impl Iterator<
        Item = (
            &'a str,
            &'a str,
            Option<Field<'static>>,
            impl Iterator<Item = Field<'a>>,
        ),
    > {
        let graph = self.graph;
        graph.edges().map(move |(u, v, weight)| {
            let weight = graph
                .csr
                .is_weighted()
                .then(|| ("weight", Kind::Real, weight.to_string().into()));
            (
                graph.ids.get(u),
                graph.ids.get(v),
                weight,
                fields(
                    &self.edge_columns,
                    self.given_edges.get(&[u as u32, v as u32]).copied(),
                ),
            )
        })
    }
}

fn fields<'a>(
    columns: &[(&'a Column, Kind)],
    item: Option<usize>,
) -> impl Iterator<Item = Field<'a>> {
    columns
        .iter()
        .filter_map(move |&(column, kind)| Some((&*column.name, kind, column.get(item?)?.into())))
}

/// A number only if no digit is lost by it: `007` is text.
fn kind_of(column: &Column) -> Kind {
    let is_integer = |text: &str| {
        text.parse::<i64>()
            .is_ok_and(|number| number.to_string() == text)
    };
    let is_real = |text: &str| {
        parse_number(text).is_some()
            && text.contains(['.', 'e', 'E'])
            && text.parse::<serde_json::Number>().is_ok()
    };
    match column.iter().all(|(_, text)| is_integer(text)) {
        _ if column.name == "label" => Kind::Text,
        true => Kind::Integer,
        false
            if column
                .iter()
                .all(|(_, text)| is_integer(text) || is_real(text)) =>
        {
            Kind::Real
        }
        false => Kind::Text,
    }
}
