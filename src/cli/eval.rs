//! `forcevec eval`

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::Console;
use super::flags::Flags;
use super::shared::{Encoding, Files, GraphInput, Json, aligned, read_vectors, row};
use crate::base::Result;
use crate::base::names::counted;
use crate::embed::{EmbedOptions, check_early};
use crate::eval;
use crate::graph::Keep;
use crate::io::nodes::{LabelOptions, read_labels};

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
    /// Node classification by logistic regression: micro-F1 and macro-F1
    Classify {
        /// A file of vectors
        embedding: PathBuf,
        /// Lines of `id label [label…]`, or a table
        labels: PathBuf,
        /// The column of labels, in a table that has several [default: detected]
        #[arg(long, value_name = "COLUMN")]
        column: Option<String>,
        /// What marks a missing label, such as NA or -1; with `none`, only an empty cell does [default: detected]
        #[arg(long, value_name = "TEXT", allow_negative_numbers = true)]
        missing: Option<String>,
        /// The fractions of the labelled nodes to train on
        #[arg(
            long,
            value_name = "SHARE",
            value_delimiter = ',',
            default_value = "0.1,0.05,0.25,0.5"
        )]
        train: Vec<f64>,
        #[command(flatten)]
        encoding: Encoding,
    },
    /// Link prediction on hidden edges: AUC, hits@10 and mean reciprocal rank
    Link {
        /// The fraction of the edges to hide
        #[arg(long, value_name = "SHARE", default_value_t = 0.2)]
        hide: f64,
        #[command(flatten)]
        options: Box<Flags<EmbedOptions>>,
        #[command(flatten)]
        graph: GraphInput,
    },
    /// Layout quality: edge length, neighbourhood preservation, stress, Qlocal and Qglobal
    Layout {
        /// A file of positions
        positions: PathBuf,
        #[command(flatten)]
        graph: GraphInput,
    },
    /// Clustering by k-means: the modularity of the clusters on the graph
    Cluster {
        /// A file of vectors
        embedding: PathBuf,
        #[command(flatten)]
        graph: GraphInput,
    },
}

/// A task's result, in the two forms in which it can be printed.
struct Scores {
    facts: Value,
    /// A header, and the rows under it.
    table: Vec<Vec<String>>,
}

pub(super) fn run(arguments: Arguments, console: &mut Console) -> anyhow::Result<()> {
    let scores = match arguments.task {
        Task::Classify {
            embedding,
            labels,
            column,
            missing,
            train,
            encoding,
        } => {
            let options = LabelOptions {
                encoding: encoding.encoding,
                column: column.as_deref(),
                missing: missing.as_deref(),
            };
            classify(&embedding, &labels, options, &train, console)?
        }
        Task::Link {
            hide,
            options,
            graph,
        } => link(&graph, &options, hide, console)?,
        Task::Layout { positions, graph } => layout(&positions, &graph, console)?,
        Task::Cluster { embedding, graph } => cluster(&embedding, &graph, console)?,
    };
    console.end_progress();
    arguments.json.print(&scores.facts, aligned(scores.table))
}

fn classify(
    embedding_file: &Path,
    labels_file: &Path,
    options: LabelOptions,
    train_shares: &[f64],
    console: &mut Console,
) -> Result<Scores> {
    let embedding = read_vectors(embedding_file, options.encoding)?;
    let labels = read_labels(labels_file, options, &embedding, console)?;
    let mut scores = eval::classify(&embedding, &labels, train_shares, console)
        .map_err(|error| error.in_file(labels_file))?;
    // The share that was given first is the one at the top of the JSON.
    let headline = scores[0].clone();
    scores.sort_by(|a, b| a.train.total_cmp(&b.train));

    let mut table = vec![row!["train", "micro-F1", "macro-F1", "commonest class"]];
    for score in &scores {
        table.push(row![
            score.train,
            rounded(score.micro_f1),
            rounded(score.macro_f1),
            rounded(score.commonest_micro_f1)
        ]);
    }
    if headline.nodes_without_vector > 0 {
        table.push(row![format!(
            "scored on {}; left out {} with a label and no vector",
            counted(headline.nodes, "node"),
            counted(headline.nodes_without_vector, "node")
        )]);
    }
    if headline.is_multilabel {
        table.push(row![
            "some nodes have several labels, and each node is told its number of labels"
        ]);
    }
    let mut facts = json!(headline);
    facts["scores"] = json!(scores);
    Ok(Scores { facts, table })
}

fn link(
    input: &GraphInput,
    options: &EmbedOptions,
    hide: f64,
    console: &mut Console,
) -> Result<Scores> {
    Files::of(input).writes(&options.checkpoint).protect()?;
    check_early(options)?;
    let graph = input.read(Keep::Ends, console)?;
    let scores = eval::link(&graph, options, hide, console)?;
    let best = |figure: fn(&eval::LinkScore) -> f64| scores.iter().map(figure).fold(0.0, f64::max);

    let mut table = vec![row!["features", "AUC", "accuracy", "hits@10", "MRR"]];
    for score in &scores {
        table.push(row![
            score.features,
            rounded(score.auc),
            rounded(score.accuracy),
            rounded(score.ranks.hits_at_10),
            rounded(score.ranks.mrr)
        ]);
    }
    let paths = scores[0].paths;
    table.push(row![
        "paths",
        "",
        "",
        rounded(paths.hits_at_10),
        rounded(paths.mrr)
    ]);
    let facts = json!({
        "auc": best(|score| score.auc),
        "hits_at_10": best(|score| score.ranks.hits_at_10),
        "mrr": best(|score| score.ranks.mrr),
        "paths": paths,
        "scores": scores,
    });
    Ok(Scores { facts, table })
}

fn layout(positions_file: &Path, input: &GraphInput, console: &mut Console) -> Result<Scores> {
    let positions = read_vectors(positions_file, input.options.encoding)?;
    let graph = input.read(Keep::Structure, console)?;
    let facts = json!(eval::layout(&positions, &graph)?);

    let mut table = vec![row!["measure", "score"]];
    for (measure, score) in facts.as_object().expect("the scores are a struct") {
        // JSON has null in place of NaN.
        table.push(row![measure, rounded(score.as_f64().unwrap_or(f64::NAN))]);
    }
    Ok(Scores { facts, table })
}

fn cluster(embedding_file: &Path, input: &GraphInput, console: &mut Console) -> Result<Scores> {
    let embedding = read_vectors(embedding_file, input.options.encoding)?;
    let graph = input.read(Keep::Structure, console)?;
    let scores = eval::cluster(&embedding, &graph, console)?;
    let best = scores
        .iter()
        .map(|score| score.modularity)
        .fold(f64::MIN, f64::max);

    let mut table = vec![row!["k", "modularity"]];
    for score in &scores {
        table.push(row![score.k, rounded(score.modularity)]);
    }
    table.push(row!["best", rounded(best)]);
    let facts = json!({ "modularity": best, "scores": scores });
    Ok(Scores { facts, table })
}

fn rounded(score: f64) -> String {
    format!("{score:.4}")
}
