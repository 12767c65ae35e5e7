//! The files that subcommands write: results, and the report.

use std::path::{Path, PathBuf};
use std::time::Instant;

use crate::base::{Observer, Result};
use crate::cli::Console;
use crate::graph::Ids;
use crate::io::Output;
use crate::io::column::{Cells, Column};
use crate::io::export::TableFile;
use crate::query::Pairs;
use crate::report::{Report, Seconds, to_json};

#[derive(clap::Args)]
pub(in crate::cli) struct ReportFile {
    /// Write the device, settings, results and each phase's seconds as JSON
    #[arg(long, value_name = "FILE", help_heading = "General")]
    pub report: Option<PathBuf>,
}

impl ReportFile {
    pub fn check(&self) -> Result<()> {
        match &self.report {
            Some(path) => Output::check(path),
            None => Ok(()),
        }
    }

    pub fn write(&self, report: &impl serde::Serialize, console: &mut Console) -> Result<()> {
        let Some(path) = &self.report else {
            return Ok(());
        };
        let mut report = to_json(report);
        report["phases"] = to_json(&console.phases.so_far());
        write_json(path, &report)
    }
}

/// What `check` makes of each path, or its first error.
pub(in crate::cli) fn check_each<File>(
    paths: &[PathBuf],
    check: fn(&Path) -> Result<File>,
) -> Result<Vec<File>> {
    paths.iter().map(|path| check(path)).collect()
}

/// Calls `write` with the index of each output, then completes the report and says what was written.
pub(in crate::cli) fn write_outputs(
    report: &mut Report,
    load_seconds: f64,
    outputs: &[PathBuf],
    console: &mut Console,
    write: impl Fn(usize) -> Result<()>,
) -> Result<()> {
    console.end_progress();
    console.phase("writing");
    let start = Instant::now();
    // Every output is tried before any error is returned, so that one full disk does not lose a long run.
    let results: Vec<_> = (0..outputs.len()).map(write).collect();
    for result in results {
        result?;
    }
    report.seconds.load = load_seconds;
    report.seconds.write = start.elapsed().as_secs_f64();
    console.note(&summary(outputs, report.seconds));
    Ok(())
}

/// The line that names the outputs and tells where the time went.
fn summary(outputs: &[PathBuf], seconds: Seconds) -> String {
    let names: Vec<_> = outputs.iter().map(|path| path.to_string_lossy()).collect();
    format!(
        "wrote {} (load {:.2} s, prepare {:.2} s, train {:.2} s, write {:.2} s)",
        names.join(", "),
        seconds.load,
        seconds.prepare,
        seconds.train,
        seconds.write,
    )
}

pub(super) fn write_json(path: &Path, value: &impl serde::Serialize) -> Result<()> {
    Output::write(path, |out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}

/// Writes the table `source,target,score`.
pub(in crate::cli) fn write_pairs(file: &TableFile, ids: &Ids, pairs: &Pairs) -> Result<()> {
    let columns = [
        Column::new("source", Cells::Nodes(&pairs.sources)),
        Column::new("target", Cells::Nodes(&pairs.targets)),
        Column::new("score", Cells::Floats(&pairs.scores)),
    ];
    file.write(ids, &columns)
}
