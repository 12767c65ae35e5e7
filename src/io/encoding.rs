//! Works out how a text file is encoded, and turns it into UTF-8.

use std::io::Read;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::compression::Stream;
use super::input::Input;
use crate::base::names::quoted;
use crate::base::option::parsed_values;
use crate::base::{Error, Result};

/// How much of a file its encoding is judged by.
const SAMPLE_BYTES: usize = 200;

/// An encoding of text. It parses from the labels that browsers know, such as `shift_jis` or `windows-1251`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(try_from = "String")]
pub struct TextEncoding(pub(super) &'static Encoding);

parsed_values!(TextEncoding => "LABEL");

impl std::str::FromStr for TextEncoding {
    type Err = Error;

    fn from_str(label: &str) -> Result<Self> {
        // Python's names differ from the browsers' mostly in these marks.
        let spellings = [
            label,
            &label.replace('_', "-"),
            &label.replace(['-', '_'], ""),
        ];
        let known = |label: &&str| Encoding::for_label_no_replacement(label.as_bytes());
        spellings.iter().find_map(known).map(Self).ok_or_else(|| {
            Error::Setting(format!(
                "{} names no encoding; give one such as shift_jis, gbk or windows-1251",
                quoted(label)
            ))
        })
    }
}

impl TryFrom<String> for TextEncoding {
    type Error = Error;

    fn try_from(label: String) -> Result<Self> {
        label.parse()
    }
}

/// Marks a text as UTF-8.
pub(super) const UTF_8_MARK: &[u8] = b"\xef\xbb\xbf";

/// Text in the encoding that the user chose, as marked UTF-8. One choice serves all files of a command,
/// so a file that has a byte-order mark, or is evidently UTF-8, stays as it is.
pub(super) fn decoded(input: Input, chosen: Option<TextEncoding>) -> Result<Input> {
    let is_valid =
        std::str::from_utf8(&input.head).map_or_else(|error| error.error_len().is_none(), |_| true);
    let is_utf8 = is_valid && !input.head.is_ascii();
    let Some(TextEncoding(encoding)) = chosen.filter(|_| !is_utf8) else {
        return Ok(input);
    };
    let path = input.path.clone();
    let decoder = DecodeReaderBytesBuilder::new()
        .encoding(Some(encoding))
        .bom_override(true)
        .strip_bom(true)
        .build(input.into_stream());
    Input::from_stream(&path, Box::new(UTF_8_MARK.chain(decoder)))
}

/// The likeliest encoding of some lines that are not UTF-8.
pub(super) fn guess<'a>(lines: impl Iterator<Item = &'a [u8]>) -> &'static Encoding {
    /// A letter or two are in the encoding of most such files, whatever else they could spell.
    const FEWEST_TELLING_BYTES: usize = 8;
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let mut telling_bytes = 0;
    for line in lines {
        detector.feed(line, false);
        telling_bytes += line.iter().filter(|byte| !byte.is_ascii()).count();
    }
    if telling_bytes < FEWEST_TELLING_BYTES {
        return WINDOWS_1252;
    }
    detector.guess(None, Utf8Detection::Deny)
}

/// The input as UTF-8, without a byte-order mark. If it shows no encoding, its bytes pass unchecked.
pub(super) fn transcode(input: Input) -> Stream {
    let decoder = DecodeReaderBytesBuilder::new()
        .encoding(detect(&input.head))
        .utf8_passthru(true)
        .strip_bom(true)
        .build(input.into_stream());
    Box::new(decoder)
}

/// The encoding that the file's start shows. A byte-order mark is left to the decoder.
fn detect(head: &[u8]) -> Option<&'static Encoding> {
    if Encoding::for_bom(head).is_some() {
        return None;
    }
    let sample = &head[..head.len().min(SAMPLE_BYTES)];
    unmarked_utf16(sample).or_else(|| declared_by_xml(sample))
}

/// In UTF-16, the high byte of each Latin character is zero.
fn unmarked_utf16(sample: &[u8]) -> Option<&'static Encoding> {
    let zeros_from = |first: usize| {
        let every_other = sample.iter().skip(first).step_by(2);
        every_other.filter(|&&byte| byte == 0).count()
    };
    let even_zeros = zeros_from(0);
    let odd_zeros = zeros_from(1);
    let quarter_of_characters = sample.len() / 8;
    if even_zeros == 0 && odd_zeros > quarter_of_characters {
        Some(UTF_16LE)
    } else if odd_zeros == 0 && even_zeros > quarter_of_characters {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// The legacy encoding in `<?xml … encoding="…"?>`.
fn declared_by_xml(sample: &[u8]) -> Option<&'static Encoding> {
    let text = String::from_utf8_lossy(sample.strip_prefix(b"<?xml")?);
    let declaration = text.split("?>").next()?;
    let (_, after_name) = declaration.split_once("encoding")?;
    let label = after_name.split(['"', '\'']).nth(1)?;
    // UTF-8 needs no decoding, and a declaration that reads as ASCII is not in UTF-16.
    Encoding::for_label(label.as_bytes())
        .filter(|encoding| ![UTF_8, UTF_16LE, UTF_16BE].contains(encoding))
}
