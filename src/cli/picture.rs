//! The options of every subcommand that draws a graph.

use std::path::PathBuf;

use super::Console;
use crate::base::Result;
use crate::draw::{Colors, Style};
use crate::graph::Graph;
use crate::io::nodes::read_labels;

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Pictures")]
pub(super) struct PictureOptions {
    /// Colour nodes by this attribute (default: the file's own colours, or the degree)
    #[arg(long, value_name = "ATTRIBUTE", conflicts_with = "labels")]
    color: Option<String>,
    /// Colour nodes by the classes in this file: lines of `id label`, or a table
    #[arg(long, value_name = "FILE")]
    labels: Option<PathBuf>,
    /// How many of the largest nodes to name
    #[arg(long, value_name = "N")]
    names: Option<usize>,
    /// The height in pixels (default: 1600; 640 for a GIF)
    #[arg(long, value_name = "PIXELS", value_parser = clap::value_parser!(u32).range(64..=16_384))]
    pub size: Option<u32>,
}

impl PictureOptions {
    /// The labels become the graph's attribute `class`.
    pub fn style(&self, graph: &mut Graph, console: &mut Console) -> Result<Style> {
        if let Some(path) = &self.labels {
            for (id, label) in read_labels(path, None, &|id| graph.node(id).is_some(), console)?
                .iter()
                .rev()
            {
                graph
                    .node(id)
                    .into_iter()
                    .for_each(|node| graph.node_attributes.set(node as u32, "class", label));
            }
            graph.node_attributes.renumber(|node| node);
        }
        let colors = Colors::of(
            graph,
            self.color
                .as_deref()
                .or(self.labels.as_ref().map(|_| "class")),
        )?;
        Ok(Style {
            colors,
            size: self.size.unwrap_or(1600),
            labels: self.names,
            shows_edges: true,
        })
    }
}
