//! `forcevec setse`

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::Console;
use super::shared::{GraphInput, ReportFile, timed_read};
use crate::base::error::require;
use crate::base::{Observer, Result};
use crate::draw::{Colors, PictureFile, chart};
use crate::io::sheet::write_cell;
use crate::io::{Output, extension, is_stream, write_in_parallel};
use crate::setse::{SetseOptions, setse};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// Where to write; may be repeated. The nodes' table: .csv or .tsv. Elevation against tension: .png or .svg
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    /// Where to write the edges' table
    #[arg(long, value_name = "FILE")]
    edges_out: Option<PathBuf>,
    /// Where to draw the residual at each step: .png or .svg
    #[arg(long, value_name = "FILE")]
    convergence: Option<PathBuf>,
    /// The attribute that colours the picture (default: the first that is embedded)
    #[arg(long, value_name = "ATTRIBUTE")]
    color: Option<String>,
    #[command(flatten)]
    options: SetseOptions,
    #[command(flatten)]
    report: ReportFile,
    #[command(flatten)]
    graph: GraphInput,
}

fn check_table(path: &Path) -> Result<()> {
    require!(
        ["csv", "tsv"].contains(&&*extension(path)) || is_stream(path),
        "the extension of {} names no table; use .csv or .tsv",
        path.display()
    );
    Output::check(path)
}

/// `keys` name the columns of text that come first, and `key(row)` gives their cells.
fn write_table<const N: usize>(
    path: &Path,
    keys: [&str; N],
    key: impl Fn(usize) -> [String; N] + Sync,
    columns: &[(String, Vec<f64>)],
) -> Result<()> {
    let separator = if extension(path) == "tsv" {
        b'\t'
    } else {
        b','
    };
    let line = |row: usize, bytes: &mut Vec<u8>| {
        let cells: Vec<String> = match row.checked_sub(1) {
            None => keys
                .iter()
                .map(|&name| name.into())
                .chain(columns.iter().map(|column| column.0.clone()))
                .collect(),
            Some(row) => key(row)
                .into_iter()
                .chain(
                    columns
                        .iter()
                        .map(|column| zmij::Buffer::new().format(column.1[row]).into()),
                )
                .collect(),
        };
        for (cell, left) in cells.iter().zip((0..cells.len()).rev()) {
            write_cell(bytes, cell);
            bytes.push(if left == 0 { b'\n' } else { separator });
        }
    };
    Output::write(path, |out| {
        write_in_parallel(out, columns[0].1.len() + 1, 20 * columns.len(), line)
    })
}

pub(super) fn run(
    Arguments {
        output,
        edges_out,
        convergence,
        color,
        options,
        report,
        mut graph,
    }: Arguments,
    console: &mut Console,
) -> anyhow::Result<()> {
    graph.protect(
        output
            .iter()
            .chain(&edges_out)
            .chain(&convergence)
            .chain(&report.report),
    )?;
    let (pictures, tables): (Vec<_>, Vec<_>) = output
        .iter()
        .partition(|path| ["png", "svg"].contains(&&*extension(path)));
    tables
        .iter()
        .copied()
        .chain(&edges_out)
        .try_for_each(|path| check_table(path))?;
    let pictures = pictures
        .into_iter()
        .map(|path| PictureFile::check(path))
        .collect::<Result<Vec<_>>>()?;
    let convergence = convergence.as_deref().map(PictureFile::check).transpose()?;
    report.check()?;
    graph.options.edge_columns = options.edge_columns();
    let (graph, load) = timed_read(&graph, console)?;
    let colors = Colors::of(
        &graph,
        color
            .as_ref()
            .or(options.attribute.first())
            .or(options.categorical.first())
            .map(String::as_str),
    )?;

    let start = Instant::now();
    let result = setse(&graph, &options, console)?;
    let (train, start) = (start.elapsed().as_secs_f64(), Instant::now());
    let id = |node: usize| graph.ids.get(node).to_string();
    tables
        .iter()
        .try_for_each(|path| write_table(path, ["id"], |node| [id(node)], &result.node_columns))?;
    if let Some(path) = &edges_out {
        let ends: Vec<_> = graph.edges().map(|(u, v, _)| [u, v]).collect();
        let key = |edge: usize| ends[edge].map(id);
        write_table(
            path,
            ["edge_name", "from", "to"],
            |edge| [key(edge).join("-"), id(ends[edge][0]), id(ends[edge][1])],
            &result.edge_columns,
        )?;
    }
    let ((name, elevations), tensions) = (
        &result.node_columns[0],
        result
            .node_columns
            .iter()
            .filter(|column| column.0 == "tension_mean"),
    );
    let points: Vec<_> = elevations
        .iter()
        .zip(tensions.flat_map(|column| &column.1))
        .map(|(&x, &y)| [x as f32, y as f32])
        .collect();
    pictures.iter().try_for_each(|file| {
        file.write(&chart::scatter(&points, [name, "mean tension"], &colors))
    })?;
    convergence
        .iter()
        .try_for_each(|file| file.write(&chart::curve(&result.loss, ["step", "residual"])))?;

    let (elevation, tension, residual) = (
        result.mean_abs_elevation,
        result.mean_tension,
        result.residual,
    );
    console.note(&format!("mean absolute elevation {elevation:.6}, mean node tension {tension:.6}, residual {residual:.1e} ({train:.2} s)"));
    let mut facts = crate::report::to_json(&result);
    let seconds = crate::report::Seconds {
        load,
        prepare: graph.ordering_time.as_secs_f64(),
        train,
        write: start.elapsed().as_secs_f64(),
    };
    (facts["device"], facts["nodes"], facts["edges"]) = (
        "cpu".into(),
        graph.node_count().into(),
        graph.edge_count().into(),
    );
    (facts["settings"], facts["seconds"]) = (
        crate::report::to_json(&options),
        crate::report::to_json(&seconds),
    );
    report.write(&facts)?;
    anyhow::ensure!(
        result.converged,
        "the solver did not converge, and the files hold its last state; raise --tolerance, or use --solver newton"
    );
    Ok(())
}
