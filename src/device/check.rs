//! How a GPU's results are compared with the CPU's, for embeddings and layouts alike.
//!
//! A simulation is chaotic: two correct runs drift apart, and a wrong one can still look plausible. So
//! single steps are compared, each from the same state. What a result may differ by follows from the
//! terms that it is summed from: WGSL lets a driver round either way, reorder sums, and multiply out brackets.

/// A unit in the last place of an `f32`, relative to the number.
pub(crate) const ULP: f64 = f32::EPSILON as f64;

/// The error of a sum in any order, in ulps of the sum of its terms' sizes. That of unlike terms grows
/// with the root of their count (Higham and Mary 2019), but equal ones all round the same way.
pub(crate) fn ulps_of_sum(terms: usize) -> f64 {
    4.0 + (terms as f64).sqrt() + terms as f64 / 8.0
}

/// How far the two devices are apart in one row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Difference {
    /// The length of the difference, over the size of the row.
    pub error: f64,
    /// What rounding can explain of that.
    pub tolerance: f64,
    pub row: usize,
}

impl Default for Difference {
    fn default() -> Self {
        Self {
            error: 0.0,
            tolerance: ULP,
            row: 0,
        }
    }
}

impl Difference {
    /// `bound` is the length that rounding can give the difference. A row's size is its length, or the
    /// `typical` length if that is more.
    pub fn between(row: usize, expected: &[f32], found: &[f32], bound: f64, typical: f64) -> Self {
        let gaps = expected
            .iter()
            .zip(found)
            .map(|(expected, found)| expected - found);
        let gap = Self::length(&gaps.collect::<Vec<_>>());
        let size = Self::length(expected)
            .max(typical)
            .max(f32::MIN_POSITIVE.into());
        Self {
            error: if gap.is_nan() {
                f64::INFINITY
            } else {
                gap / size
            },
            // A driver may take a subnormal number for 0.
            tolerance: bound.max(f32::MIN_POSITIVE.into()) / size,
            row,
        }
    }

    pub fn is_within(self) -> bool {
        self.error <= self.tolerance
    }

    fn is_worse_than(self, other: Self) -> bool {
        self.error * other.tolerance > other.error * self.tolerance
    }

    pub fn length(values: &[f32]) -> f64 {
        values
            .iter()
            .map(|&value| f64::from(value).powi(2))
            .sum::<f64>()
            .sqrt()
    }

    pub fn worse(self, other: Self) -> Self {
        if other.is_worse_than(self) {
            other
        } else {
            self
        }
    }
}

/// The comparisons along one run. `Place` says where in the run one was made.
pub(crate) struct Checks<Place = ()> {
    pub count: usize,
    /// The difference that has come nearest to its tolerance, or furthest past it.
    pub worst: Option<(Difference, Place)>,
    pub losses: Losses,
}

/// The losses of the steps that were compared, summed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Losses {
    pub cpu: f64,
    pub gpu: f64,
    /// The sum of the sizes of the CPU's.
    pub size: f64,
    /// How many rows they cover.
    pub rows: usize,
}

impl Losses {
    pub fn add(&mut self, cpu: f64, gpu: f64, rows: usize) {
        self.cpu += cpu;
        self.gpu += gpu;
        self.size += cpu.abs();
        self.rows += rows;
    }
}

impl<Place> Default for Checks<Place> {
    fn default() -> Self {
        Self {
            count: 0,
            worst: None,
            losses: Losses::default(),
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
            .is_none_or(|(worst, _)| difference.is_worse_than(*worst))
        {
            self.worst = Some((difference, place));
        }
    }
}
