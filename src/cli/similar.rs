//! `forcevec similar`

use std::path::PathBuf;

use serde_json::json;

use super::shared::{Json, aligned, row};
use crate::io::read_embedding;
use crate::vectors::Metric;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// A file of vectors
    embedding: PathBuf,
    /// The ids to look near
    #[arg(required = true, allow_negative_numbers = true)]
    node: Vec<String>,
    /// How many to list for each
    #[arg(short = 'k', long, value_name = "N", default_value_t = 10)]
    top: usize,
    /// What counts as near
    #[arg(long, default_value_t)]
    metric: Metric,
    #[command(flatten)]
    json: Json,
}

pub(super) fn run(arguments: Arguments) -> anyhow::Result<()> {
    let metric = arguments.metric;
    let embedding = read_embedding(&arguments.embedding)?;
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
