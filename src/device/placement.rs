//! The choice of device for one job, which is reported as it changes.

use std::fmt;

use super::compute::require_one;
use super::pace::Pace;
use super::{Compute, Device};
use crate::base::error::require;
use crate::base::names::counted;
use crate::base::option::{DEVICE, GPU_MEMORY, NO_FALLBACK};
use crate::base::{Error, Observer, Result};
use crate::gpu::{
    Adapter, Gpu, Kind, adapters, copy_bandwidth, host_copy_bandwidth, may_have_gpu, no_gpu_found,
};
use crate::simd::Isa;

/// About how many seconds it takes to load a driver and compile the shaders, and then to check them.
const OPENING: f64 = 0.85;
const CHECKING: f64 = 0.15;
/// How many times as fast as the CPU a GPU with memory of its own is, and any other at least. Both are
/// bound by memory. These are cautious guesses from its bandwidth, and the pace is watched.
const DISCRETE_GAIN: f64 = 5.0;
const LEAST_GAIN: f64 = 1.25;

pub(crate) struct Placement {
    pub(super) compute: Compute,
    pub isa: Isa,
    /// The GPUs that are at work.
    pub gpus: Vec<Gpu>,
    pub(super) pace: Pace,
    /// Why a GPU that still works should be left.
    pub(super) slowness: Option<Error>,
}

/// A job's size, and how fast the CPU has been measured to do a slice of it.
#[derive(Clone, Copy)]
pub(crate) struct Estimate {
    /// In any unit.
    pub work: f64,
    pub seconds_per_work: f64,
}

enum Choice {
    Open(Gpu),
    ToOpen(Vec<Adapter>),
    Cpu(WhyCpu),
}

enum WhyCpu {
    AskedFor,
    NoGpu,
    OnlySoftware,
    JobTooSmall { seconds: f64 },
}

impl Placement {
    pub fn new(compute: &Compute) -> Result<Self> {
        if compute.device == Device::Cpu {
            require!(
                compute.gpu_memory.is_none() && !compute.no_fallback,
                "{GPU_MEMORY} and {NO_FALLBACK} do not apply to {}",
                DEVICE.set_to("cpu")
            );
        }
        Ok(Self {
            compute: compute.clone(),
            isa: Isa::new(compute.simd)?,
            gpus: Vec::new(),
            pace: Pace::default(),
            slowness: None,
        })
    }

    /// Chooses the device, and opens it if it is a GPU. `time_cpu` is called only if the choice depends on it.
    /// For the CPU this says where the job will run; for a GPU, [`Self::announce_gpu`] does.
    pub fn choose(
        &mut self,
        observer: &mut dyn Observer,
        time_cpu: impl FnOnce() -> Result<Estimate>,
    ) -> Result<()> {
        match self.choice(time_cpu)? {
            Choice::Cpu(why) => observer.note(&format!("running on {self}{why}")),
            Choice::Open(gpu) => self.gpus.push(gpu),
            Choice::ToOpen(adapters) => self.open(adapters, observer)?,
        }
        Ok(())
    }

    /// Opens the GPUs that the caller asked for, for a job that must know them before it can be timed.
    pub fn open_requested(&mut self, observer: &mut dyn Observer) -> Result<()> {
        self.open(self.compute.adapters()?, observer)
    }

    /// Adds those of these adapters that can be opened.
    fn open(&mut self, adapters: Vec<Adapter>, observer: &mut dyn Observer) -> Result<()> {
        let mut errors = Vec::new();
        for adapter in adapters {
            match Gpu::open(adapter, self.compute.gpu_memory) {
                Ok(gpu) => self.gpus.push(gpu),
                Err(error) => errors.push(error),
            }
        }
        for error in errors {
            self.go_on_after(error, observer)?;
        }
        Ok(())
    }

    /// Closes the GPUs that have failed, which frees their memory, and opens them anew.
    pub fn reopen_failed(&mut self, observer: &mut dyn Observer) -> Result<()> {
        let failed = self.gpus.extract_if(.., |gpu| gpu.has_failed());
        let adapters = failed.map(|gpu| gpu.adapter.clone()).collect();
        self.open(adapters, observer)
    }

    /// The caller's cap on the memory of each GPU.
    pub fn gpu_memory(&self) -> Option<u64> {
        self.compute.gpu_memory
    }

    /// The GPU of a job that can use only one, if there is one.
    pub fn only_gpu(&self) -> Result<Option<Gpu>> {
        require_one(self.gpus.len())?;
        Ok(self.gpus.first().cloned())
    }

    /// Sets up a job that can use only one GPU, if there is one and it can do that.
    pub fn try_on_gpu(
        &mut self,
        observer: &mut dyn Observer,
        set_up: impl FnOnce(Gpu) -> Result<()>,
    ) -> Result<()> {
        match self.only_gpu()?.map(set_up) {
            Some(Err(error)) => self.fall_back(error, observer),
            _ => Ok(()),
        }
    }

    /// The names of the GPUs at work, if there are any.
    pub fn adapter_names(&self) -> Option<String> {
        let names: Vec<String> = self
            .gpus
            .iter()
            .map(|gpu| gpu.adapter.to_string())
            .collect();
        (!names.is_empty()).then(|| names.join(" and "))
    }

    /// Says where the job runs, if a GPU has taken it.
    pub fn announce_gpu(&self, observer: &mut dyn Observer) {
        if !self.gpus.is_empty() {
            observer.note(&format!("running on {self}"));
        }
    }

    fn choice(&mut self, time_cpu: impl FnOnce() -> Result<Estimate>) -> Result<Choice> {
        match self.compute.device {
            Device::Cpu => Ok(Choice::Cpu(WhyCpu::AskedFor)),
            Device::Gpu(_) | Device::Gpus(_) => match self.compute.early_gpu() {
                Some(gpu) => Ok(Choice::Open(gpu)),
                None => self.compute.adapters().map(Choice::ToOpen),
            },
            Device::Auto if !may_have_gpu() => Ok(Choice::Cpu(WhyCpu::NoGpu)),
            Device::Auto => {
                let estimate = time_cpu()?;
                self.pace.of_cpu = Some(estimate.seconds_per_work);
                Ok(self.choice_for(estimate.work * estimate.seconds_per_work))
            }
        }
    }

    /// For a job that would take the CPU so long.
    fn choice_for(&self, seconds: f64) -> Choice {
        let too_small = Choice::Cpu(WhyCpu::JobTooSmall { seconds });
        let early = self.compute.early_gpu();
        let start_up = if early.is_some() {
            CHECKING
        } else {
            OPENING + CHECKING
        };
        // This much can be said without loading a driver.
        if !repays(start_up, DISCRETE_GAIN, seconds) {
            return too_small;
        }
        let adapter = match &early {
            Some(gpu) => Some(gpu.adapter.clone()),
            None => adapters().into_iter().next(),
        };
        let adapter = match adapter {
            None => return Choice::Cpu(WhyCpu::NoGpu),
            Some(adapter) if adapter.software => return Choice::Cpu(WhyCpu::OnlySoftware),
            Some(adapter) => adapter,
        };
        if adapter.kind() == Kind::Discrete || repays(start_up, LEAST_GAIN, seconds) {
            return early.map_or(Choice::ToOpen(vec![adapter]), Choice::Open);
        }
        // A GPU that shares the CPU's memory may be a weak one, or have several times its bandwidth, as Apple's do.
        let Some(gpu) = early.or_else(|| Gpu::open(adapter, self.compute.gpu_memory).ok()) else {
            return too_small;
        };
        let measured_gain = || Ok::<_, Error>(copy_bandwidth(&gpu)? / host_copy_bandwidth()?);
        match measured_gain() {
            Ok(gain) if repays(start_up, gain, seconds) => Choice::Open(gpu),
            _ => too_small,
        }
    }
}

/// Whether a GPU that is so many times as fast ends sooner than a CPU that takes so long.
fn repays(start_up: f64, gain: f64, cpu_seconds: f64) -> bool {
    start_up + cpu_seconds / gain < cpu_seconds
}

impl fmt::Display for Placement {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(names) = self.adapter_names() {
            let plural = if self.gpus.len() > 1 { "s" } else { "" };
            return write!(out, "the GPU{plural} {names}");
        }
        let threads = counted(rayon::current_num_threads(), "thread");
        write!(out, "the CPU ({}, {threads})", self.isa.name())
    }
}

/// The end of the line "running on the CPU".
impl fmt::Display for WhyCpu {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AskedFor => Ok(()),
            Self::NoGpu => write!(out, ": {}", no_gpu_found()),
            Self::OnlySoftware => write!(out, ": {}, only a software adapter", no_gpu_found()),
            Self::JobTooSmall { seconds } => write!(
                out,
                ": at about {seconds:.1} s, the job is too small to repay a GPU's start-up"
            ),
        }
    }
}
