//! `forcevec info`

use serde::Serialize;

use super::Console;
use super::flags::spelled;
use super::shared::{GraphInput, Json, aligned, row};
use crate::base::Observer;
use crate::base::memory::show_bytes;
use crate::base::names::quoted;
use crate::embed::MemoryNeeds;
use crate::graph::{Attributes, Components, GivenEdge, Graph, Keep};
use crate::io::graph::{Account, read_with_account};
use crate::io::{Format, ReadOptions};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// The dimension for the estimate of memory [default: 128]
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
    first_edges: Vec<GivenEdge>,
    /// The warnings are among them.
    notes: Vec<String>,
    warnings: Vec<String>,
}

/// Shows what the reader says, and keeps it for the JSON.
struct Record<'a> {
    console: &'a mut Console,
    notes: Vec<String>,
    warnings: Vec<String>,
}

impl Observer for Record<'_> {
    fn note(&mut self, line: &str) {
        self.console.note(line);
        self.notes.push(spelled(line));
    }

    fn warning(&mut self, line: &str) {
        self.console.warning(line);
        self.notes.push(spelled(line));
        self.warnings.push(spelled(line));
    }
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
    let options = ReadOptions {
        keep: Keep::Ends,
        ..input.options.clone()
    };
    let mut record = Record {
        console,
        notes: Vec::new(),
        warnings: Vec::new(),
    };
    let (
        graph,
        Account {
            format,
            first_edges,
        },
    ) = read_with_account(&input.graph, &options, &mut record)?;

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
        edge_attributes: names(&graph.given.about.attributes),
        embedding_bytes: MemoryNeeds::of(&graph, arguments.dim)?,
        first_edges,
        notes: record.notes,
        warnings: record.warnings,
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
        let mut rows = vec![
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
        ];
        for (place, edge) in self.first_edges.iter().enumerate() {
            let heading = if place == 0 { "first edges" } else { "" };
            rows.push(row![heading, self.show(edge)]);
        }
        aligned(rows)
    }

    fn show(&self, edge: &GivenEdge) -> String {
        let link = if self.directed { "->" } else { "--" };
        let ends = format!("{} {link} {}", quoted(&edge.source), quoted(&edge.target));
        match edge.weight {
            Some(weight) => format!("{ends}, weight {weight}"),
            None => ends,
        }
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
