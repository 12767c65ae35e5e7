//! Where a caller wants a job to run.

use std::sync::Arc;

use super::early::EarlyGpu;
use crate::base::error::require;
use crate::base::names::counted;
use crate::base::option::{DEVICE, options, parsed_values};
use crate::base::{Error, Result};
use crate::gpu::{Adapter, Gpu, adapters, may_have_gpu, no_gpu_found};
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
    /// Several adapters, which share the parts of an embedding. Parse `gpu:0,1` or `gpu:all` to get this.
    Gpus(GpuSet),
}

/// Some of the machine's adapters, as [`Device::Gpus`] holds them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GpuSet(
    /// One bit for each index, or nothing for all.
    Option<u64>,
);

impl GpuSet {
    fn parse(list: &str) -> Option<Self> {
        if list == "all" {
            return Some(Self(None));
        }
        let mut bits = 0;
        for index in list.split(',') {
            bits |= 1u64.checked_shl(index.parse().ok()?)?;
        }
        Some(Self(Some(bits)))
    }

    /// All means the real GPUs or, if there is none, the first adapter.
    fn indices(self, adapters: &[Adapter]) -> Vec<usize> {
        let Self(Some(bits)) = self else {
            let real = adapters.iter().filter(|adapter| !adapter.software);
            return (0..real.count().max(1)).collect();
        };
        let indices = 0..u64::BITS as usize;
        indices.filter(|index| bits >> index & 1 == 1).collect()
    }
}

impl Device {
    /// Whether the caller has asked for a GPU, or for several.
    pub(crate) fn is_gpu(self) -> bool {
        matches!(self, Self::Gpu(_) | Self::Gpus(_))
    }

    /// For one of several processes on a host that were all asked for the first GPU: they take its cards in turn.
    #[cfg(feature = "mpi")]
    pub(crate) fn spread(self, process: usize) -> Self {
        if self != Self::Gpu(0) {
            return self;
        }
        let all = adapters();
        let like_first = all.iter().filter(|adapter| adapter.kind() == all[0].kind());
        Self::Gpu(process % like_first.count().max(1))
    }
}

impl std::str::FromStr for Device {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbered = || {
            let list = text.strip_prefix("gpu:")?;
            let one = list.parse().ok().map(Self::Gpu);
            one.or(GpuSet::parse(list).map(Self::Gpus))
        };
        match text {
            "auto" => Ok(Self::Auto),
            "cpu" => Ok(Self::Cpu),
            "gpu" => Ok(Self::Gpu(0)),
            _ => numbered().ok_or_else(|| {
                Error::Setting(format!(
                    "`{text}` is not one of: auto, cpu, gpu, gpu:N, gpu:N,M, gpu:all"
                ))
            }),
        }
    }
}

parsed_values!(Device => "DEVICE");

impl TryFrom<String> for Device {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

options! {
    /// Where a job runs. The CPU backend uses the current rayon thread pool.
    pub struct Compute {
        heading "Device" {
            /// Where to run: auto, cpu, gpu or gpu:N [default: auto]
            ///
            /// auto takes a GPU only if the job is long enough to gain from it. `forcevec devices` lists
            /// the GPUs. An embedding can use several: gpu:0,1 or gpu:all.
            device: Device,

            /// The CPU's SIMD instruction set; all give the same result [default: auto]
            simd: InstructionSet,

            /// The most bytes to use on each GPU [default: what the GPU has]
            ///
            /// The command also takes sizes such as 512M or 4G.
            gpu_memory: Option<u64> as "SIZE",

            /// Fail if the GPU cannot do the job, instead of falling back to the CPU
            no_fallback: bool,
        }

        others {
            #[serde(skip)]
            pub(crate) early: Option<Arc<EarlyGpu>>,
        }
    }
}

impl Compute {
    /// Opens the GPU that was asked for, or the first.
    pub(crate) fn open_gpu(&self) -> Result<Gpu> {
        Gpu::open(self.adapter()?, self.gpu_memory)
    }

    /// Starts to open the GPU that a job on a file of this size is likely to use, and has `compile` prepare it.
    pub(crate) fn open_early(
        &mut self,
        file_bytes: u64,
        compile: impl FnOnce(&Gpu) -> Result<()> + Send + 'static,
    ) {
        /// A job on a smaller file may be over before the driver has loaded.
        const SMALLEST_FILE: u64 = 8 << 20;
        let is_likely = match self.device {
            Device::Gpu(_) => true,
            Device::Auto => file_bytes >= SMALLEST_FILE && may_have_gpu(),
            Device::Cpu | Device::Gpus(_) => false,
        };
        if !is_likely {
            return;
        }
        let compute = self.clone();
        let open = move || {
            let adapter = compute.adapter().ok()?;
            if adapter.software && compute.device == Device::Auto {
                return None;
            }
            let gpu = Gpu::open(adapter, compute.gpu_memory).ok()?;
            compile(&gpu).ok()?;
            Some(gpu)
        };
        self.early = Some(Arc::new(EarlyGpu::start(open)));
    }

    /// The same options, for a job that is to run on this GPU.
    pub(crate) fn on(&self, gpu: Gpu) -> Self {
        Self {
            device: Device::Gpu(gpu.adapter.index),
            no_fallback: true,
            early: Some(Arc::new(EarlyGpu::start(|| Some(gpu)))),
            ..self.clone()
        }
    }

    /// The GPU that has been opened ahead of the job, if any.
    pub(super) fn early_gpu(&self) -> Option<Gpu> {
        self.early.as_ref()?.take()
    }

    /// The adapter that was asked for, or the first, for a job that can use only one.
    pub(super) fn adapter(&self) -> Result<Adapter> {
        let mut wanted = self.adapters()?;
        require_one(wanted.len())?;
        Ok(wanted.remove(0))
    }

    /// The adapters that were asked for, or the first.
    pub(super) fn adapters(&self) -> Result<Vec<Adapter>> {
        let found = adapters();
        if found.is_empty() {
            let lack = no_gpu_found();
            return Err(Error::Device(format!(
                "{lack}; install a Vulkan, Metal or DX12 driver, or use the CPU"
            )));
        }
        let indices = match self.device {
            Device::Gpu(index) => vec![index],
            Device::Gpus(set) => set.indices(&found),
            Device::Auto | Device::Cpu => vec![0],
        };
        let count = counted(found.len(), "adapter");
        let adapter = |index: usize| {
            found.get(index).cloned().ok_or_else(|| {
                Error::Device(format!(
                    "there is no gpu:{index}, only {count}; see `forcevec devices`"
                ))
            })
        };
        indices.into_iter().map(adapter).collect()
    }
}

pub(super) fn require_one(gpus: usize) -> Result<()> {
    require!(
        gpus <= 1,
        "only an embedding can use several GPUs; choose one, as with {}",
        DEVICE.set_to("gpu:0")
    );
    Ok(())
}
