//! The outcome of checking a GPU against the CPU.

use crate::base::Result;
use crate::base::error::require;
use crate::base::option::DEVICE;
use crate::device::{Compute, Device};

/// How a GPU's results compare with the CPU's.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// The GPU.
    pub adapter: String,
    /// How many batches or iterations were compared from the same state.
    pub checks: usize,
    /// The largest difference in a node's vector, over the size of that vector.
    pub error: f64,
    /// The most that `error` may be.
    pub tolerance: f64,
    /// Where the largest difference was, in words.
    pub place: String,
    /// The final loss of a free run on the CPU.
    pub cpu_loss: f64,
    /// The final loss of a free run on the GPU.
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

    /// Two correct runs end on different samples of the same fluctuation. This is a share of the
    /// loss, plus the range of the CPU's last losses.
    pub(crate) fn loss_tolerance(last: &[f64], share: f64) -> f64 {
        let low = last.iter().copied().fold(f64::MAX, f64::min);
        let high = last.iter().copied().fold(f64::MIN, f64::max);
        share * high.abs().max(low.abs()) + (high - low) + 1e-6
    }
}
