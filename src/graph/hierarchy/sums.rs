//! Sums the weights of a row's arcs by cluster, in a hash table that grows only if that row needs it.
//!
//! Whether a cluster is new to a row cannot be predicted, so nothing branches on that. The table is
//! sparse enough for collisions to be rare.

const SLOTS_PER_SUM: usize = 8;
/// They fill half of a small L1 cache.
const USUAL_SLOTS: usize = 2048;
/// So many arcs are read before any is hashed, which lets their cache misses overlap.
const ARCS_AT_ONCE: usize = 32;
const NO_CLUSTER: u32 = u32::MAX;
const EMPTY: (u32, f32) = (NO_CLUSTER, 0.0);

pub(super) struct WeightSums {
    /// A cluster and its weight, or [`EMPTY`].
    slots: Vec<(u32, f32)>,
    /// How many of them the current row uses: a power of two.
    size: usize,
    /// The first `count` are the slots that are taken, in the order of meeting.
    taken: Vec<u32>,
    count: usize,
    sums: Vec<(u32, f32)>,
}

impl Default for WeightSums {
    fn default() -> Self {
        Self {
            slots: vec![EMPTY; USUAL_SLOTS],
            size: USUAL_SLOTS,
            taken: vec![0; USUAL_SLOTS / SLOTS_PER_SUM],
            count: 0,
            sums: Vec::new(),
        }
    }
}

impl WeightSums {
    /// Each arc is a cluster, which is not `u32::MAX`, and a weight.
    #[inline]
    pub fn add(&mut self, mut arcs: impl Iterator<Item = (u32, f32)>) {
        let mut read = [EMPTY; ARCS_AT_ONCE];
        loop {
            let mut count = 0;
            for (place, arc) in read.iter_mut().zip(&mut arcs) {
                *place = arc;
                count += 1;
            }
            if (self.count + count) * SLOTS_PER_SUM > self.size {
                self.grow();
            }
            self.enter(&read[..count]);
            if count < ARCS_AT_ONCE {
                return;
            }
        }
    }

    /// Each cluster that has been met and its weight, in the order of meeting. The next sums start from nothing.
    #[inline]
    pub fn take(&mut self) -> &[(u32, f32)] {
        let taken = &self.taken[..std::mem::take(&mut self.count)];
        let take_slot = |&slot: &u32| std::mem::replace(&mut self.slots[slot as usize], EMPTY);
        self.sums.clear();
        self.sums.extend(taken.iter().map(take_slot));
        self.size = USUAL_SLOTS;
        &self.sums
    }

    #[inline]
    fn enter(&mut self, arcs: &[(u32, f32)]) {
        let slots = &mut self.slots[..self.size];
        let mask = slots.len() - 1;
        let mut count = self.count;
        for &(cluster, weight) in arcs {
            let hash = u64::from(cluster).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
            let mut slot = hash as usize & mask;
            // One comparison tells that it is neither this cluster nor none.
            while (slots[slot].0 ^ cluster).min(!slots[slot].0) != 0 {
                slot = (slot + 1) & mask;
            }
            let (owner, sum) = slots[slot];
            slots[slot] = (cluster, sum + weight);
            self.taken[count] = slot as u32;
            count += usize::from(owner == NO_CLUSTER);
        }
        self.count = count;
    }

    #[cold]
    fn grow(&mut self) {
        let size = 4 * self.size;
        let sums = self.take().to_vec();
        self.size = size;
        if self.slots.len() < size {
            self.slots.resize(size, EMPTY);
            self.taken.resize(size / SLOTS_PER_SUM, 0);
        }
        self.enter(&sums);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Key;

    #[test]
    fn the_sums_are_those_of_a_plain_list_for_short_rows_and_long() {
        let mut sums = WeightSums::default();
        for (seed, arcs) in [(0, 5), (1, 9000), (2, 0), (3, 32), (4, 700)] {
            let arc = |index: u32| (7 * Key(seed).at(index).below(arcs), index as f32);
            let mut expected: Vec<(u32, f32)> = Vec::new();
            for (cluster, weight) in (0..arcs).map(arc) {
                match expected.iter_mut().find(|(known, _)| *known == cluster) {
                    Some((_, sum)) => *sum += weight,
                    None => expected.push((cluster, weight)),
                }
            }
            sums.add((0..arcs).map(arc));
            assert_eq!(sums.take(), expected);
        }
    }
}
