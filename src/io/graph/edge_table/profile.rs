//! What the sample shows of one column. This is the evidence that the rules weigh.

use std::collections::HashSet;

use crate::io::sheet::{Row, is_number, values_in};

pub(super) struct Profile<'a> {
    /// Counted from 0.
    pub column: usize,
    /// Without the empty cells.
    pub values: Vec<&'a str>,
    distinct: HashSet<&'a str>,
    /// The values as numbers. Empty unless all are.
    numbers: Vec<f64>,
}

impl<'a> Profile<'a> {
    pub fn new(rows: &'a [Row], column: usize) -> Self {
        let values: Vec<_> = values_in(rows, column).collect();
        let numbers: Option<_> = values.iter().map(|value| finite_number(value)).collect();
        Self {
            column,
            distinct: values.iter().copied().collect(),
            numbers: numbers.unwrap_or_default(),
            values,
        }
    }

    /// How many different values it has.
    pub fn distinct_count(&self) -> usize {
        self.distinct.len()
    }

    pub fn contains(&self, value: &str) -> bool {
        self.distinct.contains(value)
    }

    /// How many different values it has in common with another column.
    pub fn shared_with(&self, other: &Self) -> usize {
        self.distinct.intersection(&other.distinct).count()
    }

    /// The shared values as a share of all that the two columns have: Jaccard's index.
    pub fn jaccard_index(&self, other: &Self) -> f64 {
        let shared = self.shared_with(other);
        shared as f64 / (self.distinct_count() + other.distinct_count() - shared).max(1) as f64
    }

    /// The share of its different values that some other columns have too.
    pub fn share_within(&self, others: [&Self; 2]) -> f64 {
        let is_within = |value: &&&str| others.iter().any(|other| other.contains(value));
        self.distinct.iter().filter(is_within).count() as f64 / self.distinct_count().max(1) as f64
    }

    /// Whether it has values, and all are numbers that pass a test.
    pub fn all_numbers(&self, passes: impl Fn(f64) -> bool) -> bool {
        !self.numbers.is_empty() && self.numbers.iter().all(|&number| passes(number))
    }

    /// Whether all values are whole numbers, none negative.
    pub fn holds_integers(&self) -> bool {
        self.all_numbers(|number| number >= 0.0 && number.fract() == 0.0)
    }

    pub fn largest(&self) -> f64 {
        self.numbers.iter().copied().fold(0.0, f64::max)
    }

    /// Whether most values are neither numbers, dates nor dictionaries.
    pub fn holds_words(&self) -> bool {
        let is_word = |value: &&&str| !looks_like_weight(value) && !is_timestamp(value);
        2 * self.values.iter().filter(is_word).count() > self.values.len()
    }

    /// Whether at least half of the values are meant as weights. The rest become errors.
    pub fn holds_weights(&self) -> bool {
        let weights = self.values.iter().filter(|value| looks_like_weight(value));
        !self.values.is_empty() && 2 * weights.count() >= self.values.len()
    }

    pub fn holds_timestamps(&self) -> bool {
        !self.values.is_empty() && self.values.iter().all(|value| is_timestamp(value))
    }

    /// Whether the values are numbers that never fall.
    pub fn is_sorted(&self) -> bool {
        !self.numbers.is_empty() && self.numbers.is_sorted()
    }

    /// Whether each value is one more than the last.
    pub fn counts_up(&self) -> bool {
        self.holds_integers() && self.numbers.is_sorted_by(|last, next| last + 1.0 == *next)
    }
}

fn finite_number(cell: &str) -> Option<f64> {
    // With a decimal comma, a number is still a number.
    let number: f64 = cell.replacen(',', ".", 1).parse().ok()?;
    number.is_finite().then_some(number)
}

/// Whether a cell is a number, `nan`, `inf`, or the start of networkx's `{'weight': 2.5}`.
pub(super) fn looks_like_weight(cell: &str) -> bool {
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
