//! `forcevec eval`

use std::path::PathBuf;

use serde_json::json;

use super::Console;
use super::shared::{GraphInput, Json, aligned, read_vectors, row};
use crate::embed::EmbedOptions;
use crate::eval;
use crate::io::nodes::read_labels;
use crate::io::read_embedding;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    #[command(subcommand)]
    task: Task,
    #[command(flatten)]
    json: Json,
}

#[derive(clap::Subcommand)]
enum Task {
    /// Predict labels from the vectors: micro and macro F1
    Classify {
        /// A file of vectors
        embedding: PathBuf,
        /// Lines of `id label [label…]`, or a table
        labels: PathBuf,
        /// The column of labels, in a table that has several
        #[arg(long, value_name = "COLUMN")]
        column: Option<String>,
        /// The shares of the labelled nodes to train on
        #[arg(
            long,
            value_name = "SHARE",
            value_delimiter = ',',
            default_value = "0.1,0.05,0.25,0.5"
        )]
        train: Vec<f64>,
    },
    /// Hide some edges, embed the rest, and predict them: AUC and accuracy
    Link {
        /// The share of the edges to hide
        #[arg(long, value_name = "SHARE", default_value_t = 0.2)]
        hide: f64,
        #[command(flatten)]
        options: Box<EmbedOptions>,
        #[command(flatten)]
        graph: GraphInput,
    },
    /// Measure how well positions show the graph: edge length, neighbourhoods, stress, Qlocal and Qglobal
    Layout {
        /// A file of positions
        positions: PathBuf,
        #[command(flatten)]
        graph: GraphInput,
    },
    /// Cluster the vectors by k-means: modularity on the graph
    Cluster {
        /// A file of vectors
        embedding: PathBuf,
        #[command(flatten)]
        graph: GraphInput,
    },
}

pub(super) fn run(
    Arguments { task, json }: Arguments,
    console: &mut Console,
) -> anyhow::Result<()> {
    let shown = |score: f64| format!("{score:.4}");
    let (facts, header, rows): (_, _, Vec<_>) = match task {
        Task::Classify {
            embedding,
            labels,
            column,
            train,
        } => {
            let embedding = read_embedding(embedding)?;
            let pairs = read_labels(
                &labels,
                column.as_deref(),
                &|id| embedding.node(id).is_some(),
                console,
            )?;
            let mut scores = eval::classify(&embedding, &pairs, &train, console)
                .map_err(|error| error.in_file(&labels))?;
            let first = scores[0].clone();
            scores.sort_by(|a, b| a.train.total_cmp(&b.train));
            let facts = json!({ "train": first.train, "micro_f1": first.micro_f1, "macro_f1": first.macro_f1, "scores": scores });
            (
                facts,
                row!["train", "micro-F1", "macro-F1"],
                scores
                    .iter()
                    .map(|at| row![at.train, shown(at.micro_f1), shown(at.macro_f1)])
                    .collect(),
            )
        }
        Task::Link {
            hide,
            options,
            graph,
        } => {
            let scores = eval::link(&graph.read(console)?, &options, hide, console)?;
            let facts = json!({ "auc": scores.iter().map(|by| by.auc).fold(0.0, f64::max), "scores": scores });
            (
                facts,
                row!["features", "AUC", "accuracy"],
                scores
                    .iter()
                    .map(|by| row![by.features, shown(by.auc), shown(by.accuracy)])
                    .collect(),
            )
        }
        Task::Layout { positions, graph } => {
            let facts = json!(eval::layout(
                &read_vectors(&positions)?,
                &graph.read(console)?
            )?);
            let rows = facts
                .as_object()
                .into_iter()
                .flatten()
                .map(|(name, score)| row![name, shown(score.as_f64().unwrap_or(f64::NAN))]);
            (facts.clone(), row!["measure", "score"], rows.collect())
        }
        Task::Cluster { embedding, graph } => {
            let scores =
                eval::cluster(&read_embedding(embedding)?, &graph.read(console)?, console)?;
            let best = scores
                .iter()
                .map(|at| at.modularity)
                .fold(f64::MIN, f64::max);
            let rows = scores
                .iter()
                .map(|at| row![at.k, shown(at.modularity)])
                .chain([row!["best", shown(best)]]);
            (
                json!({ "modularity": best, "scores": scores }),
                row!["k", "modularity"],
                rows.collect(),
            )
        }
    };
    console.end_progress();
    json.print(&facts, aligned([header].into_iter().chain(rows)))
}
