//! Arguments and steps that several subcommands have in common.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::Console;
use crate::base::error::require;
use crate::base::{Error, Observer, Result};
use crate::graph::Graph;
use crate::io::export::GraphFile;
use crate::io::{Output, extension};
use crate::io::{ReadOptions, read_embedding, read_graph};
use crate::layout::start::stored_positions;
use crate::report::Report;
use crate::vectors::Embedding;

#[derive(clap::Args)]
pub(super) struct GraphInput {
    /// The graph, in any usual format, compressed or not; - is standard input
    #[arg(help_heading = "Arguments")]
    pub graph: PathBuf,
    #[command(flatten)]
    pub options: ReadOptions,
}

impl GraphInput {
    pub fn read(&self, console: &mut Console) -> Result<Graph> {
        read_graph(&self.graph, &self.options, console)
    }

    /// Refuses outputs that would replace an input, or each other.
    pub fn protect<'a>(&self, outputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
        let place = |path: &Path| {
            path.canonicalize()
                .or_else(|_| std::path::absolute(path))
                .ok()
                .filter(|place| place.is_file() || !place.exists())
        };
        let mut taken: Vec<_> = [Some(&self.graph), self.options.nodes.as_ref()]
            .into_iter()
            .flatten()
            .filter_map(|path| place(path))
            .collect();
        for (output, place) in outputs
            .into_iter()
            .filter(|path| *path != Path::new("-"))
            .filter_map(|path| Some((path, place(path)?)))
        {
            require!(
                !taken.contains(&place),
                "{} is given twice, and would be overwritten; choose another name",
                output.display()
            );
            taken.push(place);
        }
        Ok(())
    }
}

#[derive(clap::Args)]
pub(super) struct Init {
    /// Continue from an earlier result, matched by id
    #[arg(long, value_name = "FILE", help_heading = "Continuing")]
    init: Option<PathBuf>,
}

impl Init {
    pub fn read(&self) -> Result<Option<Arc<Embedding>>> {
        self.init
            .as_ref()
            .map(|path| read_vectors(path).map(Arc::new))
            .transpose()
    }
}

/// Whether the extension names a format of graphs that can hold positions.
pub(super) fn is_drawing(path: &Path) -> bool {
    GraphFile::DRAWINGS
        .iter()
        .chain(&["gml", "net"])
        .any(|known| *known == extension(path))
}

/// Reads a file of vectors, or the positions in a graph's file.
pub(super) fn read_vectors(path: &Path) -> Result<Embedding> {
    if !is_drawing(path) {
        return read_embedding(path);
    }
    let graph = read_graph(path, &ReadOptions::default(), &mut ())?;
    // Gephi gives a flat layout a z of zero.
    let is_deep = |positions: &Embedding| {
        (0..positions.node_count()).any(|node| positions.vector(node)[2] != 0.0)
    };
    let positions = stored_positions(&graph, 3)
        .filter(is_deep)
        .or_else(|| stored_positions(&graph, 2));
    positions.ok_or_else(|| {
        Error::input("not every node has an x and a y; make them with `forcevec layout`")
            .in_file(path)
    })
}

#[derive(clap::Args)]
pub(super) struct ReportFile {
    /// Write the device, settings, loss curve and times as JSON
    #[arg(long, value_name = "FILE", help_heading = "General")]
    pub report: Option<PathBuf>,
}

impl ReportFile {
    pub fn check(&self) -> Result<()> {
        self.report.as_deref().map_or(Ok(()), Output::check)
    }

    pub fn write(&self, report: &impl serde::Serialize) -> Result<()> {
        self.report
            .as_deref()
            .map_or(Ok(()), |path| write_json(path, report))
    }
}

/// Reads a graph, and times it without the ordering, which counts as preparation.
pub(super) fn timed_read(file: &GraphInput, console: &mut Console) -> Result<(Graph, f64)> {
    let start = Instant::now();
    let graph = file.read(console)?;
    let seconds = start
        .elapsed()
        .saturating_sub(graph.ordering_time)
        .as_secs_f64();
    Ok((graph, seconds))
}

/// Tries every output even if one fails, then completes the report and says what was written.
pub(super) fn write_outputs(
    report: &mut Report,
    load: f64,
    outputs: &[PathBuf],
    console: &mut Console,
    write: impl Fn(usize) -> Result<()>,
) -> Result<()> {
    console.end_progress();
    let start = Instant::now();
    (0..outputs.len())
        .map(write)
        .collect::<Vec<_>>()
        .into_iter()
        .collect::<Result<()>>()?;
    (report.seconds.load, report.seconds.write) = (load, start.elapsed().as_secs_f64());
    let (
        crate::report::Seconds {
            load,
            prepare,
            train,
            write,
        },
        names,
    ) = (
        report.seconds,
        outputs.iter().map(|path| path.display().to_string()),
    );
    let names = names.collect::<Vec<_>>().join(", ");
    console.note(&format!(
        "wrote {names} (load {load:.2} s, prepare {prepare:.2} s, train {train:.2} s, write {write:.2} s)"
    ));
    Ok(())
}

fn write_json(path: &Path, value: &impl serde::Serialize) -> Result<()> {
    Output::write(path, |out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}

pub(super) fn print(text: &str) -> anyhow::Result<()> {
    Ok(Output::write(Path::new("-"), |out| {
        writeln!(out, "{}", text.trim_end())
    })?)
}

/// `--json`: one result, for programs or for people.
#[derive(clap::Args)]
pub(super) struct Json {
    /// Print JSON, for programs
    #[arg(long, global = true, help_heading = "General")]
    json: bool,
}

impl Json {
    pub fn print(&self, value: &impl serde::Serialize, for_people: String) -> anyhow::Result<()> {
        if self.json {
            Ok(write_json(Path::new("-"), value)?)
        } else {
            print(&for_people)
        }
    }
}

/// Rows as text in aligned columns.
pub(super) fn aligned(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let rows: Vec<_> = rows.into_iter().collect();
    let width = |column: usize| {
        rows.iter()
            .filter(|row| column + 1 < row.len())
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows.iter().map(Vec::len).max().unwrap_or(0))
        .map(width)
        .collect();
    let line = |row: &Vec<String>| {
        row.iter()
            .zip(&widths)
            .map(|(cell, &width)| format!("{cell:<0$}  ", width.min(200)))
            .collect::<String>()
    };
    rows.iter()
        .map(|row| line(row).trim_end().to_string() + "\n")
        .collect()
}

/// A row for [`aligned`].
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}

pub(super) use row;

/// Bytes from `1000`, `512M` or `1.5GiB`.
pub(crate) fn parse_size(text: &str) -> Result<u64, String> {
    let upper = text.to_ascii_uppercase();
    let number = upper.trim_end_matches('B').trim_end_matches('I');
    let (number, power) = ['K', 'M', 'G', 'T']
        .iter()
        .zip(1..)
        .find_map(|(unit, power)| Some((number.strip_suffix(*unit)?, power)))
        .unwrap_or((number, 0));
    let size = number
        .trim()
        .parse::<f64>()
        .ok()
        .filter(|size| *size >= 0.0 && size.is_finite());
    size.map(|size| (size * 1024f64.powi(power)) as u64)
        .ok_or_else(|| "give a size such as 512M or 4G".into())
}
