//! `forcevec setse`

use std::path::{Path, PathBuf};
use std::time::Instant;

use serde_json::Value;

use super::Console;
use super::shared::{GraphInput, ReportFile, timed_read};
use crate::base::error::require;
use crate::base::{Observer, Result};
use crate::draw::chart::{self, AxisNames};
use crate::draw::{Canvas, Colors, PictureFile};
use crate::graph::Graph;
use crate::io::sheet::write_cell;
use crate::io::{Output, extension, is_stream, write_in_parallel};
use crate::report::{Seconds, to_json};
use crate::setse::{Setse, SetseOptions, setse};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// The node table (.csv, .tsv) or a plot of elevation against tension (.png, .svg); may be repeated
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    /// The edge table, with tension and strain
    #[arg(long, value_name = "FILE")]
    edges_out: Option<PathBuf>,
    /// A plot of the residual at each step: .png or .svg
    #[arg(long, value_name = "FILE")]
    convergence: Option<PathBuf>,
    /// The attribute that colours the plot [default: the first that is used as a force]
    #[arg(long, value_name = "ATTRIBUTE")]
    color: Option<String>,
    #[command(flatten)]
    options: SetseOptions,
    #[command(flatten)]
    report: ReportFile,
    #[command(flatten)]
    graph: GraphInput,
}

impl Arguments {
    /// The attribute that colours the picture.
    fn color_attribute(&self) -> Option<&str> {
        let mut embedded = self
            .options
            .attribute
            .iter()
            .chain(&self.options.categorical);
        self.color.as_ref().or(embedded.next()).map(String::as_str)
    }
}

pub(super) fn run(mut arguments: Arguments, console: &mut Console) -> anyhow::Result<()> {
    let files = Files::check(&arguments)?;
    arguments.report.check()?;
    arguments.graph.options.edge_columns = arguments.options.edge_columns();
    let (graph, load_seconds) = timed_read(&arguments.graph, console)?;
    let colors = Colors::of(&graph, arguments.color_attribute())?;

    let solving = Instant::now();
    let result = setse(&graph, &arguments.options, console)?;
    let solve_seconds = solving.elapsed().as_secs_f64();

    let writing = Instant::now();
    files.write(&graph, &result, &colors)?;
    let seconds = Seconds {
        load: load_seconds,
        prepare: graph.ordering_time.as_secs_f64(),
        train: solve_seconds,
        write: writing.elapsed().as_secs_f64(),
    };

    console.note(&format!(
        "mean absolute elevation {:.6}, mean node tension {:.6}, residual {:.1e} ({solve_seconds:.2} s)",
        result.mean_abs_elevation, result.mean_tension, result.residual
    ));
    let report = report(&graph, &arguments.options, &result, seconds);
    arguments.report.write(&report)?;
    anyhow::ensure!(
        result.converged,
        "the solver did not converge, and the files hold its last state; \
         raise --tolerance, or use --solver newton"
    );
    Ok(())
}

/// The result's summary, and the keys that the reports of all subcommands have.
fn report(graph: &Graph, options: &SetseOptions, result: &Setse, seconds: Seconds) -> Value {
    let mut report = to_json(result);
    report["device"] = "cpu".into();
    report["nodes"] = graph.node_count().into();
    report["edges"] = graph.edge_count().into();
    report["settings"] = to_json(options);
    report["seconds"] = to_json(&seconds);
    report
}

/// The outputs, which are known to be writable.
struct Files {
    node_tables: Vec<TableFile>,
    edge_table: Option<TableFile>,
    scatter_plots: Vec<PictureFile>,
    convergence: Option<PictureFile>,
}

impl Files {
    fn check(arguments: &Arguments) -> Result<Self> {
        let Arguments {
            output,
            edges_out,
            convergence,
            report,
            graph,
            ..
        } = arguments;
        let other_outputs = [edges_out, convergence, &report.report]
            .into_iter()
            .flatten();
        graph.protect(output.iter().chain(other_outputs))?;

        let (pictures, tables): (Vec<_>, Vec<_>) = output
            .iter()
            .map(PathBuf::as_path)
            .partition(|path| PictureFile::is_picture(path));
        Ok(Self {
            node_tables: tables
                .into_iter()
                .map(TableFile::check)
                .collect::<Result<_>>()?,
            edge_table: edges_out.as_deref().map(TableFile::check).transpose()?,
            scatter_plots: pictures
                .into_iter()
                .map(PictureFile::check)
                .collect::<Result<_>>()?,
            convergence: convergence.as_deref().map(PictureFile::check).transpose()?,
        })
    }

    fn write(&self, graph: &Graph, result: &Setse, colors: &Colors) -> Result<()> {
        let id = |node: usize| graph.ids.get(node).to_string();
        for table in &self.node_tables {
            table.write(["id"], |node| [id(node)], &result.node_columns)?;
        }
        if let Some(table) = &self.edge_table {
            let ends: Vec<_> = graph.edges().map(|(from, to, _)| [from, to]).collect();
            let keys = |edge: usize| {
                let [from, to] = ends[edge].map(id);
                [format!("{from}-{to}"), from, to]
            };
            table.write(["edge_name", "from", "to"], keys, &result.edge_columns)?;
        }
        for file in &self.scatter_plots {
            file.write(&tension_against_elevation(result, colors))?;
        }
        if let Some(file) = &self.convergence {
            let names = AxisNames {
                x: "step",
                y: "residual",
            };
            file.write(&chart::curve(&result.loss, names))?;
        }
        Ok(())
    }
}

/// A scatter plot of each node's mean tension against its elevation in the first dimension.
fn tension_against_elevation(result: &Setse, colors: &Colors) -> Canvas {
    let (elevation_name, elevations) = &result.node_columns[0];
    let tensions = result
        .node_columns
        .iter()
        .filter(|(name, _)| name == "tension_mean")
        .flat_map(|(_, values)| values);
    let points: Vec<_> = elevations
        .iter()
        .zip(tensions)
        .map(|(&elevation, &tension)| [elevation as f32, tension as f32])
        .collect();
    let names = AxisNames {
        x: elevation_name,
        y: "mean tension",
    };
    chart::scatter(&points, names, colors)
}

/// A path that is known to be writable, and names a CSV or TSV file.
struct TableFile {
    path: PathBuf,
    separator: u8,
}

impl TableFile {
    fn check(path: &Path) -> Result<Self> {
        let extension = extension(path);
        require!(
            extension == "csv" || extension == "tsv" || is_stream(path),
            "the extension of {} names no table; use .csv or .tsv",
            path.display()
        );
        Output::check(path)?;
        Ok(Self {
            path: path.into(),
            separator: if extension == "tsv" { b'\t' } else { b',' },
        })
    }

    /// Writes columns of text, whose cells `keys(row)` gives, and then the named columns of numbers.
    fn write<const N: usize>(
        &self,
        key_names: [&str; N],
        keys: impl Fn(usize) -> [String; N] + Sync,
        columns: &[(String, Vec<f64>)],
    ) -> Result<()> {
        const TYPICAL_CELL_BYTES: usize = 20;

        let mut names = key_names.map(String::from).to_vec();
        names.extend(columns.iter().map(|(name, _)| name.clone()));
        let mut header = Vec::new();
        self.format_line(&names, &mut header);

        let rows = columns.first().map_or(0, |(_, values)| values.len());
        let format_row = |row: usize, bytes: &mut Vec<u8>| {
            let mut cells = Vec::from(keys(row));
            for (_, values) in columns {
                cells.push(zmij::Buffer::new().format(values[row]).into());
            }
            self.format_line(&cells, bytes);
        };
        Output::write(&self.path, |out| {
            out.write_all(&header)?;
            write_in_parallel(out, rows, TYPICAL_CELL_BYTES * columns.len(), format_row)
        })
    }

    fn format_line(&self, cells: &[String], bytes: &mut Vec<u8>) {
        for (index, cell) in cells.iter().enumerate() {
            if index > 0 {
                bytes.push(self.separator);
            }
            write_cell(bytes, cell);
        }
        bytes.push(b'\n');
    }
}
