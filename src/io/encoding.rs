//! Works out how a text file is encoded, and turns it into UTF-8.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::input::{Input, Stream};

/// How much of a file its encoding is judged by.
const SAMPLE_BYTES: usize = 200;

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
