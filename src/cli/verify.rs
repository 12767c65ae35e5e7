//! `forcevec verify`

use super::Console;
use super::shared::{GraphInput, Init, Json, aligned, row};
use super::subject::Subject;
use crate::embed::{EmbedOptions, verify};
use crate::graph::Keep;
use crate::layout::{LayoutOptions, verify_layout};
use crate::report::Verification;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    init: Init,
    #[command(flatten)]
    json: Json,
    #[command(flatten)]
    graph: GraphInput,
}

pub(super) fn run(arguments: Arguments, console: &mut Console) -> anyhow::Result<()> {
    let init = arguments.init.read(&arguments.graph)?;
    let graph = arguments.graph.read(Keep::Structure, console)?;
    let result = match arguments.subject {
        Subject::Embed(options) => verify(&graph, &EmbedOptions { init, ..options.0 }, console)?,
        Subject::Layout(options) => {
            verify_layout(&graph, &LayoutOptions { init, ..options.0 }, console)?
        }
    };
    console.end_progress();
    arguments.json.print(&result, table(&result))?;
    anyhow::ensure!(
        result.passed(),
        "the GPU does not match the CPU; update its driver, or use --device cpu"
    );
    Ok(())
}

fn table(result: &Verification) -> String {
    let largest_error = format!(
        "{:.2e} in {} checks, at {}",
        result.error, result.checks, result.place
    );
    let loss = format!(
        "{:.5} on the CPU, {:.5} on the GPU (tolerance {:.5})",
        result.cpu_loss, result.gpu_loss, result.loss_tolerance
    );
    aligned([
        row!["GPU", result.adapter],
        row!["largest error", largest_error],
        row!["tolerance", format!("{:.2e}", result.tolerance)],
        row!["loss", loss],
        row!["result", if result.passed() { "match" } else { "MISMATCH" }],
    ])
}
