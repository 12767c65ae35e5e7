//! Times a slice of a plan on the CPU, to choose the device. Its result is thrown away: a run that
//! changed device at a moment set by the clock would not repeat itself.

use std::time::{Duration, Instant};

use super::{Backend, CpuBackend, Plan, Rows, Stage, start};
use crate::base::Result;
use crate::device::Estimate;
use crate::simd::Isa;
use crate::vectors::table::Table;

/// The trial ends after this time,
const LONGEST: Duration = Duration::from_millis(60);
/// or after this share of the plan's work.
const LARGEST_SHARE: f64 = 0.02;
/// A table of this size is quick to fill, and already beyond most caches.
const LARGEST_TABLE: usize = 64 << 20;

pub(crate) fn time_cpu(plan: &Plan, isa: Isa) -> Result<Estimate> {
    let table_bytes = |stage: &Stage| stage.table_rows() * stage.system.format.bytes();
    // Stages grow, from the top level to the graph itself.
    let stage = plan
        .stages()
        .rfind(|stage| stage.role.is_training() && table_bytes(stage) <= LARGEST_TABLE)
        .unwrap_or(plan.stage(0));
    let stage = &stage.pieces().next().expect("a stage has a part");
    let system = &stage.system;
    let mut table = Table::zeroed(stage.table_rows(), system.format)?;
    let spread = 1.0 / (system.format.dim as f32).sqrt();
    start::fill_randomly(&mut table, 0..system.csr.rows(), system.seed, spread, isa);
    let mut cpu = CpuBackend::new(isa);
    cpu.load(stage, Rows::Saved(&table))?;

    let work = plan.work_from(0);
    let mut done = 0.0;
    let began = Instant::now();
    for batch in (0..stage.schedule.epochs).flat_map(|epoch| stage.batches_of(epoch)) {
        cpu.train(&[batch])?;
        done += stage.work_per_batch();
        if began.elapsed() > LONGEST || done > LARGEST_SHARE * work {
            break;
        }
    }
    Ok(Estimate {
        work,
        seconds_per_work: began.elapsed().as_secs_f64() / done.max(1.0),
    })
}
