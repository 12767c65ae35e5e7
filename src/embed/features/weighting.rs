//! Brings the columns of features to one scale.

use crate::vectors::sparse::SparseMatrix;

/// Numbers that are never negative count as words in texts if less than this share of them is set.
const MOST_DENSITY_OF_WORDS: f64 = 0.25;

/// What the features look like, which sets how they are weighted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Sparse whole numbers: tf-idf, and rows of length 1.
    Counts,
    /// Sparse fractions, which have been weighted already: rows of length 1.
    Weights,
    /// Anything else: each column of numbers is standardised.
    Columns,
}

impl Kind {
    pub fn of(matrix: &SparseMatrix, is_category: &[bool]) -> Self {
        let density = matrix.entries.len() as f64 / (matrix.height() as f64 * matrix.width as f64);
        let values = || matrix.entries.iter().map(|entry| entry.value);
        let is_like_words = density < MOST_DENSITY_OF_WORDS
            && !is_category.contains(&true)
            && values().all(|value| value >= 0.0);
        if !is_like_words {
            Self::Columns
        } else if values().all(|value| value.fract() == 0.0) {
            Self::Counts
        } else {
            Self::Weights
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Counts => "counts, weighted by tf-idf",
            Self::Weights => "sparse weights, with rows scaled to length 1",
            Self::Columns => "columns, with numbers standardised",
        }
    }

    pub fn weigh(self, matrix: &mut SparseMatrix, is_category: &[bool]) {
        match self {
            Self::Counts => {
                tf_idf(matrix);
                normalise_rows(matrix);
            }
            Self::Weights => normalise_rows(matrix),
            Self::Columns => standardise_columns(matrix, is_category),
        }
    }
}

fn tf_idf(matrix: &mut SparseMatrix) {
    let mut rows_with = vec![0u32; matrix.width];
    for entry in &matrix.entries {
        rows_with[entry.column as usize] += 1;
    }
    let rows = matrix.height() as f32;
    let idf = |&count: &u32| 1.0 + libm::logf((1.0 + rows) / (1.0 + count as f32));
    let idfs: Vec<f32> = rows_with.iter().map(idf).collect();
    for entry in &mut matrix.entries {
        entry.value = libm::log1pf(entry.value) * idfs[entry.column as usize];
    }
}

fn normalise_rows(matrix: &mut SparseMatrix) {
    for row in 0..matrix.height() {
        let places = matrix.places(row);
        let entries = &mut matrix.entries[places];
        let squares: f64 = entries
            .iter()
            .map(|entry| f64::from(entry.value).powi(2))
            .sum();
        for entry in entries {
            entry.value = (f64::from(entry.value) / squares.sqrt().max(f64::MIN_POSITIVE)) as f32;
        }
    }
}

/// A gap gets its column's mean. A column with zeros is not centred, so that it stays sparse; its mean
/// is taken off after the reduction.
fn standardise_columns(matrix: &mut SparseMatrix, is_category: &[bool]) {
    let rows = matrix.height();
    let mut columns = matrix.transposed();
    for column in (0..columns.height()).filter(|&column| !is_category[column]) {
        let places = columns.places(column);
        let entries = &mut columns.entries[places];
        let zeros = (rows - entries.len()) as f64;
        let numbers = || {
            entries
                .iter()
                .map(|entry| f64::from(entry.value))
                .filter(|value| !value.is_nan())
        };
        let count = (zeros + numbers().count() as f64).max(1.0);
        let mean = numbers().sum::<f64>() / count;
        let squares =
            zeros * mean * mean + numbers().map(|value| (value - mean).powi(2)).sum::<f64>();
        let factor = if squares > 0.0 {
            (count / squares).sqrt()
        } else {
            0.0
        };
        let centre = if zeros > 0.0 { 0.0 } else { mean };
        for entry in entries {
            let value = if entry.value.is_nan() {
                mean
            } else {
                entry.value.into()
            };
            entry.value = (factor * (value - centre)) as f32;
        }
    }
    *matrix = columns.transposed();
}
