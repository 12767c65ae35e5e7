//! Graph files. Each format has a file here, and hands what it finds to a [`Reading`].

mod adjacency;
mod bcsr;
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
mod options;
mod pajek;
mod reading;
mod scanner;
#[cfg(all(test, feature = "cli"))]
mod tests;
mod xml;

use std::path::Path;

pub use options::{Format, ReadOptions};

use super::input::{Input, display_path};
use super::nodes::read_node_table;
use super::text::Text;
use crate::base::names::counted;
use crate::base::option::DIRECTED;
use crate::base::{Observer, Result};
use crate::graph::Graph;
use reading::Reading;

/// Reads a graph in any [`Format`], plain or compressed. The path `-` is standard input.
/// The observer hears of every guess, and of every edge that was dropped or merged.
pub fn read_graph(
    path: impl AsRef<Path>,
    options: &ReadOptions,
    observer: &mut dyn Observer,
) -> Result<Graph> {
    let (graph, _format) = read_with_format(path.as_ref(), options, observer)?;
    Ok(graph)
}

/// As [`read_graph`], with the format that the file turned out to have.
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
    let format = match options.format {
        Some(format) => format,
        None => detect::format_of(&input)?,
    };
    options.check(format)?;
    let graph = if format == Format::Fvg {
        with_node_table(fvg::read(input)?, options, observer)?
    } else {
        let mut reading = Reading::new(options, observer);
        parse(input, format, &mut reading)?;
        reading.finish()?
    };
    observer.note(&summary(&graph, format));
    Ok((graph, format))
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
        Format::Npz => numpy::read(input.into_bytes()?, reading),
        Format::Bcsr => bcsr::read(&input.into_bytes()?, reading),
        Format::Parquet => edge_table::read_parquet(input.into_bytes()?, reading),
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
pub(crate) fn with_node_table(
    mut graph: Graph,
    options: &ReadOptions,
    observer: &mut dyn Observer,
) -> Result<Graph> {
    let Some(path) = &options.nodes else {
        return Ok(graph);
    };
    let mut unknown = 0;
    for row in read_node_table(path, &|id| graph.node(id).is_some(), observer)? {
        let Some(node) = graph.node(&row.id) else {
            unknown += 1;
            continue;
        };
        for (name, value) in &row.values {
            graph.node_attributes.set(node as u32, name, value);
        }
    }
    // The numbers stay; this sorts the new values in.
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
