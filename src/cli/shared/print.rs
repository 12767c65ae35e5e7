//! Results on standard output: tables for people, and JSON for programs.

use std::io::Write;
use std::path::Path;

use tabwriter::TabWriter;

use super::output::write_json;
use crate::base::names::masked;
use crate::io::Output;

const STANDARD_OUTPUT: &str = "-";

/// Prints text, ending in exactly one newline.
pub(in crate::cli) fn print(text: &str) -> anyhow::Result<()> {
    Output::write(Path::new(STANDARD_OUTPUT), |out| {
        writeln!(out, "{}", text.trim_end())
    })?;
    Ok(())
}

/// `--json`: one result, for programs or for people.
#[derive(clap::Args)]
pub(in crate::cli) struct Json {
    /// Print JSON instead of a table
    #[arg(long, global = true, help_heading = "General")]
    json: bool,
}

impl Json {
    pub fn print(&self, value: &impl serde::Serialize, for_people: String) -> anyhow::Result<()> {
        if self.json {
            Ok(write_json(Path::new(STANDARD_OUTPUT), value)?)
        } else {
            print(&for_people)
        }
    }
}

/// Rows as text in aligned columns.
pub(in crate::cli) fn aligned(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut table = TabWriter::new(Vec::new()).minwidth(0).padding(2);
    for row in rows {
        let cells: Vec<_> = row.iter().map(|cell| masked(cell)).collect();
        writeln!(table, "{}", cells.join("\t").trim_end()).expect("memory takes any text");
    }
    let bytes = table.into_inner().expect("memory takes any text");
    String::from_utf8_lossy(&bytes).into()
}

/// A row for [`aligned`].
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}

pub(in crate::cli) use row;
