//! The flags that say how a graph is read.

use std::path::PathBuf;

use crate::io::{Format, ReadOptions};

#[derive(clap::Args)]
#[group(id = "ReadOptions")]
#[command(next_help_heading = "Reading the graph")]
struct ReadFlags {
    /// The file's format, where its content does not show it
    #[arg(long)]
    format: Option<Format>,

    /// The column of sources: a name, or a number from 1
    #[arg(long, value_name = "COLUMN")]
    source: Option<String>,

    /// The column of targets
    #[arg(long, value_name = "COLUMN")]
    target: Option<String>,

    /// The column or edge attribute of weights
    #[arg(long, value_name = "COLUMN")]
    weight: Option<String>,

    /// Ignore all weights
    #[arg(long)]
    unweighted: bool,

    /// Whether a table's first row names its columns, where that cannot be told
    #[arg(
        long,
        value_name = "true|false",
        num_args = 0..=1,
        require_equals = true,
        default_missing_value = "true",
        hide_possible_values = true
    )]
    header: Option<bool>,

    /// Keep the direction of edges
    #[arg(long)]
    directed: bool,

    /// Sources and targets are different kinds of node: their ids become source:ID and target:ID
    #[arg(long)]
    bipartite: bool,

    /// A table of nodes and their attributes
    #[arg(long, value_name = "TABLE")]
    nodes: Option<PathBuf>,

    /// The node attribute whose values become the ids, such as name; id keeps the file's own
    #[arg(long, value_name = "NAME")]
    id_attribute: Option<String>,

    /// What to read of several: a file in a zip archive or folder, a sheet, or an array in .mat or .npz
    #[arg(long, value_name = "NAME")]
    member: Option<String>,
}

impl From<ReadFlags> for ReadOptions {
    fn from(flags: ReadFlags) -> Self {
        Self {
            format: flags.format,
            source: flags.source,
            target: flags.target,
            weight: flags.weight,
            unweighted: flags.unweighted,
            header: flags.header,
            directed: flags.directed,
            bipartite: flags.bipartite,
            nodes: flags.nodes,
            id_attribute: flags.id_attribute,
            member: flags.member,
            ..Self::default()
        }
    }
}

super::parse_through!(ReadFlags => ReadOptions);
