//! What the sample shows of one column. This is the evidence that the rules weigh.

use std::collections::HashSet;

use super::{Decimal, Table, is_number};
use crate::graph::is_missing;

/// What most cells of a column are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Holds {
    Nothing,
    /// Or times of day.
    Dates,
    WholeNumbers,
    Fractions,
    /// Such as `["elm", "fir"]`.
    Lists,
    /// networkx's `{'weight': 2.5}`.
    Dictionaries,
    Words,
}

pub(crate) struct Profile<'a> {
    /// Counted from 0.
    pub column: usize,
    pub holds: Holds,
    pub decimal: Decimal,
    /// One for each row. A missing value is empty, and `2.0` among whole numbers is `2`.
    cells: Vec<&'a str>,
    distinct: HashSet<&'a str>,
    /// The values as numbers. Empty unless all are.
    numbers: Vec<f64>,
    /// Whether all values are digits and nothing else.
    pub is_digits: bool,
}

impl Table {
    pub(crate) fn profile(&self, column: usize) -> Profile<'_> {
        let all = self.sample.iter();
        let all = all.map(|row| row.cells.get(column).map_or("", String::as_str));
        let values = all.clone().filter(|cell| !is_missing(cell));
        let decimal = Decimal::of(values.clone(), self.separator());
        let count = values.clone().count();
        let numbers: Vec<f64> = values
            .clone()
            .filter_map(|cell| number_in(cell, decimal))
            .collect();
        let most = |passes: fn(&str) -> bool| {
            2 * values.clone().filter(|cell| passes(cell)).count() > count
        };
        let holds = if count == 0 {
            Holds::Nothing
        } else if most(is_date) {
            Holds::Dates
        } else if most(|cell| cell.starts_with('{')) {
            Holds::Dictionaries
        } else if most(|cell| cell.starts_with('[') && cell.ends_with(']')) {
            Holds::Lists
        } else if 2 * numbers.len() < count {
            Holds::Words
        } else if numbers.iter().all(|number| number.fract() == 0.0) {
            Holds::WholeNumbers
        } else {
            Holds::Fractions
        };
        let cells: Vec<&str> = all
            .map(|cell| match holds {
                _ if is_missing(cell) => "",
                Holds::WholeNumbers => cell.strip_suffix(".0").unwrap_or(cell),
                _ => cell,
            })
            .collect();
        Profile {
            column,
            holds,
            decimal,
            distinct: cells
                .iter()
                .copied()
                .filter(|cell| !cell.is_empty())
                .collect(),
            cells,
            numbers: if numbers.len() == count {
                numbers
            } else {
                Vec::new()
            },
            is_digits: count > 0
                && values
                    .clone()
                    .all(|cell| cell.bytes().all(|byte| byte.is_ascii_digit())),
        }
    }
}

/// A code such as `007` is no number. One whose marks are in doubt is, and fails when it is read.
fn number_in(cell: &str, decimal: Decimal) -> Option<f64> {
    if matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..]) {
        return None;
    }
    decimal
        .parse(cell)
        .ok()
        .or_else(|| is_number(cell).then_some(0.5))
}

/// Whether a cell starts as `2024-01-05`, `5/1/2024`, `05.01.2024` or `6:05` does.
pub(super) fn is_date(cell: &str) -> bool {
    let start = cell.split([' ', 'T']).next().unwrap_or("");
    let digits = |separators: &[char]| -> Option<Vec<usize>> {
        let length = |part: &str| {
            part.bytes()
                .all(|byte| byte.is_ascii_digit())
                .then_some(part.len())
        };
        start.split(separators).map(length).collect()
    };
    matches!(
        digits(&['-', '/', '.']).as_deref(),
        Some([4, 1..=2, 1..=2] | [1..=2, 1..=2, 4])
    ) || matches!(digits(&['/']).as_deref(), Some([1..=2, 1..=2, 2]))
        || matches!(digits(&[':']).as_deref(), Some([1..=2, 2] | [1..=2, 2, 2]))
}

impl<'a> Profile<'a> {
    /// Its cells that are not missing.
    pub fn values(&self) -> impl Iterator<Item = &'a str> + Clone {
        self.cells.iter().copied().filter(|cell| !cell.is_empty())
    }

    pub fn distinct(&self) -> &HashSet<&'a str> {
        &self.distinct
    }

    /// How many different values it has.
    pub fn variety(&self) -> usize {
        self.distinct.len()
    }

    pub fn has_repeats(&self) -> bool {
        self.variety() < self.values().count()
    }

    pub fn holds_numbers(&self) -> bool {
        matches!(self.holds, Holds::WholeNumbers | Holds::Fractions)
    }

    /// Its values, if all are numbers.
    pub fn numbers(&self) -> &[f64] {
        &self.numbers
    }

    /// Whether it has values, and all are numbers that pass a test.
    pub fn all_numbers(&self, passes: impl Fn(f64) -> bool) -> bool {
        !self.numbers.is_empty() && self.numbers.iter().all(|&number| passes(number))
    }

    pub fn is_all_whole(&self) -> bool {
        self.all_numbers(|number| number.fract() == 0.0)
    }

    pub fn largest(&self) -> f64 {
        self.numbers.iter().copied().fold(0.0, f64::max)
    }

    /// Whether the values are numbers that never fall, and are not all the same.
    pub fn rises(&self) -> bool {
        !self.numbers.is_empty() && self.numbers.is_sorted() && self.variety() > 1
    }

    /// Whether each value is one more than the last, for longer than an example's 1, 2, 3 would be.
    pub fn counts_up(&self) -> bool {
        self.numbers.len() > 5 && self.numbers.is_sorted_by(|last, next| last + 1.0 == *next)
    }

    pub fn holds_years(&self) -> bool {
        self.is_digits && self.all_numbers(|number| (1700.0..=2100.0).contains(&number))
    }

    /// Whether the values are dates as YYYYMMDD, or Unix times from 1980 to 2040, all in one unit.
    pub fn holds_timestamps(&self) -> bool {
        let is_date = |number: f64| {
            (19e6..21e6).contains(&number) && number % 1e4 < 1300.0 && number % 100.0 < 32.0
        };
        let are_times_in =
            |unit: f64| self.all_numbers(|time| (3.15e8..2.2e9).contains(&(time / unit)));
        // forcevec writes large weights with an exponent, which no time has.
        !self.values().any(|value| value.contains(['e', 'E']))
            && (self.all_numbers(is_date) || [1.0, 1e3, 1e6, 1e9].into_iter().any(are_times_in))
    }

    /// How many different values it has in common with another column.
    pub fn shared_with(&self, other: &Self) -> usize {
        self.distinct.intersection(&other.distinct).count()
    }

    /// The two cells of each row that has both.
    pub fn pairs(&self, other: &Self) -> impl Iterator<Item = (&'a str, &'a str)> + Clone {
        let pairs = self.cells.iter().copied().zip(other.cells.iter().copied());
        pairs.filter(|(own, other)| !own.is_empty() && !other.is_empty())
    }

    /// How many rows have the same value in both columns.
    pub fn loops_with(&self, other: &Self) -> usize {
        self.pairs(other)
            .filter(|(own, other)| own == other)
            .count()
    }

    /// Whether two rows have the same values in both columns.
    pub fn repeats_a_pair_with(&self, other: &Self) -> bool {
        let mut seen = HashSet::new();
        !self.pairs(other).all(|pair| seen.insert(pair))
    }
}
