//! Decides which columns of an edge table hold the two ends and the weight.
//!
//! The user's choice comes first, then a column's name, then its place. Each guess gets a note.

use super::names;
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::base::option::{SOURCE, TARGET, UNWEIGHTED, WEIGHT};
use crate::base::{Observer, Result};
use crate::io::graph::ReadOptions;
use crate::io::sheet::{Row, find_chosen, is_number, values_in, widest};

/// A note lists at most this many columns.
const MOST_LISTED: usize = 10;

/// What the cells of a row mean. Columns count from 0.
pub(super) struct Columns {
    /// Source and target.
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    pub attributes: Vec<AttributeColumn>,
}

/// A column that becomes an attribute of the edges.
pub(super) struct AttributeColumn {
    pub column: usize,
    pub name: String,
}

impl Columns {
    pub fn choose(
        header: Option<&[String]>,
        sample: &[Row],
        options: &ReadOptions,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let table = Table::new(header, sample);
        let chosen = Chosen {
            source: table.find_if_given(&options.source)?,
            target: table.find_if_given(&options.target)?,
            weight: table.find_if_given(&options.weight)?,
        };
        let ends = table.choose_ends(&chosen, observer)?;
        let weight = if chosen.weight.is_some() || options.unweighted {
            chosen.weight
        } else {
            table.guess_weight(ends, observer)
        };
        let mut attributes = Vec::new();
        for name in &options.edge_columns {
            attributes.push(AttributeColumn {
                column: table.find(name)?,
                name: name.clone(),
            });
        }
        Ok(Self {
            ends,
            weight,
            attributes,
        })
    }
}

/// The columns that the user chose.
struct Chosen {
    source: Option<usize>,
    target: Option<usize>,
    weight: Option<usize>,
}

/// What is known of a table before it is read.
struct Table<'a> {
    header: Option<&'a [String]>,
    sample: &'a [Row],
    /// At least 2, so that a narrower table fails at a row, with its line.
    width: usize,
}

impl<'a> Table<'a> {
    fn new(header: Option<&'a [String]>, sample: &'a [Row]) -> Self {
        Self {
            header,
            sample,
            width: header.map_or(widest(sample), <[_]>::len).max(2),
        }
    }

    /// The column that the user named or numbered.
    fn find(&self, choice: &str) -> Result<usize> {
        find_chosen(self.header, self.width, choice)
    }

    fn find_if_given(&self, choice: &Option<String>) -> Result<Option<usize>> {
        choice.as_ref().map(|choice| self.find(choice)).transpose()
    }

    /// A column as notes give it: by its name, or by its number from 1.
    fn describe(&self, column: usize) -> String {
        match self.header.and_then(|header| header.get(column)) {
            Some(name) => quoted(name),
            None => (column + 1).to_string(),
        }
    }

    /// Whether there are more columns than the two that the ends need.
    fn has_spare_columns(&self) -> bool {
        self.width > 2
    }

    fn named_weight(&self) -> Option<usize> {
        if !self.has_spare_columns() {
            return None;
        }
        names::find_weight(self.header?)
    }

    /// Whether a column only numbers the rows, or is empty.
    fn is_filler(&self, column: usize) -> bool {
        if !self.has_spare_columns() {
            return false;
        }
        let is_index = self
            .header
            .is_some_and(|header| names::is_index(header, column));
        let is_empty = !self.sample.is_empty() && values_in(self.sample, column).next().is_none();
        is_index || is_empty
    }

    /// The columns of the source and the target.
    fn choose_ends(&self, chosen: &Chosen, observer: &mut dyn Observer) -> Result<[usize; 2]> {
        let mut source = chosen.source;
        let mut target = chosen.target;

        let named_ends = self.header.and_then(names::find_ends);
        if let Some([named_source, named_target]) = named_ends {
            if source.is_none() && chosen.target != Some(named_source) {
                source = Some(named_source);
            }
            if target.is_none() && chosen.source != Some(named_target) {
                target = Some(named_target);
            }
        }

        let weight = chosen.weight.or(self.named_weight());
        let taken = [chosen.source, chosen.target, weight];
        let mut free = (0..self.width)
            .filter(|&column| !taken.contains(&Some(column)) && !self.is_filler(column));
        let source = source.or_else(|| free.next());
        let target = target.or_else(|| free.next());
        let (source, target) = match (source, target) {
            (Some(source), Some(target)) if source != target => (source, target),
            _ => bad_input!(
                "two different columns must hold the ends of each edge; \
                 name them with {SOURCE} and {TARGET}"
            ),
        };

        let chose_both = chosen.source.is_some() && chosen.target.is_some();
        if self.header.is_some() && named_ends.is_none() && !chose_both {
            observer.note(&format!(
                "took columns {} and {} as the ends; {SOURCE} and {TARGET} choose others",
                self.describe(source),
                self.describe(target)
            ));
        }
        Ok([source, target])
    }

    /// The column that is named like a weight; without a header, the first spare one if it is numeric.
    fn guess_weight(&self, ends: [usize; 2], observer: &mut dyn Observer) -> Option<usize> {
        let mut spare: Vec<_> = (0..self.width)
            .filter(|column| !ends.contains(column))
            .collect();
        let weight = if self.header.is_some() {
            self.named_weight().filter(|column| spare.contains(column))
        } else {
            spare.retain(|&column| !self.is_filler(column));
            let &first = spare.first()?;
            if self.holds_timestamps(first) {
                let number = first + 1;
                observer.note(&format!(
                    "column {number} looks like timestamps, and is not used; \
                     {} takes it as the weight",
                    WEIGHT.set_to(number)
                ));
                return None;
            }
            self.holds_weights(first).then_some(first)
        };

        if let Some(column) = weight {
            observer.note(&format!(
                "took column {} as the weight; {UNWEIGHTED} ignores it",
                self.describe(column)
            ));
        } else if !spare.is_empty() {
            let listed = spare.iter().take(MOST_LISTED);
            let listed: Vec<_> = listed.map(|&column| self.describe(column)).collect();
            observer.note(&format!(
                "columns not used: {}; {WEIGHT} takes one as the weight",
                listed.join(", ")
            ));
        }
        weight
    }

    fn holds_timestamps(&self, column: usize) -> bool {
        let values = || values_in(self.sample, column);
        values().next().is_some() && values().all(is_timestamp)
    }

    /// Whether at least half of a column's values are meant as weights. The rest become errors.
    fn holds_weights(&self, column: usize) -> bool {
        let values = || values_in(self.sample, column);
        let weights = values().filter(|cell| looks_like_weight(cell)).count();
        weights > 0 && 2 * weights >= values().count()
    }
}

/// Whether a cell is a number, `nan`, `inf`, or the start of networkx's `{'weight': 2.5}`.
fn looks_like_weight(cell: &str) -> bool {
    is_number(cell) || cell.parse::<f64>().is_ok() || cell.starts_with('{')
}

/// Whether a cell is a date, a time, or Unix time in seconds or a finer unit.
fn is_timestamp(cell: &str) -> bool {
    /// About the start of 1980. Weights are seldom so large.
    const EARLIEST_UNIX_TIME: f64 = 3.15e8;
    if let Ok(number) = cell.parse::<f64>() {
        return number.is_finite() && (number > EARLIEST_UNIX_TIME || is_compact_date(number));
    }
    let has_three_parts = cell.matches(['-', '/', ':', '.']).count() >= 2;
    has_three_parts && cell.starts_with(|c: char| c.is_ascii_digit())
}

/// Whether a number reads as YYYYMMDD, from 1900 to 2099.
fn is_compact_date(number: f64) -> bool {
    let month = number / 100.0 % 100.0;
    let day = number % 100.0;
    (19_000_101.0..21_000_000.0).contains(&number) && month < 13.0 && day < 32.0
}
