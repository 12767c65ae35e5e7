//! Results on standard output: tables for people, and JSON for programs.

use std::path::Path;

use super::output::write_json;
use crate::base::names::masked;
use crate::io::Output;

const STANDARD_OUTPUT: &str = "-";
/// One very long id should not push the next column of every row off the screen.
const WIDEST_COLUMN: usize = 200;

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
    let rows: Vec<_> = rows.into_iter().collect();
    let widths = column_widths(&rows);
    let mut text = String::new();
    for row in &rows {
        let mut line = String::new();
        for (cell, &width) in row.iter().zip(&widths) {
            line += &format!("{:<width$}  ", masked(cell));
        }
        text += line.trim_end();
        text.push('\n');
    }
    text
}

/// The characters that each column needs. The last cell of a row needs none, since nothing follows it.
fn column_widths(rows: &[Vec<String>]) -> Vec<usize> {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let mut widths = vec![0; columns];
    for row in rows {
        let Some((_last, padded)) = row.split_last() else {
            continue;
        };
        for (width, cell) in widths.iter_mut().zip(padded) {
            *width = cell.chars().count().clamp(*width, WIDEST_COLUMN);
        }
    }
    widths
}

/// A row for [`aligned`].
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}

pub(in crate::cli) use row;
