//! Node ids: text, packed into one buffer.

use std::cmp::Ordering;

use super::Store;

/// A list of ids.
#[derive(Clone)]
pub(crate) struct Ids {
    /// UTF-8, cut at `ends`.
    pub text: Store<u8>,
    pub ends: Store<u64>,
}

impl Ids {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, index: usize) -> &str {
        std::str::from_utf8(id_bytes(&self.text, &self.ends, index))
            .expect("ids are checked when they are read")
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The index of an id, in a list that is sorted by [`compare`].
    pub fn find(&self, id: &str) -> Option<usize> {
        let mut low = 0;
        let mut high = self.len();
        while low < high {
            let middle = (low + high) / 2;
            match compare(id_bytes(&self.text, &self.ends, middle), id.as_bytes()) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Some(middle),
                Ordering::Greater => high = middle,
            }
        }
        None
    }
}

/// A list of ids that is still growing.
#[derive(Default)]
pub(crate) struct IdList {
    text: Vec<u8>,
    ends: Vec<u64>,
}

impl IdList {
    pub fn with_capacity(ids: usize, bytes: usize) -> Self {
        Self {
            text: Vec::with_capacity(bytes),
            ends: Vec::with_capacity(ids),
        }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn byte_count(&self) -> usize {
        self.text.len()
    }

    #[inline]
    pub fn push(&mut self, id: &str) {
        self.push_bytes(id.as_bytes());
    }

    /// Adds an id that is given in two pieces.
    #[inline]
    pub fn push_prefixed(&mut self, prefix: &str, id: &str) {
        self.text.extend_from_slice(prefix.as_bytes());
        self.push(id);
    }

    /// The bytes are those of an id of another list.
    #[inline]
    pub(super) fn push_bytes(&mut self, id: &[u8]) {
        self.text.extend_from_slice(id);
        self.ends.push(self.text.len() as u64);
    }

    #[inline]
    pub fn bytes(&self, index: usize) -> &[u8] {
        id_bytes(&self.text, &self.ends, index)
    }

    /// Each id, with the [`head`] of the text from there on.
    #[inline]
    pub(super) fn with_heads(&self) -> impl Iterator<Item = (&[u8], u128)> {
        let mut start = 0;
        self.ends.iter().map(move |&end| {
            let from_id = &self.text[start..];
            let length = end as usize - std::mem::replace(&mut start, end as usize);
            (&from_id[..length], head(from_id))
        })
    }

    /// Adds the first so many bytes of a text, which must end with a character.
    #[inline]
    pub fn push_start_of(&mut self, text: &str, length: usize) {
        let end = self.text.len() + length;
        // A copy of a fixed length needs no call.
        match text.as_bytes().first_chunk::<32>() {
            Some(chunk) if length <= chunk.len() => self.text.extend_from_slice(chunk),
            _ => self.text.extend_from_slice(&text.as_bytes()[..length]),
        }
        self.text.truncate(end);
        self.ends.push(end as u64);
    }

    pub fn append(&mut self, later: &Self) {
        let offset = self.text.len() as u64;
        self.text.extend_from_slice(&later.text);
        self.ends.extend(later.ends.iter().map(|end| offset + end));
    }

    pub fn finish(self) -> Ids {
        Ids {
            text: self.text.into(),
            ends: self.ends.into(),
        }
    }
}

impl<S: AsRef<str>> FromIterator<S> for Ids {
    fn from_iter<I: IntoIterator<Item = S>>(ids: I) -> Self {
        let mut list = IdList::default();
        for id in ids {
            list.push(id.as_ref());
        }
        list.finish()
    }
}

/// The bytes of one id.
#[inline]
fn id_bytes<'a>(text: &'a [u8], ends: &[u64], index: usize) -> &'a [u8] {
    let start = if index == 0 { 0 } else { ends[index - 1] };
    &text[start as usize..ends[index] as usize]
}

/// The first sixteen bytes of a text, the first lowest, with zeros past its end.
#[inline]
pub(crate) fn head(text: &[u8]) -> u128 {
    match text.first_chunk() {
        Some(&bytes) => u128::from_le_bytes(bytes),
        None => text
            .iter()
            .rfold(0, |head, &byte| head << 8 | u128::from(byte)),
    }
}

/// Whether an id is a whole number as a program would print it: `7`, but not `007` or `+7`.
#[inline]
pub(crate) fn is_plain_number(id: &[u8]) -> bool {
    matches!(id, [b'0'] | [b'1'..=b'9', ..]) && id.iter().all(u8::is_ascii_digit)
}

/// The order of nodes: plain numbers by value, then all other ids by their bytes.
pub(crate) fn compare(a: &[u8], b: &[u8]) -> Ordering {
    rank(a).cmp(&rank(b)).then_with(|| a.cmp(b))
}

/// Ids of one rank sort by their bytes: of two plain numbers, the shorter is the smaller.
#[inline]
pub(super) fn rank(id: &[u8]) -> usize {
    if is_plain_number(id) {
        id.len()
    } else {
        usize::MAX
    }
}
