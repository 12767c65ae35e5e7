//! Numbers the rows that a search reaches, in memory that follows the search and not the graph.

use crate::base::random::mix;
use crate::simd::prefetch;

const NO_ROW: u32 = u32::MAX;
/// A row and its slot.
const EMPTY: [u32; 2] = [NO_ROW, u32::MAX];

/// A hash table in which a row's first try is its own low bits. So near rows stay near, and in a
/// small graph none collide.
pub(super) struct SlotNumbers {
    entries: Vec<[u32; 2]>,
    /// With so many entries, every row has its own.
    most_entries: usize,
}

impl SlotNumbers {
    pub fn new(rows: usize) -> Self {
        const USUAL_ENTRIES: usize = 1 << 16;
        let most_entries = rows.next_power_of_two();
        Self {
            entries: vec![EMPTY; most_entries.min(USUAL_ENTRIES)],
            most_entries,
        }
    }

    /// The entry that a row has, or else would get.
    #[inline(always)]
    fn place_of(&self, row: u32) -> usize {
        let mask = self.entries.len() - 1;
        let mut place = row as usize & mask;
        // One comparison tells that it is neither this row's nor empty.
        while (self.entries[place][0] ^ row).min(!self.entries[place][0]) != 0 {
            place = (place + (mix(row) as usize | 1)) & mask;
        }
        place
    }

    /// The slot of a row, which gets `next` if it has none. That is above all others.
    #[inline(always)]
    pub fn get_or(&mut self, row: u32, next: u32) -> u32 {
        let place = self.place_of(row);
        let slot = next.min(self.entries[place][1]);
        self.entries[place] = [row, slot];
        slot
    }

    pub fn get(&self, row: u32) -> u32 {
        self.entries[self.place_of(row)][1]
    }

    #[inline(always)]
    pub fn fetch(&self, row: u32) {
        prefetch(&self.entries[row as usize & (self.entries.len() - 1)]);
    }

    /// Makes room for so many rows in all. `numbered` are those so far, by their slots.
    #[inline(always)]
    pub fn reserve(&mut self, rows: usize, numbered: impl Iterator<Item = u32>) {
        let needed = self.most_entries.min(3 * rows);
        if self.entries.len() < needed {
            self.entries = vec![EMPTY; needed.next_power_of_two()];
            for (slot, row) in (0..).zip(numbered) {
                self.get_or(row, slot);
            }
        }
    }

    /// Forgets the rows, which are given by their slots. The last go first, so that no other's way is cut.
    pub fn clear(&mut self, numbered: impl DoubleEndedIterator<Item = u32>) {
        for row in numbered.rev() {
            let place = self.place_of(row);
            self.entries[place] = EMPTY;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::base::random::Key;

    #[test]
    fn rows_of_a_huge_graph_keep_their_slots_as_the_table_grows_and_is_cleared() {
        let mut numbers = SlotNumbers::new(1 << 30);
        for (seed, count) in [(0, 20_000), (1, 90_000), (2, 100)] {
            let mut expected = HashMap::new();
            let mut rows = Vec::new();
            for index in 0..count {
                let row = Key(seed).at(index).below(count) << 9;
                let next = rows.len() as u32;
                numbers.reserve(rows.len() + 1, rows.iter().copied());
                let slot = numbers.get_or(row, next);
                assert_eq!(slot, *expected.entry(row).or_insert(next));
                if slot == next {
                    rows.push(row);
                }
            }
            numbers.clear(rows.into_iter());
            assert!(numbers.entries.iter().all(|&entry| entry == EMPTY));
            assert!(numbers.entries.len() <= 1 << 18);
        }
    }
}
