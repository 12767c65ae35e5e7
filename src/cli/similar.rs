//! `forcevec similar`

use std::path::PathBuf;
use std::time::Instant;

use serde_json::json;

use super::Console;
use super::flags::{Flags, choice};
use super::shared::{Encoding, Files, Json, aligned, read_vectors, row, write_pairs};
use crate::base::{Observer, Result};
use crate::device::Compute;
use crate::io::export::TableFile;
use crate::query::{NearestOptions, nearest};
use crate::vectors::Metric;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// A file of vectors
    embedding: PathBuf,
    /// The ids of the nodes whose nearest neighbours to list
    #[arg(
        required_unless_present = "all",
        conflicts_with_all = ["all", "output", "exact", "Compute"],
        allow_negative_numbers = true
    )]
    node: Vec<String>,
    /// List the nearest neighbours of every node, as source,target,score
    #[arg(long, conflicts_with = "json")]
    all: bool,
    /// With --all: .csv, .tsv, .parquet, or - for standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// With --all: search exactly, even above about 60,000 vectors
    #[arg(long)]
    exact: bool,
    /// How many neighbours to list for each node
    #[arg(short = 'k', long, value_name = "N", default_value_t = 10)]
    top: usize,
    /// How similarity is measured [default: distance for a layout's positions, else cosine]
    #[arg(long, value_parser = choice::<Metric>())]
    metric: Option<Metric>,
    #[command(flatten)]
    encoding: Encoding,
    #[command(flatten)]
    json: Json,
    #[command(flatten)]
    compute: Flags<Compute>,
}

pub(super) fn run(arguments: Arguments, console: &mut Console) -> anyhow::Result<()> {
    if arguments.all {
        Ok(write_all(arguments, console)?)
    } else {
        print_some(arguments)
    }
}

fn write_all(arguments: Arguments, console: &mut Console) -> Result<()> {
    Files::default()
        .reads([&arguments.embedding])
        .writes([&arguments.output])
        .protect()?;
    let file = TableFile::check(&arguments.output)?;
    let embedding = read_vectors(&arguments.embedding, arguments.encoding.encoding)?;
    file.check_ids(&embedding.ids, console)?;
    let options = NearestOptions {
        top: Some(arguments.top),
        metric: arguments.metric,
        exact: arguments.exact,
        compute: arguments.compute.0,
    };
    let began = Instant::now();
    let found = nearest(&embedding, &options, console)?;
    console.end_progress();
    console.note(&format!(
        "the search took {:.3} s",
        began.elapsed().as_secs_f64()
    ));
    write_pairs(&file, &embedding.ids, &found.pairs)
}

fn print_some(arguments: Arguments) -> anyhow::Result<()> {
    let embedding = read_vectors(&arguments.embedding, arguments.encoding.encoding)?;
    let metric = arguments.metric.unwrap_or(embedding.metric());
    let mut table = vec![row!["node", "near", metric]];
    let mut facts = serde_json::Map::new();
    for id in arguments.node {
        let node = embedding
            .require_node(&id)
            .map_err(|error| error.in_file(&arguments.embedding))?;
        let mut nearest = Vec::new();
        for (other, measure) in embedding.most_similar(node, arguments.top, metric) {
            let other_id = embedding.ids.get(other);
            table.push(row![id, other_id, format!("{measure:.4}")]);
            nearest.push(json!({ "id": other_id, metric.to_string(): measure }));
        }
        facts.insert(id, nearest.into());
    }
    arguments.json.print(&facts, aligned(table))
}
