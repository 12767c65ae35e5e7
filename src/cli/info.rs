//! `forcevec info`

use serde_json::json;

use super::Console;
use super::shared::{GraphInput, Json, aligned, row};
use crate::base::Observer;
use crate::base::memory::show_bytes;
use crate::embed::EmbedOptions;
use crate::embed::MemoryNeeds;
use crate::graph::{Attributes, Components};
use crate::io::graph::read_with_format;
use crate::vectors::Precision;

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

pub(super) fn run(
    Arguments { dim, json, graph }: Arguments,
    console: &mut Console,
) -> anyhow::Result<()> {
    let mut notes = Vec::new();
    let read = read_with_format(&graph.graph, &graph.options, &mut notes);
    notes.iter().for_each(|note| console.note(note));
    let (graph, format) = read?;
    let (nodes, edges, components) = (
        graph.node_count(),
        graph.edge_count(),
        Components::new(&graph.csr).sizes,
    );
    let (largest, isolated) = (
        components.iter().max().unwrap_or(&0),
        components.iter().filter(|&&size| size == 1).count(),
    );
    let mut degrees: Vec<_> = (0..nodes as u32).map(|row| graph.csr.degree(row)).collect();
    degrees.sort_unstable();
    let (least, median, most, mean) = (
        degrees[0],
        degrees[nodes / 2],
        degrees[nodes - 1],
        graph.csr.arc_count() as f64 / nodes as f64,
    );
    let names = |attributes: &Attributes| {
        attributes
            .columns()
            .iter()
            .map(|column| column.name.clone())
            .collect::<Vec<_>>()
    };
    let (of_nodes, of_edges) = (
        names(&graph.node_attributes),
        names(&graph.edge_attributes.values),
    );
    let options = EmbedOptions {
        dim,
        ..EmbedOptions::default()
    };
    let job = MemoryNeeds::of(&graph, options.dim)?;
    let graph_bytes = graph
        .arrays()
        .iter()
        .map(|array| array.len() as u64)
        .sum::<u64>();
    let ([f32_bytes, f16_bytes], dim) = ([graph_bytes + job.f32, graph_bytes + job.f16], job.dim);

    let listed = |names: &[String]| {
        if names.is_empty() {
            "none".into()
        } else {
            names.join(", ")
        }
    };
    let yes_or_no = |fact: bool| if fact { "yes" } else { "no" };
    let table = aligned([
        row!["format", format],
        row!["nodes", nodes],
        row!["edges", edges],
        row!["directed", yes_or_no(graph.directed)],
        row!["weighted", yes_or_no(graph.csr.is_weighted())],
        row![
            "components",
            format!(
                "{} (the largest has {largest} nodes; {isolated} are single nodes)",
                components.len()
            )
        ],
        row![
            "degree",
            format!("min {least}, median {median}, mean {mean:.2}, max {most}")
        ],
        row!["node attributes", listed(&of_nodes)],
        row!["edge attributes", listed(&of_edges)],
        row![
            "memory to embed",
            format!(
                "{} at --dim {dim}; {} with --precision f16",
                show_bytes(f32_bytes),
                show_bytes(f16_bytes)
            )
        ],
    ]);
    let facts = json!({
        "format": format, "nodes": nodes, "edges": edges, "directed": graph.directed, "weighted": graph.csr.is_weighted(),
        "components": components.len(), "largest_component": largest, "isolated_nodes": isolated,
        "degree": { "min": least, "median": median, "mean": mean, "max": most },
        "node_attributes": of_nodes, "edge_attributes": of_edges,
        "embedding_bytes": { "dim": dim, "f32": f32_bytes, "f16": f16_bytes },
        "notes": notes,
    });
    json.print(&facts, table)
}
