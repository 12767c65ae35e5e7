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

pub(super) fn run(
    Arguments {
        embedding: path,
        node: ids,
        top,
        metric,
        json,
    }: Arguments,
) -> anyhow::Result<()> {
    let embedding = read_embedding(&path)?;
    let (mut rows, mut all) = (vec![row!["node", "near", metric]], serde_json::Map::new());
    for id in ids {
        let node = embedding
            .require_node(&id)
            .map_err(|error| error.in_file(&path))?;
        let near: Vec<_> = embedding
            .most_similar(node, top, metric)
            .into_iter()
            .map(|(other, measure)| (embedding.ids.get(other), measure))
            .collect();
        rows.extend(
            near.iter()
                .map(|(other, measure)| row![id, other, format!("{measure:.4}")]),
        );
        all.insert(
            id,
            near.iter()
                .map(|(other, measure)| json!({ "id": other, metric.to_string(): measure }))
                .collect(),
        );
    }
    json.print(&all, aligned(rows))
}
