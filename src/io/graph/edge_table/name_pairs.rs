//! The fast path for lines that are nothing but two plain words.

use super::parser::{Batch, NAMED};
use crate::graph::{IdList, NodeKey, ids};
use crate::io::table::Separator;

/// Multiplying a byte by this repeats it in all sixteen bytes of a word.
const EACH_BYTE: u128 = u128::MAX / 0xff;

/// The pair on each line. `None` if any line is something else, or `is_plain(end, word)` fails for a name: the general parser then takes it.
pub(super) fn parse(
    text: &str,
    separator: Separator,
    is_plain: impl Fn(usize, &[u8]) -> bool,
) -> Option<Batch> {
    let [one, other] = separator.single_bytes()?;
    let bytes = text.as_bytes();
    let lines = memchr::memchr_iter(b'\n', bytes).count() + 1;
    let mut batch = Batch {
        ends: Vec::with_capacity(lines),
        names: IdList::with_capacity(2 * lines, bytes.len()),
        ..Batch::default()
    };
    let mut start = 0;
    while start < bytes.len() {
        let source_end = word_end(bytes, start, one)?;
        if ![one, other].contains(bytes.get(source_end)?) {
            return None;
        }
        let target_end = word_end(bytes, source_end + 1, one)?;
        if bytes.get(target_end).is_some_and(|&byte| byte != b'\n') {
            return None;
        }
        let mut ends = [NAMED; 2];
        for (end, word) in [start..source_end, source_end + 1..target_end]
            .into_iter()
            .enumerate()
        {
            match NodeKey::of_digits(&bytes[word.clone()]) {
                Some(key) => ends[end] = key,
                None if is_plain(end, &bytes[word.clone()]) => {
                    batch.names.push_start_of(&text[word.start..], word.len())
                }
                None => return None,
            }
        }
        batch.ends.push(ends);
        start = target_end + 1;
    }
    Some(batch)
}

/// Where the word at a position ends, if it is plain. Such a word starts with a letter or a digit of ASCII,
/// and so is no comment, and it ends in ASCII, and so with nothing that would be trimmed.
#[inline]
fn word_end(text: &[u8], start: usize, separator: u8) -> Option<usize> {
    let mut end = start;
    loop {
        let bytes = ids::head(text.get(end..)?);
        // Control characters, the space and the double quote are all below `#`.
        let stops =
            first_below(bytes, b'#') | first_below(bytes ^ (EACH_BYTE * u128::from(separator)), 1);
        end += stops.trailing_zeros() as usize / 8;
        if stops != 0 {
            let word = &text[start..end];
            return (word.first()?.is_ascii_alphanumeric() && word.last()?.is_ascii())
                .then_some(end);
        }
    }
}

/// A number whose lowest bit that is set lies in the first byte below a limit. It takes all bytes at once:
/// a loop would mispredict on each word's length.
#[inline]
fn first_below(bytes: u128, limit: u8) -> u128 {
    bytes.wrapping_sub(EACH_BYTE * u128::from(limit)) & !bytes & (EACH_BYTE * 0x80)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_lines_of_two_plain_words_are_taken() {
        let long = "https://example.org/é/#a-long-name";
        let batch = parse(
            &format!("a,7\n{long},007"),
            Separator::Byte(b','),
            |_, _| true,
        )
        .unwrap();
        assert_eq!(batch.ends, [[NAMED, NodeKey(7)], [NAMED, NAMED]]);
        assert!(batch.names.finish().iter().eq(["a", long, "007"]));

        let is_plain = |_: usize, word: &[u8]| word != b"from";
        for line in [
            "a,b,c",
            "a",
            "a,",
            "#a,b",
            "a, b",
            "a,b\u{a0}",
            "a,\"b\"",
            "'=a,b",
            "",
            "from,to",
        ] {
            let text = format!("x,y\n{line}\nx,z\n");
            assert!(
                parse(&text, Separator::Byte(b','), is_plain).is_none(),
                "{line}"
            );
        }
    }
}
