//! Sets of small numbers, at one bit each.

const WORD_BITS: usize = u64::BITS as usize;

/// A set of the numbers below its capacity.
#[derive(Default)]
pub(crate) struct BitSet {
    words: Vec<u64>,
}

/// The index of the word that holds a number.
#[inline]
fn word_of(number: u32) -> usize {
    number as usize / WORD_BITS
}

/// A number's bit within its word.
#[inline]
fn bit_of(number: u32) -> u64 {
    1 << (number % u64::BITS)
}

impl BitSet {
    /// Raises the capacity, if need be, so that the set can hold a number.
    #[inline]
    pub fn make_room_for(&mut self, number: u32) {
        if word_of(number) >= self.words.len() {
            self.words.resize(word_of(number) + 1, 0);
        }
    }

    /// Adds a number that is below the capacity. Returns whether it is new.
    #[inline]
    pub fn insert(&mut self, number: u32) -> bool {
        let word = &mut self.words[word_of(number)];
        let is_new = *word & bit_of(number) == 0;
        *word |= bit_of(number);
        is_new
    }

    pub fn contains(&self, number: u32) -> bool {
        self.words
            .get(word_of(number))
            .is_some_and(|word| word & bit_of(number) != 0)
    }

    pub fn len(&self) -> usize {
        self.words
            .iter()
            .map(|word| word.count_ones() as usize)
            .sum()
    }

    /// The members, from the smallest up.
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.words.iter().enumerate().flat_map(|(index, &word)| {
            let mut rest = word;
            (0..word.count_ones()).map(move |_| {
                let lowest = rest.trailing_zeros() as usize;
                rest &= rest - 1;
                index * WORD_BITS + lowest
            })
        })
    }
}

/// A finished set that finds the rank of a member in constant time.
pub(crate) struct RankedSet {
    words: Vec<u64>,
    /// For each word, how many members the earlier words hold.
    members_before: Vec<u32>,
}

impl RankedSet {
    pub fn new(BitSet { words }: BitSet) -> Self {
        let mut members_before = Vec::with_capacity(words.len());
        let mut members = 0;
        for word in &words {
            members_before.push(members);
            members += word.count_ones();
        }
        Self {
            words,
            members_before,
        }
    }

    /// How many members are smaller than this one.
    #[inline]
    pub fn rank(&self, member: u32) -> u32 {
        let word = word_of(member);
        let smaller_in_word = self.words[word] & (bit_of(member) - 1);
        self.members_before[word] + smaller_in_word.count_ones()
    }
}
