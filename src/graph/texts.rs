//! A list of texts that takes about as much memory as they do.

/// Follows each text. No UTF-8 has this byte.
const END: u8 = 0xff;
/// The start of every so many texts is kept, and the others are found from there.
const STRIDE: usize = 32;

#[derive(Clone, Debug, Default)]
pub(crate) struct Texts {
    bytes: Vec<u8>,
    /// Some texts' indexes and starts, in order.
    marks: Vec<(usize, usize)>,
    len: usize,
}

impl Texts {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn byte_count(&self) -> usize {
        self.bytes.len()
    }

    #[inline]
    pub fn push(&mut self, text: &str) {
        if self.len.is_multiple_of(STRIDE) {
            self.marks.push((self.len, self.bytes.len()));
        }
        self.bytes.extend_from_slice(text.as_bytes());
        self.bytes.push(END);
        self.len += 1;
    }

    pub fn append(&mut self, later: &Self) {
        let moved = |&(index, start): &(usize, usize)| (self.len + index, self.bytes.len() + start);
        self.marks.extend(later.marks.iter().map(moved));
        self.bytes.extend_from_slice(&later.bytes);
        self.len += later.len;
    }

    pub fn get(&self, index: usize) -> &str {
        let marks_up_to = self.marks.partition_point(|&(marked, _)| marked <= index);
        let (marked, start) = self.marks[marks_up_to - 1];
        let bytes = &self.bytes[start..];
        let mut ends = memchr::memchr_iter(END, bytes);
        let start = ends
            .by_ref()
            .take(index - marked)
            .last()
            .map_or(0, |end| end + 1);
        let end = ends.next().expect("each text has its end");
        std::str::from_utf8(&bytes[start..end]).expect("only text is pushed")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn texts_come_back_however_the_list_was_pieced_together() {
        let all: Vec<_> = (0..100).map(|at| "é".repeat(at % 7)).collect();
        for split in 0..all.len() {
            let mut pieces = [Texts::default(), Texts::default()];
            for (at, text) in all.iter().enumerate() {
                pieces[usize::from(at >= split)].push(text);
            }
            let [mut texts, later] = pieces;
            texts.append(&later);
            assert!((0..texts.len()).map(|at| texts.get(at)).eq(&all));
        }
    }
}
