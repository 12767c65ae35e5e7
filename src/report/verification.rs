//! The outcome of checking a GPU against the CPU.

use crate::base::Result;
use crate::base::error::require;
use crate::base::option::DEVICE;
use crate::device::{Checks, Compute, Device, Difference};

/// How a GPU's results compare with the CPU's.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// The GPU.
    pub adapter: String,
    /// How many batches or iterations were compared from the same state.
    pub checks: usize,
    /// The difference that came nearest to its tolerance, or furthest past it, over the size of that vector.
    pub error: f64,
    /// The most that rounding can make `error` there.
    pub tolerance: f64,
    /// Where that difference was, in words.
    pub place: String,
    /// The mean loss of a node in those batches or iterations, on the CPU.
    pub cpu_loss: f64,
    /// The same on the GPU.
    pub gpu_loss: f64,
    /// The most by which the two losses may differ.
    pub loss_tolerance: f64,
}

impl Verification {
    /// Whether both comparisons are within their tolerances.
    pub fn passed(&self) -> bool {
        self.error <= self.tolerance && (self.gpu_loss - self.cpu_loss).abs() <= self.loss_tolerance
    }

    pub(crate) fn check_device(compute: &Compute) -> Result<()> {
        require!(
            compute.device != Device::Cpu,
            "verify compares a GPU with the CPU, so {cpu} does not apply",
            cpu = DEVICE.set_to("cpu")
        );
        Ok(())
    }

    /// `describe` says in words where a difference was.
    pub(crate) fn new<Place>(
        adapter: String,
        checks: Checks<Place>,
        describe: impl FnOnce(Difference, Place) -> String,
    ) -> Self {
        /// Near 1, a GPU's logarithm has an absolute error, and the terms of a loss may cancel.
        const LOSS_SHARE: f64 = 1e-3;
        const LEAST_LOSS_TOLERANCE: f64 = 1e-4;
        let (worst, place) = checks.worst.expect("every run is checked at its start");
        let rows = checks.losses.rows.max(1) as f64;
        Self {
            adapter,
            checks: checks.count,
            error: worst.error,
            tolerance: worst.tolerance,
            place: describe(worst, place),
            cpu_loss: checks.losses.cpu / rows,
            gpu_loss: checks.losses.gpu / rows,
            loss_tolerance: LOSS_SHARE * checks.losses.size / rows + LEAST_LOSS_TOLERANCE,
        }
    }
}
