//! The flags that say how a graph is read.

use std::path::PathBuf;

use crate::io::{Format, ReadOptions, TextEncoding};

#[derive(clap::Args)]
#[group(id = "ReadOptions")]
#[command(next_help_heading = "Reading the graph")]
struct ReadFlags {
    /// The graph's file format [default: detected from the content and the name]
    #[arg(long)]
    format: Option<Format>,

    /// The column of source nodes, by name or number [default: detected]
    ///
    /// Columns are numbered from 1. `forcevec info` shows how a file is read.
    #[arg(long, value_name = "COLUMN")]
    source: Option<String>,

    /// The column of target nodes [default: detected]
    #[arg(long, value_name = "COLUMN")]
    target: Option<String>,

    /// The column or edge attribute of weights [default: detected]
    #[arg(long, value_name = "COLUMN")]
    weight: Option<String>,

    /// Ignore edge weights
    #[arg(long)]
    unweighted: bool,

    /// Whether a table's first row holds column names [default: detected]
    #[arg(
        long,
        value_name = "true|false",
        num_args = 0..=1,
        require_equals = true,
        default_missing_value = "true",
        hide_possible_values = true
    )]
    header: Option<bool>,

    /// Treat edges as directed
    #[arg(long)]
    directed: bool,

    /// Sources and targets are different kinds of node, like users and items
    ///
    /// Their ids become source:ID and target:ID.
    #[arg(long)]
    bipartite: bool,

    /// A table of node attributes, with a column of ids
    #[arg(long, value_name = "TABLE")]
    nodes: Option<PathBuf>,

    /// Use this node attribute as the ids, such as `name`; `id` keeps the file's own
    #[arg(long, value_name = "NAME")]
    id_attribute: Option<String>,

    /// The encoding of text that is not UTF-8, such as shift_jis or windows-1251 [default: detected]
    #[arg(long, value_name = "LABEL")]
    encoding: Option<TextEncoding>,

    /// Which file of a zip archive or folder, sheet of a workbook, or array of a .mat or .npz to read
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
            encoding: flags.encoding,
            ..Self::default()
        }
    }
}

super::parse_through!(ReadFlags => ReadOptions);
