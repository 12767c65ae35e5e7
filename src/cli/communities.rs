//! `forcevec communities`

use std::path::PathBuf;
use std::time::Instant;

use serde_json::json;

use super::Console;
use super::shared::{Files, GraphInput, ReportFile};
use crate::base::Observer;
use crate::graph::Keep;
use crate::io::column::{Cells, Column};
use crate::io::export::TableFile;
use crate::query::{CommunityOptions, communities};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// The table id,community: .csv, .tsv, .parquet, or - for standard output
    ///
    /// Community 0 is the largest.
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Above 1 gives more and smaller communities, below 1 fewer and larger
    #[arg(long, value_name = "X", default_value_t = 1.0)]
    resolution: f64,
    /// The random seed
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,
    #[command(flatten)]
    report: ReportFile,
    #[command(flatten)]
    graph: GraphInput,
}

pub(super) fn run(arguments: Arguments, console: &mut Console) -> anyhow::Result<()> {
    Files::of(&arguments.graph)
        .writes([&arguments.output])
        .writes(&arguments.report.report)
        .protect()?;
    arguments.report.check()?;
    let file = TableFile::check(&arguments.output)?;
    let graph = arguments.graph.read(Keep::Structure, console)?;
    file.check_ids(&graph.ids, console)?;
    let options = CommunityOptions {
        resolution: Some(arguments.resolution),
        seed: arguments.seed,
    };
    let began = Instant::now();
    let found = communities(&graph, &options, console)?;
    let seconds = (began.elapsed() + graph.ordering_time).as_secs_f64();
    console.end_progress();
    console.phase("writing");

    let nodes: Vec<u32> = (0..graph.node_count() as u32).collect();
    let columns = [
        Column::new("id", Cells::Nodes(&nodes)),
        Column::new("community", Cells::Integers(found.of_node())),
    ];
    file.write(&graph.ids, &columns)?;
    let count = found.count();
    let noun = if count == 1 {
        "community"
    } else {
        "communities"
    };
    let mut modularity = format!("{:.4}", found.modularity());
    if arguments.resolution != 1.0 {
        modularity += &format!(
            " at resolution {} (plain modularity {:.4})",
            arguments.resolution,
            found.plain_modularity()
        );
    }
    console.note(&format!(
        "found {count} {noun} with a modularity of {modularity}, in {seconds:.3} s"
    ));
    let report = json!({
        "threads": rayon::current_num_threads(),
        "nodes": graph.node_count(),
        "edges": graph.edge_count(),
        "settings": { "resolution": arguments.resolution, "seed": arguments.seed },
        "communities": count,
        "modularity": found.modularity(),
    });
    Ok(arguments.report.write(&report, console)?)
}
