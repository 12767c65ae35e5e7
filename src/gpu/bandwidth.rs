//! Measures how fast a card copies within its own memory.

use super::{ArraySpec, Gpu, Launch, Session, Source, wgsl};
use crate::base::Result;

const THREADS: usize = 256;
type Item = [f32; 4];

/// The bytes read and written in a second.
pub(crate) fn copy_bandwidth(gpu: &Gpu) -> Result<f64> {
    /// The two arrays together are larger than any card's cache.
    const ARRAY_BYTES: u64 = 128 << 20;
    const COPIES: usize = 8;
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
