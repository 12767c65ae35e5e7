//! `forcevec info`

use serde::Serialize;

use super::Console;
use super::flags::spelled;
use super::shared::{GraphInput, Json, aligned, row};
use crate::base::Observer;
use crate::base::memory::show_bytes;
use crate::embed::MemoryNeeds;
use crate::graph::{Attributes, Components, Graph};
use crate::io::Format;
use crate::io::graph::read_with_format;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// The dimension to work out an embedding's memory for (default: 128)
    #[arg(long, value_name = "N")]
    dim: Option<usize>,
    #[command(flatten)]
    json: Json,
    #[command(flatten)]
    graph: GraphInput,
}

/// All that is told about a graph. The fields are the keys of the JSON.
#[derive(Serialize)]
struct Facts {
    format: Format,
    nodes: usize,
    edges: usize,
    directed: bool,
    weighted: bool,
    components: usize,
    largest_component: usize,
    isolated_nodes: usize,
    degree: Degrees,
    node_attributes: Vec<String>,
    edge_attributes: Vec<String>,
    embedding_bytes: MemoryNeeds,
    notes: Vec<String>,
}

#[derive(Serialize)]
struct Degrees {
    min: usize,
    median: usize,
    mean: f64,
    max: usize,
}

pub(super) fn run(arguments: Arguments, console: &mut Console) -> anyhow::Result<()> {
    let input = &arguments.graph;
    let mut notes = Vec::new();
    let outcome = read_with_format(&input.graph, &input.options, &mut notes);
    // The notes come first, since they may explain a failure.
    for note in &notes {
        console.note(note);
    }
    let (graph, format) = outcome?;

    let component_sizes = Components::new(&graph.csr).sizes;
    let facts = Facts {
        format,
        nodes: graph.node_count(),
        edges: graph.edge_count(),
        directed: graph.directed,
        weighted: graph.csr.is_weighted(),
        components: component_sizes.len(),
        largest_component: component_sizes.iter().copied().max().unwrap_or(0),
        isolated_nodes: component_sizes.iter().filter(|&&size| size == 1).count(),
        degree: Degrees::of(&graph),
        node_attributes: names(&graph.node_attributes),
        edge_attributes: names(&graph.edge_attributes.values),
        embedding_bytes: MemoryNeeds::of(&graph, arguments.dim)?,
        notes: notes.iter().map(|note| spelled(note)).collect(),
    };
    arguments.json.print(&facts, facts.table())
}

impl Degrees {
    fn of(graph: &Graph) -> Self {
        let nodes = graph.node_count();
        let mut degrees: Vec<_> = (0..nodes as u32).map(|row| graph.csr.degree(row)).collect();
        degrees.sort_unstable();
        Self {
            min: degrees[0],
            median: degrees[nodes / 2],
            mean: graph.csr.arc_count() as f64 / nodes as f64,
            max: degrees[nodes - 1],
        }
    }
}

impl Facts {
    fn table(&self) -> String {
        let components = format!(
            "{} (the largest has {} nodes; {} are single nodes)",
            self.components, self.largest_component, self.isolated_nodes
        );
        let degree = format!(
            "min {}, median {}, mean {:.2}, max {}",
            self.degree.min, self.degree.median, self.degree.mean, self.degree.max
        );
        let memory = format!(
            "{} at --dim {}; {} with --precision f16",
            show_bytes(self.embedding_bytes.f32),
            self.embedding_bytes.dim,
            show_bytes(self.embedding_bytes.f16)
        );
        aligned([
            row!["format", self.format],
            row!["nodes", self.nodes],
            row!["edges", self.edges],
            row!["directed", yes_or_no(self.directed)],
            row!["weighted", yes_or_no(self.weighted)],
            row!["components", components],
            row!["degree", degree],
            row!["node attributes", listed(&self.node_attributes)],
            row!["edge attributes", listed(&self.edge_attributes)],
            row!["memory to embed", memory],
        ])
    }
}

fn names(attributes: &Attributes) -> Vec<String> {
    let columns = attributes.columns().iter();
    columns.map(|column| column.name.clone()).collect()
}

fn listed(names: &[String]) -> String {
    if names.is_empty() {
        "none".into()
    } else {
        names.join(", ")
    }
}

fn yes_or_no(fact: bool) -> &'static str {
    if fact { "yes" } else { "no" }
}
