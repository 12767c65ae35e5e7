//! `forcevec verify`

use super::Console;
use super::shared::{GraphInput, Init, Json, aligned, row};
use crate::{EmbedOptions, Verification, verify};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    #[command(flatten)]
    options: EmbedOptions,
    #[command(flatten)]
    init: Init,
    #[command(flatten)]
    json: Json,
    #[command(flatten)]
    graph: GraphInput,
}

pub(super) fn run(
    Arguments { mut options, init, json, graph }: Arguments,
    console: &mut Console,
) -> anyhow::Result<()> {
    options.init = init.read()?;
    let result = verify(&graph.read(console)?, &options, console)?;
    console.end_progress();
    let Verification { adapter, checks, error, tolerance, place, cpu_loss, gpu_loss, loss_tolerance } =
        &result;
    let table = aligned([
        row!["GPU", adapter],
        row!["largest error", format!("{error:.2e} in {checks} checks, at {place}")],
        row!["tolerance", format!("{tolerance:.2e}")],
        row![
            "final loss",
            format!("{cpu_loss:.5} on the CPU, {gpu_loss:.5} on the GPU (tolerance {loss_tolerance:.5})")
        ],
        row!["result", if result.passed() { "match" } else { "MISMATCH" }],
    ]);
    json.print(&result, table)?;
    anyhow::ensure!(
        result.passed(),
        "the GPU does not match the CPU; update its driver, or use --device cpu"
    );
    Ok(())
}
