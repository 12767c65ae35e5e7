//! Checks a GPU against the CPU, on single passes all along a run.

use super::EmbedOptions;
use super::job::Job;
use super::train::{self, Trained};
use crate::base::error::require;
use crate::base::option::{CHECKPOINT, FEATURES};
use crate::base::{Error, Observer, Result};
use crate::force::rows::{CheckedPass, CpuBackend, CrossCheck, GpuBackend, PartsBackend, Role};
use crate::graph::Graph;
use crate::report::Verification;
use crate::simd::Isa;

/// Runs an embedding on a GPU, which may be a software adapter, and compares its steps with the CPU's.
pub fn verify(
    graph: &Graph,
    options: &EmbedOptions,
    observer: &mut dyn Observer,
) -> Result<Verification> {
    Verification::check_device(&options.compute)?;
    require!(
        options.checkpoint.is_none(),
        "verify keeps no result, so {CHECKPOINT} does not apply"
    );
    require!(
        options.features.is_none(),
        "{FEATURES} does not apply to a check of a GPU"
    );
    let isa = Isa::new(options.compute.simd)?;
    let job = Job::new(graph, options, None, observer)?;
    require!(
        job.batches.count > 0,
        "every node is frozen, so there is nothing to verify"
    );
    job.require_room()?;
    let plan = job.plan(isa, observer)?;
    let mut gpu = GpuBackend::new(&plan, options.compute.open_gpu()?, isa)?;
    let adapter = gpu.device().adapter.to_string();
    observer.note(&format!(
        "comparing {adapter} with the CPU ({})",
        isa.name()
    ));

    let mut cross_check = CrossCheck::new(&mut gpu, isa);
    let trained = if plan.is_in_parts() {
        let mut host = CpuBackend::new(isa);
        let mut in_parts = PartsBackend::new(&mut host, &mut cross_check);
        train::run(&plan, &mut in_parts, None, None, observer)
    } else {
        train::run(&plan, &mut cross_check, None, None, observer)
    };
    let checks = cross_check.checks;
    match trained {
        Ok(Trained::Finished(_)) => {}
        Ok(Trained::Interrupted(_)) => return Err(Error::Cancelled),
        // A wrong shader can make a run diverge, and then the settings are not to blame.
        Err(Error::Diverged(_)) if checks.worst.is_some_and(|(worst, _)| !worst.is_within()) => {}
        Err(error) => return Err(error),
    }
    Ok(Verification::new(adapter, checks, |worst, pass| {
        describe(&job, worst.row, pass)
    }))
}

/// A row and a pass, in words.
fn describe(job: &Job, row: usize, pass: CheckedPass) -> String {
    let node = job
        .row_of_node
        .iter()
        .position(|&own| own as usize == row)
        .unwrap_or(0);
    let id = job.graph.ids.get(node);
    match (pass.role, pass.batches_done.checked_sub(1)) {
        (Role::Graph, None) => format!("node {id}, at the start"),
        (Role::Graph, Some(batch)) => {
            let per_epoch = job.batches.count;
            format!(
                "node {id}, epoch {}, batch {}",
                batch / per_epoch + 1,
                batch % per_epoch + 1
            )
        }
        (Role::Level(number), _) => format!("row {row} of coarse level {number}"),
        (Role::Part, _) => format!("row {row} of a part"),
        (Role::Smoothing, _) => format!("node {id}, in the last steps"),
    }
}
