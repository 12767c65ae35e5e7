//! Recognises and undoes compression. No input may grow far more than real files do.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::base::Result;
use crate::base::error::bad_input;

pub(super) type Stream = Box<dyn Read + Send>;

/// Any compressed data may grow to this size.
const FREE_GROWTH_BYTES: u64 = 256 << 20;
/// Beyond that, it may grow by this factor. Real graphs grow 3 to 50 times.
const MOST_GROWTH: u64 = 500;

/// The endings of the names of compressed files.
pub(super) const SUFFIXES: [&str; 4] = [".gz", ".zst", ".zstd", ".bz2"];

#[derive(Clone, Copy)]
pub(super) enum Compression {
    Gzip,
    Zstd,
    Bzip2,
}

impl Compression {
    /// The compression that a file's magic number shows, if any.
    pub fn detect(head: &[u8]) -> Result<Option<Self>> {
        Ok(match head {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // An ordinary frame, or a skippable one.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            // `BZh9` could be text, so the mark of a block or of the end must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => {
                bad_input!("xz is not read; pipe it through `xz -dc` and give - as the file")
            }
            _ => None,
        })
    }

    /// The decompressed stream, which fails once it has grown too much.
    pub fn decompress(self, compressed: Stream) -> io::Result<Stream> {
        self.decompress_within(compressed, &Allowance::new(0))
    }

    fn decompress_within(self, compressed: Stream, allowance: &Allowance) -> io::Result<Stream> {
        let counted = Counted {
            inner: compressed,
            bytes: Arc::clone(&allowance.compressed_bytes),
        };
        Ok(allowance.limit(match self {
            Self::Gzip => Box::new(flate2::read::MultiGzDecoder::new(counted)),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::new(counted)?;
                // The window of zstd's longest mode.
                decoder.window_log_max(if usize::BITS < 64 { 30 } else { 31 })?;
                Box::new(decoder)
            }
            Self::Bzip2 => Box::new(bzip2::read::MultiBzDecoder::new(counted)),
        }))
    }

    /// Decompresses for as long as the data grows like a bomb. That finds one past the limit much
    /// sooner than parsing it would.
    pub fn check_for_bomb(self, compressed: Stream) -> io::Result<()> {
        const STEP_BYTES: u64 = 256 << 10;
        /// The most that a decoder takes in ahead of what it gives out.
        const READ_AHEAD: u64 = 160 << 10;
        const SUSPICIOUS_GROWTH: u64 = 100;
        let allowance = Allowance::new(0);
        let mut stream = self.decompress_within(compressed, &allowance)?;
        while io::copy(&mut (&mut stream).take(STEP_BYTES), &mut io::sink())? == STEP_BYTES {
            let bomb_bytes = allowance.decompressed_bytes.load(Relaxed) / SUSPICIOUS_GROWTH;
            if allowance.compressed_bytes.load(Relaxed) > READ_AHEAD + bomb_bytes {
                break;
            }
        }
        Ok(())
    }
}

/// The growth that some streams may have together.
#[derive(Clone)]
pub(super) struct Allowance {
    compressed_bytes: Arc<AtomicU64>,
    decompressed_bytes: Arc<AtomicU64>,
}

impl Allowance {
    pub fn new(compressed_bytes: u64) -> Self {
        Self {
            compressed_bytes: Arc::new(compressed_bytes.into()),
            decompressed_bytes: Arc::default(),
        }
    }

    /// The same stream, which fails once the allowance is used up.
    pub fn limit(&self, decoder: Stream) -> Stream {
        Box::new(GrowthLimited {
            decoder,
            allowance: self.clone(),
        })
    }
}

/// Refuses data that has grown more than any real file does.
pub(super) fn check_growth(compressed_bytes: u64, decompressed_bytes: u64) -> Result<()> {
    let limit = FREE_GROWTH_BYTES.saturating_add(compressed_bytes.saturating_mul(MOST_GROWTH));
    if decompressed_bytes > limit {
        bad_input!(
            "it decompresses to over {MOST_GROWTH} times its size, which is the limit; \
             if that is meant, decompress it first"
        );
    }
    Ok(())
}

/// Counts the bytes that a decoder takes in.
struct Counted {
    inner: Stream,
    bytes: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.bytes.fetch_add(count as u64, Relaxed);
        Ok(count)
    }
}

/// Compares the bytes that a decoder gives out with those that it took in.
struct GrowthLimited {
    decoder: Stream,
    allowance: Allowance,
}

impl Read for GrowthLimited {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer)?;
        let Allowance {
            compressed_bytes,
            decompressed_bytes,
        } = &self.allowance;
        decompressed_bytes.fetch_add(count as u64, Relaxed);
        check_growth(
            compressed_bytes.load(Relaxed),
            decompressed_bytes.load(Relaxed),
        )
        .map_err(io::Error::other)?;
        Ok(count)
    }
}
