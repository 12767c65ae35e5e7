//! Measures how fast a card copies within its own memory, and the host within its.

use std::time::Instant;

use rayon::prelude::*;

use super::{ArraySpec, Gpu, Launch, Session, Source, wgsl};
use crate::base::Result;
use crate::base::memory::{HUGE_PAGE, Pages};

const THREADS: usize = 256;
/// The two arrays together are larger than any card's cache.
const ARRAY_BYTES: u64 = 128 << 20;
type Item = [f32; 4];

/// The bytes read and written in a second.
pub(crate) fn copy_bandwidth(gpu: &Gpu) -> Result<f64> {
    const COPIES: usize = 2;
    let allowed = gpu.capabilities.memory.map_or(u64::MAX, |cap| cap / 4);
    let bytes = ARRAY_BYTES.min(gpu.capabilities.shard_bytes).min(allowed);
    let count = bytes as usize / size_of::<Item>();
    let mut session = Session::new(gpu.clone(), &arrays(count), &[])?;
    let pipeline = session.pipeline(&source())?;
    let launch = Launch {
        workgroups: count.div_ceil(THREADS),
        cost: 2 * bytes,
    };
    let copy = |session: &mut Session| {
        for _ in 0..COPIES {
            session.dispatch(&pipeline, count as u32, launch)?;
        }
        session.read_values::<Item>("copy", 1)
    };
    // The first round wakes the card.
    copy(&mut session)?;
    session.time_passes()?;
    copy(&mut session)?;
    let pass = session.pass_times()[0];
    Ok(pass.cost / pass.time.as_secs_f64())
}

/// The same on all threads of the CPU.
pub(crate) fn host_copy_bandwidth() -> Result<f64> {
    let mut arrays = Pages::<u8>::zeroed(ARRAY_BYTES as usize)?;
    let (original, copy) = arrays.split_at_mut(ARRAY_BYTES as usize / 2);
    let timed_copy = |from: &[u8], to: &mut [u8]| {
        let began = Instant::now();
        let pieces = to
            .par_chunks_mut(HUGE_PAGE / 4)
            .zip(from.par_chunks(HUGE_PAGE / 4));
        pieces.for_each(|(to, from)| to.copy_from_slice(from));
        began.elapsed()
    };
    // The first write to each page costs more than the copy.
    timed_copy(original, copy);
    timed_copy(copy, original);
    Ok(ARRAY_BYTES as f64 / timed_copy(original, copy).as_secs_f64())
}

fn arrays(count: usize) -> [ArraySpec; 2] {
    ["original", "copy"].map(|name| ArraySpec::new::<Item>(name, count))
}

fn source() -> Source {
    Source::new("copy", THREADS)
        .code(wgsl!("copy"))
        .reads(&["original"])
        .writes(&["copy"])
}

#[test]
fn every_shader_variant_of_the_copy_translates() {
    super::translation::check::<u32>(&source(), &arrays(1), 1 << 16, "plain");
}
