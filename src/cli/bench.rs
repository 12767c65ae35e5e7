//! `forcevec bench`

use std::path::PathBuf;

use super::Console;
use super::shared::{Json, aligned, row};
use super::subject::Subject;
use crate::base::memory::show_bytes;
use crate::base::names::counted;
use crate::embed::bench::{Benchmark, Cost, GpuCounts, GpuRun, Measurement, WholeRun, bench};
use crate::graph::Generator;
use crate::graph::Keep;
use crate::io::{ReadOptions, read_graph};
use crate::layout::bench::{self as layout, LayoutBenchmark};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// The graph to time [default: a generated R-MAT graph]
    graph: Option<PathBuf>,
    /// The size of the generated graph, which has 10 edges per node
    #[arg(
        long,
        value_name = "N",
        default_value_t = 100_000,
        conflicts_with = "graph"
    )]
    nodes: u32,
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    json: Json,
}

pub(super) fn run(arguments: Arguments, console: &mut Console) -> anyhow::Result<()> {
    let Arguments {
        graph,
        nodes,
        subject,
        json,
    } = arguments;
    let graph = match graph {
        Some(path) => {
            let options = ReadOptions {
                keep: Keep::Structure,
                ..ReadOptions::default()
            };
            read_graph(path, &options, console)?
        }
        None => Generator::rmat(nodes.into(), 10 * nodes as usize, 0)?.build()?,
    };
    let options = match subject {
        Subject::Embed(options) => options,
        Subject::Layout(options) => {
            let result = layout::bench(&graph, &options)?;
            return json.print(&result, layout_for_people(&result));
        }
    };
    let result = bench(&graph, &options, console)?;
    console.end_progress();
    json.print(&result, for_people(&result))?;
    anyhow::ensure!(
        result.devices.iter().all(|device| device.matches),
        "a device does not match the CPU; run `forcevec verify`"
    );
    Ok(())
}

fn for_people(result: &Benchmark) -> String {
    let Benchmark {
        nodes,
        edges,
        pairs_per_epoch,
        limit,
        devices,
        runs,
    } = result;
    let mut text = opening();
    text += &format!("{nodes} nodes, {edges} edges, {pairs_per_epoch} pairs an epoch\n\n");
    let header = row!["ms/epoch", "M pairs/s", "GB/s", "check", "device"];
    text += &aligned([header].into_iter().chain(devices.iter().map(speed_row)));
    text += &format!(
        "\nThe CPU's limit is {:.2} ms an epoch: it gathers {:.0} M random rows/s, and does {:.0} G multiply-adds/s.\n",
        1e3 * limit.seconds_per_epoch,
        limit.gathers_per_second / 1e6,
        limit.fma_per_second / 1e9,
    );
    for measurement in devices {
        if let Some(counts) = &measurement.gpu {
            text += &gpu_line(&measurement.device, counts);
        }
    }
    for run in runs {
        text += &whole_run(run);
    }
    text + "```\n"
}

fn layout_for_people(result: &LayoutBenchmark) -> String {
    let mut text = opening() + &format!("{} nodes, {} edges\n", result.nodes, result.edges);
    for run in &result.runs {
        let iterations = counted(run.iterations, "iteration");
        text += &format!(
            "\nA layout of {iterations} on {} takes {:.2} s.\n",
            run.device, run.seconds
        );
        text.extend(run.cost.as_ref().map(cost_lines));
    }
    text + "```\n"
}

fn opening() -> String {
    format!(
        "To report these figures, paste this block:\n\n```\n{}\n",
        machine()
    )
}

fn cost_lines(cost: &Cost) -> String {
    let mut text = format!(
        "The host works for {:.2} s of that, and waits {} times. It sends {} and receives {}. {} dispatches move {}.\n",
        cost.host_seconds,
        cost.blocking_waits,
        show_bytes(cost.uploaded_bytes),
        show_bytes(cost.downloaded_bytes),
        cost.dispatches,
        show_bytes(cost.shader_bytes),
    );
    if cost.dry {
        text += "This was a dry run, without the shaders, which would take this device too long.\n";
    }
    text
}

fn machine() -> String {
    use std::env::consts::{ARCH, OS};
    let version = env!("CARGO_PKG_VERSION");
    let threads = counted(rayon::current_num_threads(), "thread");
    let mut system = sysinfo::System::new();
    system.refresh_cpu_list(sysinfo::CpuRefreshKind::nothing());
    let cpu = system.cpus().first().map_or("", |cpu| cpu.brand().trim());
    format!("forcevec {version} on {OS}, {ARCH} {cpu}, {threads}")
}

fn whole_run(run: &WholeRun) -> String {
    let mut text = format!(
        "\nA whole run on {} takes {:.2} s.\n",
        run.device, run.seconds
    );
    let mut rows = vec![row!["seconds", "stage"]];
    for stage in &run.stages {
        rows.push(row![format!("{:.3}", stage.seconds), stage.name]);
    }
    text += &aligned(rows);
    if let Some(gpu) = &run.gpu {
        text += &gpu_passes(gpu);
    }
    text
}

fn gpu_passes(run: &GpuRun) -> String {
    let clock = if run.timestamps {
        "its own"
    } else {
        "the host's"
    };
    let mut text = cost_lines(&run.cost);
    text += &format!(
        "The table is {}, and the gathers need {}.\nThe driver is {}. The card copies {:.0} GB/s.\n",
        show_bytes(run.table_bytes),
        show_bytes(run.needed_bytes),
        run.driver,
        run.copy_gigabytes_per_second,
    );
    if run.passes.is_empty() {
        return text;
    }
    text += &format!("Its passes, by {clock} clock:\n");
    let mut rows = vec![row!["seconds", "of copy speed", "pass"]];
    for pass in &run.passes {
        let seconds = format!("{:.3}", pass.time.seconds);
        let share = format!("{:.0}%", 100.0 * pass.share_of_copy);
        rows.push(row![seconds, share, pass.time.name]);
    }
    text += &aligned(rows);
    text
}

fn speed_row(measurement: &Measurement) -> Vec<String> {
    let verdict = if measurement.matches {
        "match"
    } else {
        "MISMATCH"
    };
    let check = match measurement.error {
        0.0 => "same bytes".into(),
        error => format!("{verdict} ({error:.1e})"),
    };
    row![
        format!("{:.2}", 1e3 * measurement.seconds_per_epoch),
        format!("{:.1}", measurement.pairs_per_second / 1e6),
        format!("{:.1}", measurement.gigabytes_per_second),
        check,
        measurement.device
    ]
}

fn gpu_line(device: &str, counts: &GpuCounts) -> String {
    let short_name = device.split(' ').next().unwrap_or(device);
    let mut line = format!(
        "{short_name} takes {} dispatches and {} submissions an epoch, and moves {:.0} bytes a pair, where the method needs {:.0}.",
        counts.dispatches_per_epoch,
        counts.submissions_per_epoch,
        counts.bytes_per_pair,
        counts.needed_bytes_per_pair,
    );
    if counts.software {
        line += " It runs on the CPU: its speed says nothing about a real GPU.";
    }
    line + "\n"
}
