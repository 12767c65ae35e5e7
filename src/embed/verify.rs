//! Checks a GPU against the CPU: single passes all along a run on the CPU, and then a free run on
//! the GPU, which must reach the same loss.

use super::EmbedOptions;
use super::job::Job;
use super::train::{self, Trained};
use crate::base::error::require;
use crate::base::observer::Portion;
use crate::base::option::{CHECKPOINT, FEATURES};
use crate::base::{Error, Observer, Result};
use crate::force::rows::{
    Backend, CheckedPass, CpuBackend, CrossCheck, GpuBackend, PartsBackend, Plan, Role, tolerance,
};
use crate::graph::Graph;
use crate::report::Verification;
use crate::simd::Isa;

/// The share of the progress that the run on the CPU gets. A software adapter is far slower.
const CPU_SHARE: f64 = 0.2;
/// Two correct runs drift apart, and their last losses may differ by this share.
const LOSS_DRIFT: f64 = 0.02;
/// A run that stops by itself ends on about this share of its first loss, all of which is noise.
const RESIDUAL_NOISE: f64 = 1e-3;

/// Runs an embedding on the CPU and on a GPU, which may be a software adapter, and compares them.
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

    let mut cross_check = CrossCheck::new(CpuBackend::new(isa), &mut gpu);
    let cpu_losses = losses_on(
        &mut cross_check,
        &job,
        &plan,
        &mut Portion::new(observer, 0.0..CPU_SHARE),
    )?;
    let checks = cross_check.checks;
    let gpu_losses = losses_on(
        &mut gpu,
        &job,
        &plan,
        &mut Portion::new(observer, CPU_SHARE..1.0),
    )?;

    let (worst, pass) = checks.worst.expect("every run is checked at its start");
    let last_epochs = (cpu_losses.len() / 4).clamp(1, 8);
    let stops_by_itself = plan.main_stage().has_converged(&cpu_losses).is_some();
    let noise = if stops_by_itself {
        RESIDUAL_NOISE * cpu_losses[0]
    } else {
        0.0
    };
    Ok(Verification {
        adapter,
        checks: checks.count,
        error: worst.error,
        tolerance: tolerance(job.settings.precision),
        place: describe(&job, worst.row, pass),
        cpu_loss: cpu_losses[cpu_losses.len() - 1],
        gpu_loss: gpu_losses[gpu_losses.len() - 1],
        loss_tolerance: noise
            + Verification::loss_tolerance(
                &cpu_losses[cpu_losses.len() - last_epochs..],
                LOSS_DRIFT,
            ),
    })
}

/// The loss in each epoch of a whole run.
fn losses_on(
    backend: &mut impl Backend,
    job: &Job,
    plan: &Plan,
    observer: &mut dyn Observer,
) -> Result<Vec<f64>> {
    let trained = if plan.is_in_parts() {
        let mut host = CpuBackend::new(Isa::new(job.options.compute.simd)?);
        let mut in_parts = PartsBackend::new(&mut host, backend);
        train::run(plan, &mut in_parts, None, None, observer)?
    } else {
        train::run(plan, backend, None, None, observer)?
    };
    match trained {
        Trained::Finished(learnt) => Ok(learnt.losses),
        Trained::Interrupted(_) => Err(Error::Cancelled),
    }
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
