//! Graph files. Each format has a file here, and hands what it finds to a [`Reading`].

mod adjacency;
mod array;
mod baskets;
mod bcsr;
mod dense;
mod detect;
mod dimacs;
pub(crate) mod dot;
mod edge_table;
pub(crate) mod fvg;
mod gdf;
mod gexf;
mod gml;
mod graphml;
mod json;
mod lgl;
mod lookalikes;
mod matlab;
mod matrix;
mod matrix_market;
mod memory;
mod metis;
mod numpy;
mod options;
mod pajek;
mod preview;
mod rdf;
mod reading;
mod scanner;
mod sif;
#[cfg(test)]
mod tests;
mod ucinet;
mod xgmml;
mod xml;

use std::path::Path;

pub use memory::{Appearances, read_array, read_table};
pub use options::{Format, ReadOptions};

use super::archive::{Parts, Wanted};
use super::encoding::decoded;
use super::input::{Input, display_path};
use super::nodes::NodeAttributes;
use super::table::Table;
use super::text::Text;
use crate::base::error::bad_input;
use crate::base::names::counted;
use crate::base::option::{DIRECTED, MEMBER};
use crate::base::{Observer, Result};
use crate::graph::{GivenEdge, Graph};
use edge_table::Transposed;
use reading::Reading;

/// How many edges an [`Account`] shows.
const EDGES_SHOWN: usize = 5;

/// How a file was understood.
pub(crate) struct Account {
    pub format: Format,
    pub first_edges: Vec<GivenEdge>,
}

/// Reads a graph in any [`Format`], plain or compressed, or from a zip archive, a workbook or a
/// folder of part files. The path `-` is standard input. The observer hears of every guess and of
/// every edge that was dropped or merged. A file that can be read in several ways is an error, which names the options.
pub fn read_graph(
    path: impl AsRef<Path>,
    options: &ReadOptions,
    observer: &mut dyn Observer,
) -> Result<Graph> {
    let (graph, _account) = read_with_account(path.as_ref(), options, observer)?;
    Ok(graph)
}

/// As [`read_graph`], with an account of how the file was understood.
pub(crate) fn read_with_account(
    path: &Path,
    options: &ReadOptions,
    observer: &mut dyn Observer,
) -> Result<(Graph, Account)> {
    let parts = Parts::open(path, &Wanted::graph(options.member.as_deref()), observer)?;
    read(parts, options, observer).map_err(|error| error.in_file(display_path(path)))
}

fn read(
    mut parts: Parts,
    options: &ReadOptions,
    observer: &mut dyn Observer,
) -> Result<(Graph, Account)> {
    let mut options = options.clone();
    if parts.is_picked {
        options.member = None;
    }
    let mut reading = Reading::new(&options, observer);
    let is_binary = detect::by_magic_number(&parts.first.head).is_some();
    let known_format = match detect::by_magic_number(&parts.first.head) {
        // Within an array, these name its shape.
        Some(own @ (Format::Npz | Format::Matlab | Format::Parquet))
            if options.format.is_some_and(Format::is_table) =>
        {
            Some(own)
        }
        own => options.format.or(own),
    };
    if !is_binary {
        parts.first = decoded(parts.first, options.encoding)?;
    }
    let format = match known_format.or_else(|| detect::format_of_text(&parts.first)) {
        Some(format) if !format.is_table() => format,
        stated => {
            let extension = parts.first.extension();
            let table = Table::of_parts(parts, options.encoding)?;
            let format = stated.unwrap_or_else(|| detect::by_shape(&table, &extension));
            options.check(format)?;
            parse_table(table, format, stated.is_none(), &mut reading)?;
            return finish(reading, format);
        }
    };
    if !parts.later.is_empty() && !format.can_be_joined() {
        bad_input!("files in the {format} format are not read as parts; name one with {MEMBER}");
    }
    options.check(format)?;
    if format == Format::Fvg {
        return read_prepared(parts.first, &options, observer);
    }
    let later = parts
        .later
        .into_iter()
        .map(|member| decoded(member.open()?, options.encoding));
    let inputs = std::iter::once(Ok(parts.first)).chain(later);
    if format == Format::Json {
        json::read(inputs, &mut reading)?;
    } else {
        for input in inputs {
            let input = input?;
            let path = input.path.clone();
            parse(input, format, &mut reading).map_err(|error| error.in_file(&path))?;
        }
    }
    finish(reading, format)
}

fn finish(mut reading: Reading, format: Format) -> Result<(Graph, Account)> {
    if format.is_bare_list() {
        lookalikes::merge(&mut reading);
    }
    reading.choose_ids()?;
    let first_edges = reading.builder.given_edges().take(EDGES_SHOWN).collect();
    let (graph, observer) = reading.finish()?;
    observer.note(&summary(&graph, format));
    Ok((
        graph,
        Account {
            format,
            first_edges,
        },
    ))
}

fn read_prepared(
    input: Input,
    options: &ReadOptions,
    observer: &mut dyn Observer,
) -> Result<(Graph, Account)> {
    let graph = with_node_table(fvg::read(input, options.kept())?, options, observer)?;
    observer.note(&summary(&graph, Format::Fvg));
    let shown = |(source, target, weight)| GivenEdge {
        source: graph.ids.get(source).into(),
        target: graph.ids.get(target).into(),
        weight: graph.csr.is_weighted().then_some(weight),
    };
    let account = Account {
        format: Format::Fvg,
        first_edges: graph.edges().take(EDGES_SHOWN).map(shown).collect(),
    };
    Ok((graph, account))
}

fn parse_table(
    table: Table,
    format: Format,
    is_guessed: bool,
    reading: &mut Reading,
) -> Result<()> {
    match format {
        Format::Adjacency => adjacency::read(table, is_guessed, reading),
        Format::Matrix => dense::read(table, reading),
        Format::Baskets => baskets::read(table, reading),
        Format::EdgeIndex => {
            let edges = Transposed::of(&table).into_edges(table, &mut ())?;
            edge_table::read(edges, reading)
        }
        _ => edge_table::read(table, reading),
    }
}

fn parse(input: Input, format: Format, reading: &mut Reading) -> Result<()> {
    match format {
        Format::MatrixMarket => parse_text(matrix_market::read, Text::new(input), reading),
        Format::Metis => parse_text(metis::read, Text::new(input), reading),
        Format::Pajek => parse_text(pajek::read, Text::new(input), reading),
        Format::Gml => parse_text(gml::read, Text::new(input), reading),
        Format::Dot => parse_text(dot::read, Text::new(input), reading),
        Format::Gexf => parse_text(gexf::read, Text::new(input).free_form(), reading),
        Format::GraphMl => parse_text(graphml::read, Text::new(input).free_form(), reading),
        Format::Xgmml => parse_text(xgmml::read, Text::new(input).free_form(), reading),
        Format::NTriples => parse_text(rdf::read_triples, Text::new(input), reading),
        Format::Turtle => parse_text(rdf::read_turtle, Text::new(input), reading),
        Format::Sif => parse_text(sif::read, Text::new(input), reading),
        Format::Gdf => parse_text(gdf::read, Text::new(input), reading),
        Format::Lgl => parse_text(lgl::read, Text::new(input), reading),
        Format::Dimacs => parse_text(dimacs::read, Text::new(input), reading),
        Format::Ucinet => parse_text(ucinet::read, Text::new(input), reading),
        Format::Npz => numpy::read(input, reading),
        Format::Matlab => matlab::read(&input.into_bytes()?, reading),
        Format::Bcsr => bcsr::read(&input.into_bytes()?, reading),
        Format::Edges
        | Format::EdgeIndex
        | Format::Adjacency
        | Format::Matrix
        | Format::Baskets
        | Format::Parquet
        | Format::Json
        | Format::Fvg => unreachable!("{format} is read in its own way"),
    }
}

/// Runs a reader, then reports a guessed encoding.
fn parse_text(
    reader: fn(&mut Text, &mut Reading) -> Result<()>,
    mut text: Text,
    reading: &mut Reading,
) -> Result<()> {
    reader(&mut text, reading)?;
    text.report_encoding(reading.observer);
    Ok(())
}

/// The note that says what was read.
fn summary(graph: &Graph, format: Format) -> String {
    let nodes = counted(graph.node_count(), "node");
    let mut edges = counted(graph.edge_count(), "edge");
    let mutual_pairs = if graph.directed {
        graph.csr.arc_count() - graph.edge_count()
    } else {
        0
    };
    if mutual_pairs > 0 {
        edges += &format!(", {mutual_pairs} of them both ways");
    }
    let weights = if graph.csr.is_weighted() {
        "weighted"
    } else {
        "unweighted"
    };
    let direction = if graph.directed {
        "directed"
    } else if matches!(format, Format::Edges | Format::Adjacency | Format::Parquet) {
        &format!("symmetrised to undirected; {DIRECTED} keeps direction")
    } else {
        "undirected"
    };
    format!("read {nodes} and {edges} (format {format}, {weights}, {direction})")
}

/// Adds the attributes of [`ReadOptions::nodes`] to a finished graph, whose nodes are fixed.
pub fn with_node_table(
    graph: Graph,
    options: &ReadOptions,
    observer: &mut dyn Observer,
) -> Result<Graph> {
    let Some(path) = &options.nodes else {
        return Ok(graph);
    };
    Table::about_nodes(path, options.encoding, observer)
        .and_then(|table| with_attributes(graph, table, observer))
        .map_err(|error| error.in_file(display_path(path)))
}

/// The same for a table that is open.
pub fn with_attributes(
    mut graph: Graph,
    table: Table,
    observer: &mut dyn Observer,
) -> Result<Graph> {
    let attributes = NodeAttributes::read(table, &graph, None, observer)?;
    let nodes: Vec<_> = attributes
        .ids
        .iter()
        .map(|id| Some(graph.node(id)? as u32))
        .collect();
    let unknown = nodes.iter().filter(|node| node.is_none()).count();
    attributes.add_to(&mut graph.node_attributes, &nodes)?;
    graph.node_attributes.sort();
    if unknown > 0 {
        observer.note(&format!(
            "left out {} of the table that the graph lacks",
            counted(unknown, "node")
        ));
    }
    Ok(graph)
}
