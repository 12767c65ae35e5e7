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
mod matlab;
mod matrix;
mod matrix_market;
mod metis;
mod numpy;
mod options;
mod pajek;
mod preview;
mod rdf;
mod reading;
mod scanner;
mod sif;
mod suspects;
#[cfg(test)]
mod tests;
mod ucinet;
mod xgmml;
mod xml;

use std::path::Path;

pub(crate) use edge_table::memory;
pub use options::{Format, ReadOptions};

use super::archive::{Parts, Wanted};
use super::encoding::decoded;
use super::input::{Input, display_path};
use super::nodes::read_node_table;
use super::text::Text;
use crate::base::error::bad_input;
use crate::base::names::counted;
use crate::base::option::{DIRECTED, MEMBER};
use crate::base::{Observer, Result};
use crate::graph::{GivenEdge, Graph};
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
/// every edge that was dropped or merged, and gets a warning where the file leaves a doubt.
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
    parts: Parts,
    options: &ReadOptions,
    observer: &mut dyn Observer,
) -> Result<(Graph, Account)> {
    let mut options = options.clone();
    if parts.is_picked {
        options.member = None;
    }
    let mut reading = Reading::new(&options, observer);
    let known_format = options
        .format
        .or_else(|| detect::by_magic_number(&parts.first.head));
    if known_format == Some(Format::Parquet) {
        options.check(Format::Parquet)?;
        edge_table::read_parquet(parts, &mut reading)?;
        return finish(reading, Format::Parquet);
    }

    let has_parts = !parts.later.is_empty();
    let (mut input, part_lines) = parts.joined()?;
    if detect::by_magic_number(&input.head).is_none() {
        input = decoded(input, options.encoding)?;
    }
    let format = known_format.unwrap_or_else(|| detect::format_of_text(&input));
    if has_parts && !format.can_be_joined() {
        bad_input!("files in the {format} format are not read as parts; name one with {MEMBER}");
    }
    options.check(format)?;
    if format == Format::Fvg {
        return read_prepared(input, &options, observer);
    }
    parse(input, format, &mut reading).map_err(|error| part_lines.locate(error))?;
    finish(reading, format)
}

fn finish(mut reading: Reading, format: Format) -> Result<(Graph, Account)> {
    reading.choose_ids()?;
    let given_edges = reading.builder.given_edge_count();
    let first_edges = reading.builder.given_edges().take(EDGES_SHOWN).collect();
    let (graph, observer) = reading.finish()?;
    observer.note(&summary(&graph, format));
    suspects::warn(&graph, format, given_edges, observer);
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

fn parse(input: Input, format: Format, reading: &mut Reading) -> Result<()> {
    match format {
        Format::Edges => edge_table::read(Text::new(input), reading),
        Format::Adjacency => adjacency::read(Text::new(input), reading),
        Format::Matrix => dense::read(Text::new(input), reading),
        Format::MatrixMarket => parse_text(matrix_market::read, Text::new(input), reading),
        Format::Metis => parse_text(metis::read, Text::new(input), reading),
        Format::Pajek => parse_text(pajek::read, Text::new(input), reading),
        Format::Gml => parse_text(gml::read, Text::new(input), reading),
        Format::Dot => parse_text(dot::read, Text::new(input), reading),
        Format::Gexf => parse_text(gexf::read, Text::new(input).free_form(), reading),
        Format::GraphMl => parse_text(graphml::read, Text::new(input).free_form(), reading),
        Format::Json => parse_text(json::read, Text::new(input).free_form(), reading),
        Format::Xgmml => parse_text(xgmml::read, Text::new(input).free_form(), reading),
        Format::NTriples => parse_text(rdf::read_triples, Text::new(input), reading),
        Format::Turtle => parse_text(rdf::read_turtle, Text::new(input), reading),
        Format::Sif => parse_text(sif::read, Text::new(input), reading),
        Format::Gdf => parse_text(gdf::read, Text::new(input), reading),
        Format::Lgl => parse_text(lgl::read, Text::new(input), reading),
        Format::Dimacs => parse_text(dimacs::read, Text::new(input), reading),
        Format::Ucinet => parse_text(ucinet::read, Text::new(input), reading),
        Format::Baskets => baskets::read(Text::new(input), reading),
        Format::Npz => numpy::read(input, reading),
        Format::Matlab => matlab::read(&input.into_bytes()?, reading),
        Format::Bcsr => bcsr::read(&input.into_bytes()?, reading),
        Format::Parquet => edge_table::read_parquet(Parts::single(input), reading),
        Format::Fvg => unreachable!("a prepared graph needs no parsing"),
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
    let edges = if graph.directed {
        counted(graph.csr.arc_count(), "edge")
    } else {
        counted(graph.edge_count(), "edge")
    };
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
    mut graph: Graph,
    options: &ReadOptions,
    observer: &mut dyn Observer,
) -> Result<Graph> {
    let Some(path) = &options.nodes else {
        return Ok(graph);
    };
    let mut unknown = 0;
    for row in read_node_table(
        path,
        options.encoding,
        &|id| graph.node(id).is_some(),
        observer,
    )? {
        let Some(node) = graph.node(&row.id) else {
            unknown += 1;
            continue;
        };
        for (name, value) in &row.values {
            graph.node_attributes.set(node as u32, name, value);
        }
    }
    graph.node_attributes.sort();
    if unknown > 0 {
        observer.note(&format!(
            "left out {} of {} that the graph lacks",
            counted(unknown, "node"),
            path.display()
        ));
    }
    Ok(graph)
}
