//! `forcevec bench`

use std::path::PathBuf;

use super::Console;
use super::shared::{Json, aligned, row};
use crate::base::error::require;
use crate::embed::EmbedOptions;
use crate::embed::bench::{Measurement, bench};
use crate::graph::Generator;
use crate::io::{ReadOptions, read_graph};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// A graph to measure on (default: a generated one)
    graph: Option<PathBuf>,
    /// The nodes of the generated graph, which has ten times as many edges
    #[arg(
        long,
        value_name = "N",
        default_value_t = 100_000,
        conflicts_with = "graph"
    )]
    nodes: u32,
    #[command(flatten)]
    options: EmbedOptions,
    #[command(flatten)]
    json: Json,
}

pub(super) fn run(
    Arguments {
        graph,
        nodes,
        options,
        json,
    }: Arguments,
    console: &mut Console,
) -> anyhow::Result<()> {
    let applies = || {
        require!(
            options.checkpoint.is_none(),
            "bench keeps no result, so --checkpoint does not apply"
        );
        Ok(())
    };
    applies()?;
    let graph = match graph {
        Some(path) => read_graph(path, &ReadOptions::default(), console)?,
        None => Generator::rmat(nodes.into(), 10 * nodes as usize, 0)?.build(false)?,
    };
    let result = bench(&graph, &options, console)?;
    let line = |Measurement {
                    device,
                    seconds_per_epoch,
                    pairs_per_second,
                    gigabytes_per_second,
                    error,
                    matches,
                    ..
                }: &Measurement| {
        let check = if *error == 0.0 {
            "same bytes".into()
        } else {
            format!(
                "{} ({error:.1e})",
                if *matches { "match" } else { "MISMATCH" }
            )
        };
        row![
            format!("{:.2}", 1e3 * seconds_per_epoch),
            format!("{:.1}", pairs_per_second / 1e6),
            format!("{gigabytes_per_second:.1}"),
            check,
            device
        ]
    };
    let mut text = format!(
        "{} nodes, {} edges, {} pairs an epoch\n\n",
        result.nodes, result.edges, result.pairs_per_epoch
    );
    text += &aligned(
        [row!["ms/epoch", "M pairs/s", "GB/s", "check", "device"]]
            .into_iter()
            .chain(result.devices.iter().map(line)),
    );
    let limit = &result.limit;
    text += &format!(
        "\nThe CPU's limit is {:.2} ms an epoch: it gathers {:.0} M random rows/s, and does {:.0} G multiply-adds/s.\n",
        1e3 * limit.seconds_per_epoch,
        limit.gathers_per_second / 1e6,
        limit.fma_per_second / 1e9,
    );
    for (device, gpu) in result
        .devices
        .iter()
        .filter_map(|found| Some((found.device.split(' ').next()?, found.gpu.as_ref()?)))
    {
        text += &format!(
            "{device} takes {} dispatches and {} submissions an epoch, and moves {:.0} bytes a pair, where the method needs {:.0}.{}\n",
            gpu.dispatches_per_epoch,
            gpu.submissions_per_epoch,
            gpu.bytes_per_pair,
            gpu.needed_bytes_per_pair,
            if gpu.software {
                " It runs on the CPU: its speed says nothing about a real GPU."
            } else {
                ""
            },
        );
    }
    json.print(&result, text)?;
    anyhow::ensure!(
        result.devices.iter().all(|device| device.matches),
        "a device does not match the CPU; run `forcevec verify`"
    );
    Ok(())
}
