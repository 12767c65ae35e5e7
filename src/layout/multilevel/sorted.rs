//! Sorts a graph's rows by component, so that each component is a range of them.

use std::cmp::Reverse;
use std::ops::Range;

use crate::base::Result;
use crate::force::points::vector::Vector;
use crate::graph::{Components, Csr, inverse, picked};
use crate::layout::Positions;

/// A graph whose rows have moved to new *places*, so that each component's are together, the largest first.
pub(super) struct SortedByComponent {
    pub csr: Csr,
    /// The places of each component.
    pub components: Vec<Range<usize>>,
    row_of_place: Vec<u32>,
    place_of_row: Vec<u32>,
}

impl SortedByComponent {
    pub fn new(mut csr: Csr) -> Result<Self> {
        let mut members = Components::new(&csr).members();
        members.sort_by_key(|rows| Reverse(rows.len()));
        let order = members.concat();
        if !order.is_sorted() {
            csr = csr.reordered(&order)?;
        }

        let mut components = Vec::new();
        let mut first = 0;
        for rows in members {
            components.push(first..first + rows.len());
            first += rows.len();
        }
        Ok(Self {
            csr,
            components,
            place_of_row: inverse(&order),
            row_of_place: order,
        })
    }

    /// The range of the job's progress that some places make up, going by their rows and arcs.
    pub fn portion(&self, places: &Range<usize>) -> Range<f64> {
        let size_before = |place: usize| place as f64 + self.csr.offsets[place] as f64;
        let total = size_before(self.csr.rows());
        size_before(places.start) / total..size_before(places.end) / total
    }

    /// Something about each row, in the order of the places.
    pub fn by_place<T: Copy + Send + Sync>(&self, values: &[T]) -> Vec<T> {
        picked(values, &self.row_of_place)
    }

    /// The positions of the first places, back in the order of the rows. Rows that have none get NaN.
    pub fn by_row(&self, positions: &[Vector]) -> Positions {
        let position = |&place: &u32| positions.get(place as usize).unwrap_or(&[f32::NAN; 3]);
        self.place_of_row.iter().map(position).copied().collect()
    }
}
