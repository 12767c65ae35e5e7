//! How a GPU's results are compared with the CPU's, for embeddings and layouts alike.

/// What one pass may differ by between devices, relative to the size of a vector. A GPU may reorder
/// sums, and divides to within 2.5 ulp.
pub(crate) const TOLERANCE: f64 = 1e-4;

/// How far the two devices are apart in one row.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Difference {
    /// The length of the difference, over the size of the row.
    pub error: f64,
    pub row: usize,
}

impl Difference {
    /// A row's size is its length, or the `typical` length if that is more: near the origin, rounding
    /// does not shrink with the row.
    pub fn between(row: usize, expected: &[f32], found: &[f32], typical: f64) -> Self {
        let gaps: Vec<f32> = expected
            .iter()
            .zip(found)
            .map(|(expected, found)| expected - found)
            .collect();
        let size = Self::length(expected).max(typical).max(f64::MIN_POSITIVE);
        let error = Self::length(&gaps) / size;
        Self {
            error: if error.is_nan() { f64::INFINITY } else { error },
            row,
        }
    }

    pub fn length(values: &[f32]) -> f64 {
        values
            .iter()
            .map(|&value| f64::from(value).powi(2))
            .sum::<f64>()
            .sqrt()
    }

    pub fn worse(self, other: Self) -> Self {
        if other.error > self.error {
            other
        } else {
            self
        }
    }
}

/// The comparisons along one run. `Place` says where in the run one was made.
pub(crate) struct Checks<Place = ()> {
    pub count: usize,
    /// The largest difference so far.
    pub worst: Option<(Difference, Place)>,
}

impl<Place> Default for Checks<Place> {
    fn default() -> Self {
        Self {
            count: 0,
            worst: None,
        }
    }
}

impl Checks {
    /// Whether to compare the pass that follows `done` others. A check moves all rows twice, so a
    /// few open the run, and as many are spread over the rest.
    pub fn is_due(done: usize, total: usize) -> bool {
        const FEW: usize = 16;
        done < FEW || done.is_multiple_of(total.div_ceil(FEW))
    }
}

impl<Place> Checks<Place> {
    pub fn record(&mut self, difference: Difference, place: Place) {
        self.count += 1;
        if self
            .worst
            .as_ref()
            .is_none_or(|(worst, _)| difference.error > worst.error)
        {
            self.worst = Some((difference, place));
        }
    }
}
