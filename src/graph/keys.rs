//! Turns ids into 32-bit keys while a file is read, and keys into node numbers at its end.
//!
//! An id is either a *number*, which is its own key and needs no look-up, or a *name*, which is
//! interned in a hash table. Numbers too large for a key count as names.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable, hash_table::Entry};
use rayon::prelude::*;

use super::bits::{BitSet, RankedSet};
use super::ids::{self, IdList, Ids};
use crate::base::Result;
use crate::base::error::bad_input;

/// The most nodes that a graph can have.
pub(crate) const MAX_NODES: usize = 1 << 31;

/// The keys below this are numbers, and those from here up are names.
const FIRST_NAME: u32 = 1 << 30;

/// Stands for one id.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeKey(pub u32);

impl NodeKey {
    /// The key of a number, if it is small enough to be its own.
    #[inline]
    pub fn of_number(number: u64) -> Option<Self> {
        (number < u64::from(FIRST_NAME)).then_some(Self(number as u32))
    }

    /// The key of an id, if it spells a number that is small enough to be its own.
    #[inline]
    pub fn of_digits(id: &[u8]) -> Option<Self> {
        const MOST_DIGITS: usize = FIRST_NAME.ilog10() as usize + 1;
        if id.len() > MOST_DIGITS || !ids::is_plain_number(id) {
            return None;
        }
        let number = id
            .iter()
            .fold(0, |number, digit| number * 10 + u64::from(digit - b'0'));
        Self::of_number(number)
    }
}

/// The ids seen so far.
#[derive(Default)]
pub(crate) struct Keys {
    numbers: BitSet,
    /// In the order in which they first appeared.
    names: IdList,
    /// The index of each name in `names`, by its hash.
    name_table: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl Keys {
    /// Records that a key is in use. A number's key can be made without this set, so it may be new.
    #[inline]
    pub fn mark(&mut self, NodeKey(key): NodeKey) {
        if key < FIRST_NAME {
            self.numbers.make_room_for(key);
            self.numbers.insert(key);
        }
    }

    /// The key of an id, which is added if it is new.
    pub fn intern(&mut self, id: &str) -> NodeKey {
        if let Some(key) = NodeKey::of_digits(id.as_bytes()) {
            self.mark(key);
            return key;
        }
        let hash = self.hasher.hash_one(id.as_bytes());
        let is_same = |&name: &u32| self.names.bytes(name as usize) == id.as_bytes();
        let rehash = |&name: &u32| self.hasher.hash_one(self.names.bytes(name as usize));
        let name = match self.name_table.entry(hash, is_same, rehash) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(free) => {
                let name = self.names.len() as u32;
                free.insert(name);
                self.names.push(id);
                name
            }
        };
        // A key saturates only past `MAX_NODES`, which `finish` refuses.
        NodeKey(FIRST_NAME.saturating_add(name))
    }

    pub fn contains(&self, id: &str) -> bool {
        if let Some(NodeKey(number)) = NodeKey::of_digits(id.as_bytes()) {
            return self.numbers.contains(number);
        }
        let hash = self.hasher.hash_one(id.as_bytes());
        let is_same = |&name: &u32| self.names.bytes(name as usize) == id.as_bytes();
        self.name_table.find(hash, is_same).is_some()
    }

    pub fn len(&self) -> usize {
        self.numbers.len() + self.names.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = NodeKey> {
        let names = (0..self.names.len() as u32).map(|name| FIRST_NAME + name);
        let numbers = self.numbers.iter().map(|number| number as u32);
        numbers.chain(names).map(NodeKey)
    }

    /// The id that a key stands for.
    pub fn id(&self, NodeKey(key): NodeKey) -> String {
        match key.checked_sub(FIRST_NAME) {
            Some(name) => String::from_utf8_lossy(self.names.bytes(name as usize)).into(),
            None => key.to_string(),
        }
    }

    /// Undoes [`Self::mark`]. A name stays.
    pub fn forget_number(&mut self, forgotten: NodeKey) {
        let numbers = std::mem::take(&mut self.numbers);
        for key in numbers.iter().map(|number| NodeKey(number as u32)) {
            if key != forgotten {
                self.mark(key);
            }
        }
    }

    /// Sorts the ids, which makes the node numbers independent of the order of the input.
    pub fn finish(self) -> Result<Numbering> {
        if self.len() > MAX_NODES {
            bad_input!("the graph has more than {MAX_NODES} nodes, which is the limit");
        }
        let mut sorted = IdList::default();
        for number in self.numbers.iter() {
            sorted.push(itoa::Buffer::new().format(number));
        }

        let mut order: Vec<u32> = (0..self.names.len() as u32).collect();
        order.par_sort_unstable_by(|&a, &b| {
            ids::compare(self.names.bytes(a as usize), self.names.bytes(b as usize))
        });
        let names = self.names.finish();
        let mut node_of_name = vec![0; names.len()];
        for name in order {
            node_of_name[name as usize] = sorted.len() as u32;
            sorted.push(names.get(name as usize));
        }
        Ok(Numbering {
            ids: sorted.finish(),
            numbers: RankedSet::new(self.numbers),
            node_of_name,
        })
    }
}

/// The sorted ids, and the node that each key stands for.
pub(crate) struct Numbering {
    pub ids: Ids,
    numbers: RankedSet,
    node_of_name: Vec<u32>,
}

impl Numbering {
    #[inline]
    pub fn node(&self, NodeKey(key): NodeKey) -> u32 {
        match key.checked_sub(FIRST_NAME) {
            Some(name) => self.node_of_name[name as usize],
            None => self.numbers.rank(key),
        }
    }
}
