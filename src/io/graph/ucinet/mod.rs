//! UCINET's DL: a header, `data:`, and a matrix, an edge list or a node list, of one mode or two.
//! Nodes go by their labels, or else count from 1.

mod header;

use std::collections::{HashMap, HashSet};

use super::reading::{Direction, End, Reading, whole_number};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::base::option::MEMBER;
use crate::graph::{Merge, NodeKey, check_declared_names, check_declared_nodes};
use crate::io::text::Text;
use header::{Axis, Header, Layout};

/// Room for the labels of a million nodes.
const LONGEST_HEADER_MIB: usize = 16;

/// Whether the text starts with `DL` and a setting. `code` is in lower case.
pub(super) fn recognises(code: &str) -> bool {
    let mut words = code
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty());
    code.starts_with("dl")
        && words.next() == Some("dl")
        && matches!(
            words.next(),
            Some("n" | "nr" | "nc" | "nm" | "format" | "labels")
        )
}

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let mut header = String::new();
    let mut data: Option<Data> = None;
    text.for_each_line(|line| {
        if let Some(data) = &mut data {
            return data.read_line(line, reading);
        }
        let Some((before, after)) = split_at_data(line) else {
            header.extend([line, "\n"]);
            if header.len() > LONGEST_HEADER_MIB << 20 {
                bad_input!(
                    "no `data:` comes within {LONGEST_HEADER_MIB} MiB, which is the limit; add it"
                );
            }
            return Ok(());
        };
        header.push_str(before);
        data.insert(Data::new(Header::parse(&header)?, reading)?)
            .read_line(after, reading)
    })?;
    match data {
        Some(data) => data.finish(reading),
        None => bad_input!("the file has no line `data:`; add it above the data"),
    }
}

/// The text before and after `data:`.
fn split_at_data(line: &str) -> Option<(&str, &str)> {
    let (before, after) = line.rsplit_once(':').unwrap_or((line, ""));
    let before = before.trim_end();
    let (settings, keyword) =
        before.split_at(before.rfind([' ', '\t']).map_or(0, |blank| blank + 1));
    let is_keyword =
        keyword.eq_ignore_ascii_case("data") && line.contains(':') || line.trim() == "DATA";
    is_keyword.then_some((settings, after))
}

/// Blanks and commas separate words. One in double quotes may hold them.
fn words(mut line: &str) -> impl Iterator<Item = &str> {
    const SEPARATORS: [char; 3] = [' ', '\t', ','];
    std::iter::from_fn(move || {
        line = line.trim_start_matches(SEPARATORS);
        let quoted = line.strip_prefix('"').and_then(|rest| rest.split_once('"'));
        let (word, rest) = quoted
            .or_else(|| line.split_once(SEPARATORS))
            .unwrap_or((line, ""));
        let is_word = !line.is_empty();
        line = rest;
        is_word.then_some(word)
    })
}

struct Data {
    header: Header,
    /// In a matrix, the row and the column of the next value.
    row: u64,
    column: u64,
    /// The embedded label of the matrix's current row, once it is read.
    row_key: Option<NodeKey>,
    /// Whether a second matrix or list has begun.
    is_over: bool,
    /// Each label, by its lower case.
    spellings: HashMap<String, String>,
}

impl Data {
    fn new(mut header: Header, reading: &mut Reading) -> Result<Self> {
        // Even a list holds the cells of a matrix, in which a tie may stand at both ends.
        reading.builder.about.merge = Merge::Largest;
        if header.is_two_mode {
            reading.make_bipartite("the data has two modes");
        } else if header.columns.labels.is_empty() && !header.columns.is_embedded {
            header.columns.labels = header.rows.labels.clone();
        } else if header.rows.labels.is_empty() {
            header.rows.labels = header.columns.labels.clone();
        }
        let rows = header.rows.count.unwrap_or(0);
        let columns = header.columns.count.unwrap_or(0);
        if header.is_two_mode {
            check_declared_names(rows.saturating_add(columns))?;
        } else {
            check_declared_nodes(rows.max(columns))?;
        }
        check_labels(&header.rows.labels)?;
        check_labels(&header.columns.labels)?;
        let labels = header.rows.labels.iter().chain(&header.columns.labels);
        let mut data = Self {
            spellings: labels
                .map(|label| (label.to_lowercase(), label.clone()))
                .collect(),
            header,
            row: 0,
            column: 0,
            row_key: None,
            is_over: false,
        };
        if data.is_matrix() {
            if data.header.rows.count.is_none() || data.header.columns.count.is_none() {
                bad_input!(
                    "the header does not give the matrix's size; add `n=`, or `nr=` and `nc=`"
                );
            }
            if data.header.columns.is_embedded {
                data.header.columns.labels.clear();
            }
            data.column = data.first_column();
            data.skip_to_next_value();
        }
        Ok(data)
    }

    fn is_matrix(&self) -> bool {
        !matches!(
            self.header.layout,
            Layout::EdgeList | Layout::NodeList | Layout::CountedList
        )
    }

    fn axis(&self, end: End) -> &Axis {
        match end {
            End::Source => &self.header.rows,
            End::Target => &self.header.columns,
        }
    }

    fn count(&self, end: End) -> u64 {
        self.axis(end).count.unwrap_or(0)
    }

    fn read_line(&mut self, line: &str, reading: &mut Reading) -> Result<()> {
        if self.is_over {
            return Ok(());
        }
        if self.is_matrix() {
            for word in words(line) {
                self.read_matrix_word(word, reading)?;
            }
            return Ok(());
        }
        let mut words = words(line);
        let Some(first) = words.next() else {
            return Ok(());
        };
        if first == "!" {
            self.is_over = true;
            return Ok(());
        }
        let source = if self.header.layout == Layout::CountedList {
            self.row += 1;
            self.key(End::Source, self.row - 1, reading)
        } else {
            self.listed_key(End::Source, first, reading)?
        };
        while let Some(word) = words.next() {
            let target = self.listed_key(End::Target, word, reading)?;
            let mut weight = None;
            if self.header.layout == Layout::EdgeList
                && let Some(value) = words.next()
            {
                if words.next().is_some() {
                    bad_input!(
                        "the line has more than two nodes and a value; quote labels that hold spaces"
                    );
                }
                weight = reading.weight(value)?;
            }
            reading.link([source, target], weight, Direction::OneWay);
        }
        Ok(())
    }

    /// The key of a node in a list, which gives it by its label or its number.
    fn listed_key(&mut self, end: End, word: &str, reading: &mut Reading) -> Result<NodeKey> {
        if self.axis(end).is_embedded {
            return Ok(self.label_key(end, word, reading));
        }
        let axis = self.axis(end);
        let number = whole_number(Some(word), "a node")?;
        if number == 0 || axis.count.is_some_and(|count| number > count) {
            bad_input!("the node {number} is not from 1 to the count in the header; mend either");
        }
        Ok(self.key(end, number - 1, reading))
    }

    /// UCINET ignores the case of labels, so each goes by its first spelling.
    fn label_key(&mut self, end: End, label: &str, reading: &mut Reading) -> NodeKey {
        let spelling = self.spellings.entry(label.to_lowercase());
        reading.key(end, spelling.or_insert_with(|| label.into()))
    }

    /// The key of a row or a column, counted from 0.
    fn key(&self, end: End, index: u64, reading: &mut Reading) -> NodeKey {
        match self.axis(end).labels.get(index as usize) {
            Some(label) => reading.key(end, label),
            None => reading.key(end, &(index + 1).to_string()),
        }
    }

    /// The words of a matrix may be spread over the lines in any way.
    fn read_matrix_word(&mut self, word: &str, reading: &mut Reading) -> Result<()> {
        let columns = &self.header.columns;
        if columns.is_embedded && (columns.labels.len() as u64) < self.count(End::Target) {
            self.spellings.insert(word.to_lowercase(), word.into());
            self.header.columns.labels.push(word.into());
            return Ok(());
        }
        if self.row >= self.count(End::Source) {
            if self.header.matrices < 2 {
                bad_input!("the matrix has more values than the header says; mend either");
            }
            self.is_over = true;
            return Ok(());
        }
        if self.header.rows.is_embedded && self.row_key.is_none() {
            self.row_key = Some(self.label_key(End::Source, word, reading));
        } else {
            if word.parse() != Ok(0.0) {
                let source = self
                    .row_key
                    .unwrap_or_else(|| self.row_key_by_place(reading));
                let target = self.key(End::Target, self.column, reading);
                let direction = Direction::one_way_if(self.header.layout == Layout::FullMatrix);
                reading.link([source, target], reading.weight(word)?, direction);
            }
            self.column += 1;
        }
        self.skip_to_next_value();
        Ok(())
    }

    /// With one mode, the labels of the columns serve the rows too.
    fn row_key_by_place(&self, reading: &mut Reading) -> NodeKey {
        let end = if self.header.is_two_mode {
            End::Source
        } else {
            End::Target
        };
        self.key(end, self.row, reading)
    }

    fn first_column(&self) -> u64 {
        match self.header.layout {
            Layout::UpperHalf => self.row,
            _ => 0,
        }
    }

    /// Moves on to the next place that has a value, or to a row that awaits its label.
    fn skip_to_next_value(&mut self) {
        while self.row < self.count(End::Source)
            && (self.row_key.is_some() || !self.header.rows.is_embedded)
        {
            if self.header.lacks_diagonal && self.column == self.row {
                self.column += 1;
            }
            let row_end = match self.header.layout {
                Layout::LowerHalf => self.count(End::Target).min(self.row + 1),
                _ => self.count(End::Target),
            };
            if self.column < row_end {
                return;
            }
            self.row += 1;
            self.row_key = None;
            self.column = self.first_column();
        }
    }

    /// Adds the nodes that have no tie.
    fn finish(self, reading: &mut Reading) -> Result<()> {
        if self.is_matrix() && self.row < self.count(End::Source) {
            bad_input!(
                "the matrix ends in row {}; get a whole copy, or mend the header",
                self.row + 1
            );
        }
        let matrices = self.header.matrices;
        if matrices > 1 && reading.options.member.as_deref() != Some("1") {
            bad_input!(
                "the file holds {matrices} matrices; {} reads the first, and another needs a file of its own",
                MEMBER.set_to(1)
            );
        }
        let has_numbered_nodes = !self.header.rows.is_embedded && !self.header.columns.is_embedded;
        for end in [End::Source, End::Target] {
            let axis = self.axis(end);
            let is_numbered = has_numbered_nodes || self.header.is_two_mode && !axis.is_embedded;
            let count = if is_numbered { self.count(end) } else { 0 };
            for index in 0..count.max(axis.labels.len() as u64) {
                reading.watch.advance(size_of::<u64>())?;
                self.key(end, index, reading);
            }
        }
        Ok(())
    }
}

fn check_labels(labels: &[String]) -> Result<()> {
    let mut seen = HashSet::new();
    if let Some(label) = labels.iter().find(|&label| !seen.insert(label)) {
        bad_input!(
            "two nodes have the label {}; give each its own",
            quoted(label)
        );
    }
    Ok(())
}
