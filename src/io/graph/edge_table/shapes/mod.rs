//! Recognises the tables whose first two columns are not simply the ends of edges.
//!
//! [`RULES`] lists the shapes, and each rule's comment gives its evidence. A rule sees only a
//! [`Table`], so text, sheets, Parquet, JSON records and arrays are all judged alike.

mod ends;
mod rows;
mod sides;

use super::profile::Profile;
use super::table::Table;
use crate::io::graph::{Format, ReadOptions};

/// The first rule that finds its shape decides.
const RULES: [Rule; 9] = [
    ends::triples,          // alder grows_in northwood
    ends::time_first,       // 1600000020 101 102
    ends::counter_first,    // 0 17 23
    ends::numbered_triples, // 8675 2 4390
    rows::lists_of_ids,     // bread jam tea rice
    rows::uneven_words,     // Old Mill Ashby
    rows::matrix,           // 3 0 0 1 0
    rows::many_columns,     // 4 8 15 16 23 42 4 8
    sides::ratings,         // 1::1193::5::978300760
];

type Rule = fn(&Evidence) -> Option<Verdict>;

/// How a table is read, and what the user is told.
pub(super) enum Verdict {
    /// The table leaves no doubt. It is read in this way, with a note.
    Certain(Shape, String),
    /// It is read in this way, with a warning.
    Likely(Shape, String),
    /// It is read as usual, with a warning.
    Possible(String),
    /// Any reading would be a guess.
    Refused(String),
}

pub(super) enum Shape {
    /// These columns hold the ends.
    Ends([usize; 2]),
    /// Sources and targets are different kinds of node.
    Bipartite,
}

/// The columns that could hold ids, from the left. Without a rule, the first two are the ends.
struct Evidence<'a> {
    table: &'a Table<'a>,
    first: Profile<'a>,
    second: Profile<'a>,
    third: Option<Profile<'a>>,
    fourth: Option<Profile<'a>>,
    /// Whether the user has said that each row is an edge, or the header names the columns.
    has_stated_rows: bool,
    /// Whether the user has said that sources and targets are different kinds.
    has_stated_sides: bool,
}

/// The verdict on a table whose ends are neither named nor chosen. `None` for an ordinary one.
pub(super) fn judge(
    table: &Table,
    free_columns: &[usize],
    options: &ReadOptions,
) -> Option<Verdict> {
    let mut profiles = free_columns.iter().map(|&column| table.profile(column));
    let evidence = Evidence {
        table,
        first: profiles.next()?,
        second: profiles.next()?,
        third: profiles.next(),
        fourth: profiles.next(),
        has_stated_sides: options.bipartite,
        has_stated_rows: options.format == Some(Format::Edges) || table.names().is_some(),
    };
    RULES.iter().find_map(|rule| rule(&evidence))
}

impl Evidence<'_> {
    fn rows(&self) -> usize {
        self.table.sample.len()
    }
}
