//! Formats text on all threads.

use std::io;

use rayon::prelude::*;

use super::Sink;

/// Writes `format(item, bytes)` for each item, in order. Threads format the next wave of items while
/// the last is written, and `item_bytes`, an estimate, keeps the memory for that small.
pub(crate) fn write_in_parallel(
    out: &mut Sink,
    items: usize,
    item_bytes: usize,
    format: impl Fn(usize, &mut Vec<u8>) + Sync,
) -> io::Result<()> {
    const PIECE_BYTES: usize = 128 << 10;
    let piece_items = PIECE_BYTES.div_ceil(item_bytes);
    let wave_pieces = 8 * rayon::current_num_threads();
    let wave_items = piece_items * wave_pieces;
    let format_wave = |wave_start: usize, pieces: &mut [Vec<u8>]| {
        pieces
            .par_iter_mut()
            .enumerate()
            .with_max_len(1)
            .for_each(|(piece, bytes)| {
                let first = wave_start + piece * piece_items;
                bytes.clear();
                for item in first..items.min(first + piece_items) {
                    format(item, bytes);
                }
            });
    };
    let mut ready = vec![Vec::new(); wave_pieces];
    let mut next = vec![Vec::new(); wave_pieces];
    // One more wave, an empty one, gets the last written.
    for wave_start in (0..items + wave_items).step_by(wave_items) {
        let write_ready = || ready.iter().try_for_each(|bytes| out.write_all(bytes));
        let (written, ()) = rayon::join(write_ready, || format_wave(wave_start, &mut next));
        written?;
        std::mem::swap(&mut ready, &mut next);
    }
    Ok(())
}
