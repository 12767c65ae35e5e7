//! Turns ids into 32-bit keys while a file is read, and keys into node numbers at its end.
//!
//! An id is either a *number*, which is its own key and needs no look-up, or a *name*, which is
//! interned in [`Names`]. Numbers too large for a key count as names.

use super::bits::{BitSet, RankedSet};
use super::ids::{self, IdList, Ids};
use super::names::Names;
use crate::base::Result;
use crate::base::error::bad_input;
use crate::simd::prefetch;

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

    /// It saturates only where [`Keys::finish`] refuses the graph.
    #[inline]
    fn of_name(number: u32) -> Self {
        Self(FIRST_NAME.saturating_add(number))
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
    names: Names,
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
        NodeKey::of_name(self.names.intern(id))
    }

    /// The keys of the ids of some lists, none of which is a number that is its own key.
    pub fn intern_names(&mut self, lists: &[&IdList]) -> Vec<Vec<NodeKey>> {
        let keys = |names: Vec<u32>| names.into_iter().map(NodeKey::of_name).collect();
        self.names.intern_all(lists).into_iter().map(keys).collect()
    }

    /// The key of an id that has been seen.
    pub fn find(&self, id: &str) -> Option<NodeKey> {
        match NodeKey::of_digits(id.as_bytes()) {
            Some(key) => self.numbers.contains(key.0).then_some(key),
            None => self.names.find(id).map(NodeKey::of_name),
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &[u8]> {
        self.names.numbers().map(|name| self.names.bytes(name))
    }

    pub fn len(&self) -> usize {
        self.numbers.len() + self.names.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = NodeKey> {
        let numbers = self.numbers.iter().map(|number| NodeKey(number as u32));
        numbers.chain(self.names.numbers().map(NodeKey::of_name))
    }

    /// The id that a key stands for.
    pub fn id(&self, NodeKey(key): NodeKey) -> String {
        match key.checked_sub(FIRST_NAME) {
            Some(name) => String::from_utf8_lossy(self.names.bytes(name)).into(),
            None => key.to_string(),
        }
    }

    /// Sorts the ids, which makes the node numbers independent of the order of the input.
    pub fn finish(self) -> Result<Numbering> {
        if self.len() > MAX_NODES || self.names.end() >= (u32::MAX - FIRST_NAME) as usize {
            bad_input!("the graph has more than {MAX_NODES} nodes, which is the limit");
        }
        let mut sorted = IdList::default();
        for number in self.numbers.iter() {
            sorted.push(itoa::Buffer::new().format(number));
        }

        let mut node_of_name = vec![0; self.names.end()];
        for some in self.names.sorted().chunks(64) {
            // All are found before any is copied, so that the cache misses overlap.
            let texts: Vec<&[u8]> = some.iter().map(|&name| self.names.bytes(name)).collect();
            for text in &texts {
                prefetch(text.as_ptr());
            }
            for (&name, text) in some.iter().zip(texts) {
                node_of_name[name as usize] = sorted.len() as u32;
                sorted.push_bytes(text);
            }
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
