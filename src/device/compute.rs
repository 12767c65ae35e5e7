//! Where a caller wants a job to run.

use std::sync::Arc;

use super::early::EarlyGpu;
use crate::base::names::counted;
use crate::base::{Error, Result};
use crate::gpu::{Adapter, Gpu, adapters};
use crate::simd::InstructionSet;

/// The processor that is asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(try_from = "String")]
#[non_exhaustive]
pub enum Device {
    /// A real GPU if there is one and the job is worth its start-up, else the CPU.
    #[default]
    Auto,
    /// The CPU. No GPU driver is loaded.
    Cpu,
    /// The adapter with this index in [`adapters`](crate::adapters), even a software one.
    Gpu(usize),
}

impl std::str::FromStr for Device {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbered = || text.strip_prefix("gpu:")?.parse().ok().map(Self::Gpu);
        match text {
            "auto" => Ok(Self::Auto),
            "cpu" => Ok(Self::Cpu),
            "gpu" => Ok(Self::Gpu(0)),
            _ => numbered().ok_or_else(|| {
                Error::Setting(format!("`{text}` is not one of: auto, cpu, gpu, gpu:N"))
            }),
        }
    }
}

impl TryFrom<String> for Device {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

/// Where a job runs. The CPU backend uses the current rayon thread pool.
#[derive(Clone, Debug, Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Compute {
    /// The processor.
    pub device: Device,

    /// The CPU's vector instructions.
    pub simd: InstructionSet,

    /// The most GPU memory to use, in bytes.
    pub gpu_memory: Option<u64>,

    /// Fail if the GPU cannot do the job, where the CPU would otherwise take over.
    pub no_fallback: bool,

    #[serde(skip)]
    pub(crate) early: Option<Arc<EarlyGpu>>,
}

impl Compute {
    /// Opens the GPU that was asked for, or the first.
    pub(crate) fn open_gpu(&self) -> Result<Gpu> {
        Gpu::open(self.adapter()?, self.gpu_memory)
    }

    /// The GPU that has been opened ahead of the job, if any.
    pub(super) fn early_gpu(&self) -> Option<Gpu> {
        self.early.as_ref()?.take()
    }

    /// The adapter that was asked for, or the first.
    pub(super) fn adapter(&self) -> Result<Adapter> {
        let index = match self.device {
            Device::Gpu(index) => index,
            Device::Auto | Device::Cpu => 0,
        };
        let mut found = adapters();
        if found.is_empty() {
            return Err(Error::Device(
                "no GPU was found; install a Vulkan, Metal or DX12 driver, or use the CPU".into(),
            ));
        }
        if index >= found.len() {
            let count = counted(found.len(), "adapter");
            return Err(Error::Device(format!(
                "there is no gpu:{index}, only {count}; see `forcevec devices`"
            )));
        }
        Ok(found.swap_remove(index))
    }
}
