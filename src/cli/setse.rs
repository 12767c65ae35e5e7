//! `forcevec setse`

use std::path::PathBuf;
use std::time::Instant;

use serde_json::Value;

use super::Console;
use super::flags::Flags;
use super::shared::{Files, GraphInput, ReportFile, timed_read};
use crate::base::{Observer, Result};
use crate::draw::chart::{self, AxisNames};
use crate::draw::{Canvas, Colors, PictureFile};
use crate::graph::{Graph, Ids, Keep};
use crate::io::column::{Cells, Column};
use crate::io::export::TableFile;
use crate::report::{Seconds, to_json};
use crate::setse::{Setse, SetseOptions, setse};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// The node table (.csv, .tsv, .parquet) or a plot of elevation against tension (.png, .svg); may be repeated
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
    options: Flags<SetseOptions>,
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
    let files = Outputs::check(&arguments)?;
    arguments.report.check()?;
    arguments
        .options
        .check_named_weight(arguments.graph.options.weight.as_deref())?;
    arguments.graph.options.edge_columns = arguments.options.edge_columns();
    let (graph, load_seconds) = timed_read(&arguments.graph, Keep::Ends, console)?;
    files.check_ids(&graph, console)?;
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
    Ok(arguments.report.write(&report, console)?)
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
struct Outputs {
    node_tables: Vec<TableFile>,
    edge_table: Option<TableFile>,
    scatter_plots: Vec<PictureFile>,
    convergence: Option<PictureFile>,
}

impl Outputs {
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
        Files::of(graph)
            .writes(output)
            .writes(other_outputs)
            .protect()?;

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

    fn check_ids(&self, graph: &Graph, console: &mut Console) -> Result<()> {
        let mut tables = self.node_tables.iter().chain(&self.edge_table);
        tables.try_for_each(|table| table.check_ids(&graph.ids, console))
    }

    fn write(&self, graph: &Graph, result: &Setse, colors: &Colors) -> Result<()> {
        let nodes: Vec<u32> = (0..graph.node_count() as u32).collect();
        for table in &self.node_tables {
            let ids = [Column::new("id", Cells::Nodes(&nodes))];
            table.write(&graph.ids, &with_numbers(ids, &result.node_columns))?;
        }
        if let Some(table) = &self.edge_table {
            let name = |ends: &[usize; 2]| ends.map(|node| graph.ids.get(node)).join("-");
            let names: Ids = result.ends.iter().map(name).collect();
            let end = |end: usize| result.ends.iter().map(|ends| ends[end] as u32).collect();
            let [sources, targets]: [Vec<u32>; 2] = [0, 1].map(end);
            let keys = [
                Column::new("edge_name", Cells::Texts(&names)),
                Column::new("from", Cells::Nodes(&sources)),
                Column::new("to", Cells::Nodes(&targets)),
            ];
            table.write(&graph.ids, &with_numbers(keys, &result.edge_columns))?;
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

/// Some columns of text, and after them the named columns of numbers.
fn with_numbers<'a>(
    keys: impl IntoIterator<Item = Column<'a>>,
    numbers: &'a [(String, Vec<f64>)],
) -> Vec<Column<'a>> {
    let column = |(name, values): &'a (String, Vec<f64>)| Column::new(name, Cells::Doubles(values));
    keys.into_iter().chain(numbers.iter().map(column)).collect()
}
