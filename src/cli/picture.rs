//! The options of every subcommand that draws a graph.

use std::path::{Path, PathBuf};

use super::Console;
use crate::base::Result;
use crate::draw::{Colors, SIZES, Style};
use crate::graph::Graph;
use crate::io::ReadOptions;
use crate::io::nodes::{LabelOptions, read_labels};

pub(super) const DEFAULT_SIZE: u32 = 1600;
pub(super) const DEFAULT_ANIMATION_SIZE: u32 = 640;
/// The node attribute that receives the classes of `--labels`.
const CLASS: &str = "class";

#[derive(clap::Args, Default, PartialEq)]
pub(super) struct ColorOptions {
    /// Colour nodes by an attribute, `community` or `degree` [default: the file's own colours, else community]
    #[arg(long, value_name = "ATTRIBUTE", conflicts_with = "labels")]
    color: Option<String>,
    /// Colour nodes by the classes in this file
    ///
    /// It holds lines of `id label`, or a table.
    #[arg(long, value_name = "FILE")]
    pub labels: Option<PathBuf>,
    /// The column of --labels, in a table that has several [default: detected]
    #[arg(long, value_name = "COLUMN", requires = "labels")]
    column: Option<String>,
}

impl ColorOptions {
    /// The classes of `--labels` become an attribute of the graph.
    pub fn colors(
        &self,
        graph: &mut Graph,
        reading: &ReadOptions,
        console: &mut Console,
    ) -> Result<Colors> {
        let Some(path) = &self.labels else {
            return Colors::of(graph, self.color.as_deref());
        };
        add_classes(graph, path, self.column.as_deref(), reading, console)?;
        Colors::of(graph, Some(CLASS))
    }
}

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Pictures")]
pub(super) struct PictureOptions {
    #[command(flatten)]
    pub coloring: ColorOptions,
    /// Label the N nodes of highest degree [default: up to 40]
    ///
    /// By default, a graph of more than 100 nodes has labels only on hubs whose names are not
    /// numbers.
    #[arg(long, value_name = "N")]
    names: Option<usize>,
    /// The height in pixels [default: 1600; 640 for a GIF]
    #[arg(long, value_name = "PIXELS", value_parser = size_parser())]
    size: Option<u32>,
}

#[derive(clap::Args)]
pub(super) struct Shown {
    /// Node attributes for a page to list, beside the names and the colour [default: none]
    ///
    /// A page holds no others. On localhost, `view` lists all by default.
    #[arg(long, value_name = "ATTRIBUTE", value_delimiter = ',')]
    pub show: Vec<String>,
}

fn size_parser() -> clap::builder::RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(i64::from(*SIZES.start())..=i64::from(*SIZES.end()))
}

impl PictureOptions {
    /// The style of a still picture.
    pub fn style(
        &self,
        graph: &mut Graph,
        reading: &ReadOptions,
        console: &mut Console,
    ) -> Result<Style> {
        Ok(Style {
            colors: self.coloring.colors(graph, reading, console)?,
            size: self.size.unwrap_or(DEFAULT_SIZE),
            named_nodes: self.names,
            shows_edges: true,
        })
    }

    pub fn animation_size(&self) -> u32 {
        self.size.unwrap_or(DEFAULT_ANIMATION_SIZE)
    }
}

/// Gives each node the first label that a file has for it.
fn add_classes(
    graph: &mut Graph,
    path: &Path,
    column: Option<&str>,
    reading: &ReadOptions,
    console: &mut Console,
) -> Result<()> {
    let options = LabelOptions {
        encoding: reading.encoding,
        column,
        missing: reading.missing.as_deref(),
    };
    let labels = read_labels(path, options, graph, console)?;
    // Backwards, because the value that is set last stands.
    let of_nodes = labels
        .iter()
        .rev()
        .filter_map(|(id, label)| Some((graph.node(id)?, label)));
    graph.replace_attribute(CLASS, None, of_nodes.collect::<Vec<_>>());
    Ok(())
}
