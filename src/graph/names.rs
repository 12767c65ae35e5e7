//! Interns names, in tables that threads can fill side by side.
//!
//! A name's hash picks its *shard*, and its *number* is its place in that shard, times the count of
//! shards, plus the shard. So numbers are all but dense, and the same in every run.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::DefaultHashBuilder;
use rayon::prelude::*;

use super::ids::{self, IdList};
use crate::base::piles::Piles;
use crate::simd::prefetch;

const SHARDS: usize = 128;

pub(super) struct Names {
    shards: Vec<Shard>,
    /// For the fingerprints of long names.
    hasher: DefaultHashBuilder,
}

/// Sixteen bytes that stand for a name, so that a look-up seldom reads its text. Those of a short name are
/// its own, padded, with its length last. A long one has a hash of its text, and then [`LONG`].
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Fingerprint([u32; 4]);

const LONG: u128 = u128::MAX << u64::BITS;

impl Fingerprint {
    /// `head` is [that](ids::head) of the name, and of any bytes that follow it.
    #[inline]
    fn new(name: &[u8], head: u128, hasher: &DefaultHashBuilder) -> Self {
        let bits = match name.len() {
            length @ 0..16 => {
                head & ((1 << (8 * length)) - 1) | (length as u128) << (u128::BITS - 8)
            }
            _ => u128::from(hasher.hash_one(name)) | LONG,
        };
        Self(bytemuck::cast(bits))
    }

    #[inline]
    fn bits(self) -> u128 {
        bytemuck::cast(self.0)
    }

    #[inline]
    fn is_whole_name(self) -> bool {
        self.bits() < LONG
    }

    /// It must not depend on any random hasher.
    #[inline]
    fn shard(self, name: &[u8]) -> usize {
        let hash = if self.is_whole_name() {
            FixedState::default().hash_one(self.bits())
        } else {
            FixedState::default().hash_one(name)
        };
        hash as usize % SHARDS
    }
}

/// A name, and which of a list it is.
#[derive(Clone, Copy, Default)]
struct Entry {
    print: Fingerprint,
    place: u32,
}

const VACANT: Entry = Entry {
    print: Fingerprint([0; 4]),
    place: u32::MAX,
};

/// A hash table with linear probing. Unlike the library's, it can fetch an entry ahead, which is most of a look-up's time.
#[derive(Default)]
struct Shard {
    /// In the order in which they first appeared.
    names: IdList,
    /// Empty, or a power of two of them, of which at most five eighths are taken.
    entries: Vec<Entry>,
    hasher: DefaultHashBuilder,
}

impl Shard {
    #[inline]
    fn first_slot(&self, print: Fingerprint) -> usize {
        self.hasher.hash_one(print.bits()) as usize & self.entries.len().wrapping_sub(1)
    }

    /// The slot that a name has, or else would get.
    #[inline]
    fn slot_of<'a>(&self, print: Fingerprint, name: impl Fn() -> &'a [u8]) -> usize {
        let is_same = |entry: &Entry| {
            entry.print == print
                && (print.is_whole_name() || self.names.bytes(entry.place as usize) == name())
        };
        let mut slot = self.first_slot(print);
        while !is_same(&self.entries[slot]) && self.entries[slot].place != VACANT.place {
            slot = (slot + 1) & (self.entries.len() - 1);
        }
        slot
    }

    #[inline]
    fn intern<'a>(&mut self, print: Fingerprint, name: impl Fn() -> &'a [u8]) -> u32 {
        if 8 * self.names.len() >= 5 * self.entries.len() {
            self.grow();
        }
        let slot = self.slot_of(print, &name);
        let entry = &mut self.entries[slot];
        if entry.place == VACANT.place {
            let place = self.names.len() as u32;
            *entry = Entry { print, place };
            self.names.push_bytes(name());
        }
        entry.place
    }

    /// The place in this shard of each of some names of a list.
    fn intern_all(&mut self, wanted: &[Entry], list: &IdList) -> Vec<u32> {
        const AT_ONCE: usize = 32;
        let mut places = Vec::with_capacity(wanted.len());
        for some in wanted.chunks(AT_ONCE) {
            for entry in some {
                let first = self
                    .entries
                    .as_ptr()
                    .wrapping_add(self.first_slot(entry.print));
                prefetch(first);
                prefetch(first.wrapping_add(2));
            }
            let intern =
                |entry: &Entry| self.intern(entry.print, || list.bytes(entry.place as usize));
            places.extend(some.iter().map(intern));
        }
        places
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![VACANT; (2 * self.entries.len()).max(8)];
        for entry in std::mem::replace(&mut self.entries, larger) {
            if entry.place != VACANT.place {
                let slot = self.slot_of(entry.print, || self.names.bytes(entry.place as usize));
                self.entries[slot] = entry;
            }
        }
    }
}

/// It saturates only far past the limit on nodes, which [`Names::end`] shows.
#[inline]
fn number_of(shard: usize, place: u32) -> u32 {
    place.saturating_mul(SHARDS as u32) | shard as u32
}

impl Default for Names {
    fn default() -> Self {
        Self {
            shards: (0..SHARDS).map(|_| Shard::default()).collect(),
            hasher: DefaultHashBuilder::default(),
        }
    }
}

impl Names {
    /// The number of a name, which is added if it is new.
    pub fn intern(&mut self, name: &str) -> u32 {
        let name = name.as_bytes();
        let print = Fingerprint::new(name, ids::head(name), &self.hasher);
        let shard = print.shard(name);
        number_of(shard, self.shards[shard].intern(print, || name))
    }

    /// The same for each name of some lists, on all threads.
    pub fn intern_all(&mut self, lists: &[&IdList]) -> Vec<Vec<u32>> {
        let hasher = &self.hasher;
        let by_shard = |list: &&IdList| {
            let shard_of = |(name, head)| Fingerprint::new(name, head, hasher).shard(name) as u8;
            let shards: Vec<u8> = list.with_heads().map(shard_of).collect();
            let entry = |((name, head), place)| Entry {
                print: Fingerprint::new(name, head, hasher),
                place,
            };
            let entries = list.with_heads().zip(0..).map(entry);
            Piles::new(SHARDS, shards.iter().map(|&shard| shard.into()), entries)
        };
        let piles: Vec<Piles<Entry>> = lists.par_iter().with_max_len(1).map(by_shard).collect();

        let intern_piles = |(pile, shard): (usize, &mut Shard)| -> Vec<Vec<u32>> {
            let of_list =
                |(list, piles): (&&IdList, &Piles<Entry>)| shard.intern_all(piles.get(pile), list);
            lists.iter().zip(&piles).map(of_list).collect()
        };
        let shards = self.shards.par_iter_mut().enumerate();
        let places: Vec<Vec<Vec<u32>>> = shards.map(intern_piles).collect();

        let numbers_of = |(list, piles): (usize, &Piles<Entry>)| {
            let mut numbers = vec![0; lists[list].len()];
            for (shard, places) in places.iter().enumerate() {
                for (entry, &place) in piles.get(shard).iter().zip(&places[list]) {
                    numbers[entry.place as usize] = number_of(shard, place);
                }
            }
            numbers
        };
        piles.par_iter().enumerate().map(numbers_of).collect()
    }

    /// The number of a name that has been interned.
    pub fn find(&self, name: &str) -> Option<u32> {
        let name = name.as_bytes();
        let print = Fingerprint::new(name, ids::head(name), &self.hasher);
        let index = print.shard(name);
        let shard = Some(&self.shards[index]).filter(|shard| !shard.entries.is_empty())?;
        let place = shard.entries[shard.slot_of(print, || name)].place;
        (place != VACANT.place).then(|| number_of(index, place))
    }

    pub fn len(&self) -> usize {
        self.shards.iter().map(|shard| shard.names.len()).sum()
    }

    /// All numbers are below this.
    pub fn end(&self) -> usize {
        let sizes = self.shards.iter().map(|shard| shard.names.len());
        SHARDS * sizes.max().unwrap_or(0)
    }

    pub fn numbers(&self) -> impl Iterator<Item = u32> {
        self.shards.iter().enumerate().flat_map(|(index, shard)| {
            (0..shard.names.len() as u32).map(move |place| number_of(index, place))
        })
    }

    #[inline]
    pub fn bytes(&self, number: u32) -> &[u8] {
        let number = number as usize;
        self.shards[number % SHARDS].names.bytes(number / SHARDS)
    }

    /// The numbers of the names, in the [order of nodes](ids::compare).
    pub fn sorted(&self) -> Vec<u32> {
        let numbers: Vec<u32> = self.numbers().collect();
        let names = numbers.par_iter().map(|&number| self.bytes(number));
        let shared = names.reduce_with(common_start).unwrap_or_default().len();
        // Most comparisons are settled without reading the names again.
        let with_head = |&number: &u32| {
            let name = self.bytes(number);
            (
                ids::head(&name[shared..]).swap_bytes(),
                ids::rank(name),
                number,
            )
        };
        let mut heads: Vec<_> = numbers.par_iter().map(with_head).collect();
        heads.par_sort_unstable_by(|&(head_a, rank_a, a), &(head_b, rank_b, b)| {
            let by_heads = (rank_a, head_a).cmp(&(rank_b, head_b));
            by_heads.then_with(|| self.bytes(a).cmp(self.bytes(b)))
        });
        heads.par_iter().map(|&(_, _, number)| number).collect()
    }
}

fn common_start<'a>(a: &'a [u8], b: &'a [u8]) -> &'a [u8] {
    let length = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    &a[..length]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Key;

    #[test]
    fn names_get_the_same_numbers_in_lists_as_one_by_one_and_sort_as_ids_do() {
        let name = |index: u32| {
            let value = Key(index).at(0).below(3000);
            match index % 4 {
                0 => format!("9{value}000000000"),
                1 => format!("9 and a start that is long and shared {value}"),
                2 => format!("9{}", "\0".repeat(1 + value as usize % 20)),
                _ => format!("9é{value}"),
            }
        };
        let mut one_by_one = Names::default();
        let mut lists: [IdList; 3] = Default::default();
        let mut expected = Vec::new();
        for index in 0..9000 {
            lists[index as usize / 3000].push(&name(index));
            expected.push(one_by_one.intern(&name(index)));
        }
        let mut names = Names::default();
        assert_eq!(names.intern_all(&lists.each_ref()).concat(), expected);

        let sorted = names.sorted();
        assert_eq!(sorted.len(), names.len());
        assert!(sorted.is_sorted_by(|&a, &b| ids::compare(names.bytes(a), names.bytes(b)).is_lt()));
    }
}
