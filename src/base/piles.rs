//! Sorts one task's items into piles, so that each pile of all tasks can go to a task of its own.

/// Items, pile by pile, and within a pile in the order given.
pub(crate) struct Piles<T> {
    items: Vec<T>,
    /// Where each pile starts, and where the last ends.
    starts: Vec<usize>,
}

impl<T: Copy + Default> Piles<T> {
    /// `piles` has the pile of each item, which is below `count`.
    pub fn new(
        count: usize,
        piles: impl Iterator<Item = usize> + Clone,
        given: impl Iterator<Item = T>,
    ) -> Self {
        let mut starts = vec![0; count + 1];
        for pile in piles.clone() {
            starts[pile + 1] += 1;
        }
        for pile in 0..count {
            starts[pile + 1] += starts[pile];
        }
        let mut ends = starts.clone();
        let mut items = vec![T::default(); starts[count]];
        for (pile, item) in piles.zip(given) {
            items[ends[pile]] = item;
            ends[pile] += 1;
        }
        Self { items, starts }
    }

    pub fn get(&self, pile: usize) -> &[T] {
        &self.items[self.starts[pile]..self.starts[pile + 1]]
    }
}
