//! All that precedes `data:` in a DL file. Keywords come in any case and order.

use super::words;
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::io::graph::reading::whole_number;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Layout {
    #[default]
    FullMatrix,
    LowerHalf,
    UpperHalf,
    /// `row column [value]`
    EdgeList,
    /// `row column…`
    NodeList,
    /// `count column…`, with a line for each row
    CountedList,
}

/// The rows or the columns.
#[derive(Default)]
pub(super) struct Axis {
    pub count: Option<u64>,
    pub labels: Vec<String>,
    /// Whether the data has labels of its own.
    pub is_embedded: bool,
}

#[derive(Default)]
pub(super) struct Header {
    pub layout: Layout,
    pub rows: Axis,
    pub columns: Axis,
    /// Whether rows and columns are different kinds of node.
    pub is_two_mode: bool,
    pub lacks_diagonal: bool,
    pub matrices: u64,
}

impl Header {
    pub fn parse(text: &str) -> Result<Self> {
        let mut header = Self::default();
        // The word before `labels` that says whose they are, and the same for the list being read.
        let mut qualifier = String::new();
        let mut open_list: Option<String> = None;
        for line in text.lines() {
            if let Some(owner) = &open_list
                && !has_keyword(line)
            {
                header.add_labels(owner, line);
                continue;
            }
            let (settings, labels) = line.split_once(':').unwrap_or((line, ""));
            let settings = settings.to_lowercase().replace('=', " ");
            let mut settings = words(&settings).peekable();
            open_list = None;
            while let Some(word) = settings.next() {
                match word {
                    "dl" => {}
                    "row" | "col" | "column" | "matrix" | "level" => qualifier = word.into(),
                    "labels" if settings.next_if_eq(&"embedded").is_some() => {
                        header.for_axes(&std::mem::take(&mut qualifier), |axis| {
                            axis.is_embedded = true
                        });
                    }
                    "labels" => open_list = Some(std::mem::take(&mut qualifier)),
                    _ => header.set(word, settings.next())?,
                }
            }
            if let Some(owner) = &open_list {
                header.add_labels(owner, labels);
            }
        }
        Ok(header)
    }

    fn add_labels(&mut self, qualifier: &str, labels: &str) {
        for label in words(labels) {
            self.for_axes(qualifier, |axis| axis.labels.push(label.into()));
        }
    }

    /// Changes the axes that a word such as `row` means. No word means both.
    fn for_axes(&mut self, qualifier: &str, change: impl Fn(&mut Axis)) {
        if matches!(qualifier, "" | "row") {
            change(&mut self.rows);
        }
        if matches!(qualifier, "" | "col" | "column") {
            change(&mut self.columns);
        }
    }

    fn set(&mut self, keyword: &str, value: Option<&str>) -> Result<()> {
        let count = || whole_number(value, &format!("the value of `{keyword}`"));
        match keyword {
            "n" => {
                self.rows.count = Some(count()?);
                self.columns.count = self.rows.count;
            }
            "nr" => {
                self.rows.count = Some(count()?);
                self.is_two_mode = true;
            }
            "nc" => self.columns.count = Some(count()?),
            "nm" => self.matrices = count()?,
            "diagonal" => self.lacks_diagonal = value == Some("absent"),
            "format" => self.set_layout(value.unwrap_or(""))?,
            _ => bad_input!(
                "{} is not a DL keyword that forcevec reads; remove it",
                quoted(keyword)
            ),
        }
        Ok(())
    }

    fn set_layout(&mut self, name: &str) -> Result<()> {
        self.layout = match name {
            "fullmatrix" | "fm" => Layout::FullMatrix,
            "lowerhalf" | "lh" => Layout::LowerHalf,
            "upperhalf" | "uh" => Layout::UpperHalf,
            "edgelist1" | "el1" | "edgelist2" | "el2" => Layout::EdgeList,
            "nodelist1" | "nl1" | "nodelist2" | "nl2" => Layout::NodeList,
            "nodelist1b" | "nl1b" => Layout::CountedList,
            _ => bad_input!(
                "the DL format {} is not read; export it as edgelist1",
                quoted(name)
            ),
        };
        self.is_two_mode |= name.ends_with('2');
        Ok(())
    }
}

/// Whether a line ends a list of labels.
fn has_keyword(line: &str) -> bool {
    let line = line.to_lowercase();
    let is_setting = line.contains('=') && !line.contains('"');
    let words: Vec<_> = line
        .split([' ', '\t', ':'])
        .filter(|word| !word.is_empty())
        .take(2)
        .collect();
    is_setting
        || matches!(
            words[..],
            ["labels", "embedded"] | ["diagonal", "absent" | "present"]
        )
        || matches!(
            words[..],
            ["row" | "col" | "column" | "matrix" | "level", "labels"]
        )
        || line.trim_start().starts_with("labels:")
}
