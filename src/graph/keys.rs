//! Turns ids into 32-bit keys while a file is read, and keys into node numbers at its end.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable, hash_table::Entry};
use rayon::prelude::*;

use super::ids::{self, IdList, Ids};
use crate::base::Result;
use crate::base::error::bad_input;

/// The most nodes that a graph can have.
pub(crate) const MAX_NODES: usize = 1 << 31;

/// A plain number below this is its own key, with no look-up. Other ids get the keys from here up.
const FIRST_NAME: u32 = 1 << 30;

/// Stands for one id.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeKey(pub u32);

impl NodeKey {
    /// The key of an id that needs no look-up.
    #[inline]
    pub fn of_number(number: u64) -> Option<Self> {
        (number < u64::from(FIRST_NAME)).then_some(Self(number as u32))
    }

    #[inline]
    pub fn of_digits(id: &[u8]) -> Option<Self> {
        let value = || {
            id.iter()
                .fold(0, |value, digit| value * 10 + u64::from(digit - b'0'))
        };
        (id.len() <= 10 && ids::is_plain_number(id))
            .then(value)
            .and_then(Self::of_number)
    }
}

/// The ids seen so far.
#[derive(Default)]
pub(crate) struct Keys {
    /// One bit for each number.
    numbers: Vec<u64>,
    names: IdList,
    index: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl Keys {
    #[inline]
    pub fn mark(&mut self, key: NodeKey) {
        if key.0 < FIRST_NAME {
            let word = key.0 as usize / 64;
            if word >= self.numbers.len() {
                self.numbers.resize(word + 1, 0);
            }
            self.numbers[word] |= 1 << (key.0 % 64);
        }
    }

    pub fn intern(&mut self, id: &str) -> NodeKey {
        if let Some(key) = NodeKey::of_digits(id.as_bytes()) {
            self.mark(key);
            return key;
        }
        let Self {
            names,
            index,
            hasher,
            ..
        } = self;
        let same = |&name: &u32| names.bytes(name as usize) == id.as_bytes();
        let rehash = |&name: &u32| hasher.hash_one(names.bytes(name as usize));
        let name = match index.entry(hasher.hash_one(id.as_bytes()), same, rehash) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(free) => {
                let name = *free.insert(names.len() as u32).get();
                names.push(id);
                name
            }
        };
        NodeKey(FIRST_NAME.saturating_add(name))
    }

    pub fn contains(&self, id: &str) -> bool {
        match NodeKey::of_digits(id.as_bytes()) {
            Some(NodeKey(key)) => self
                .numbers
                .get(key as usize / 64)
                .is_some_and(|word| word >> (key % 64) & 1 == 1),
            None => {
                let same = |&name: &u32| self.names.bytes(name as usize) == id.as_bytes();
                self.index
                    .find(self.hasher.hash_one(id.as_bytes()), same)
                    .is_some()
            }
        }
    }

    pub fn len(&self) -> usize {
        self.names.len()
            + self
                .numbers
                .iter()
                .map(|word| word.count_ones() as usize)
                .sum::<usize>()
    }

    /// Sorts the ids, which makes the node numbers independent of the order of the input.
    pub fn finish(self) -> Result<(Ids, Numbering)> {
        let mut numbers_before = Vec::with_capacity(self.numbers.len());
        let mut sorted = IdList::default();
        for (word, mut bits) in self.numbers.iter().copied().enumerate() {
            numbers_before.push(sorted.len() as u32);
            while bits != 0 {
                sorted.push(itoa::Buffer::new().format(word * 64 + bits.trailing_zeros() as usize));
                bits &= bits - 1;
            }
        }
        if sorted.len() + self.names.len() > MAX_NODES {
            bad_input!("the graph has more than {MAX_NODES} nodes, which is the limit");
        }
        let mut order: Vec<u32> = (0..self.names.len() as u32).collect();
        order.par_sort_unstable_by(|&a, &b| {
            ids::compare(self.names.bytes(a as usize), self.names.bytes(b as usize))
        });
        let (names, mut node_of_name) = (self.names.finish(), vec![0; order.len()]);
        for name in order {
            node_of_name[name as usize] = sorted.len() as u32;
            sorted.push(names.get(name as usize));
        }
        Ok((
            sorted.finish(),
            Numbering {
                numbers: self.numbers,
                numbers_before,
                node_of_name,
            },
        ))
    }
}

/// The node that each key stands for.
pub(crate) struct Numbering {
    numbers: Vec<u64>,
    numbers_before: Vec<u32>,
    node_of_name: Vec<u32>,
}

impl Numbering {
    #[inline]
    pub fn node(&self, NodeKey(key): NodeKey) -> u32 {
        match key.checked_sub(FIRST_NAME) {
            Some(name) => self.node_of_name[name as usize],
            None => {
                let word = key as usize / 64;
                self.numbers_before[word]
                    + (self.numbers[word] & ((1 << (key % 64)) - 1)).count_ones()
            }
        }
    }
}
