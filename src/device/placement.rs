//! The choice of device for one job, which is reported as it changes.

use std::fmt;

use super::{Compute, Device};
use crate::base::error::require;
use crate::base::names::counted;
use crate::base::option::{DEVICE, GPU_MEMORY, NO_FALLBACK};
use crate::base::{Error, Observer, Result};
use crate::gpu::{Adapter, Gpu, adapters, may_have_gpu};
use crate::simd::Isa;

/// Loading a driver, compiling shaders and checking a batch take about this many seconds.
const GPU_START_UP: f64 = 1.0;

pub(crate) struct Placement {
    compute: Compute,
    pub isa: Isa,
    /// The GPU that is at work.
    pub adapter: Option<String>,
}

enum Choice {
    Gpu(Adapter),
    Cpu(WhyCpu),
}

enum WhyCpu {
    AskedFor,
    NoGpu,
    OnlySoftware,
    JobTooSmall,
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
            adapter: None,
        })
    }

    /// Starts a job on the GPU if that is wanted and works, and says where the job will run.
    /// `core_seconds` estimates its time on one core.
    pub fn start<T>(
        &mut self,
        core_seconds: f64,
        observer: &mut dyn Observer,
        start: impl FnOnce(Gpu) -> Result<T>,
    ) -> Result<Option<T>> {
        let adapter = match self.choose(core_seconds)? {
            Choice::Gpu(adapter) => adapter,
            Choice::Cpu(why) => {
                observer.note(&format!("running on {self}{why}"));
                return Ok(None);
            }
        };
        let name = adapter.to_string();
        match Gpu::open(adapter, self.compute.gpu_memory).and_then(start) {
            Ok(started) => {
                self.adapter = Some(name);
                observer.note(&format!("running on {self}"));
                Ok(Some(started))
            }
            Err(error) => {
                self.fall_back(error, observer)?;
                Ok(None)
            }
        }
    }

    fn choose(&self, core_seconds: f64) -> Result<Choice> {
        let cpu_seconds = core_seconds / rayon::current_num_threads() as f64;
        Ok(match self.compute.device {
            Device::Gpu(_) => Choice::Gpu(self.compute.adapter()?),
            Device::Cpu => Choice::Cpu(WhyCpu::AskedFor),
            Device::Auto if !may_have_gpu() => Choice::Cpu(WhyCpu::NoGpu),
            Device::Auto if cpu_seconds < GPU_START_UP => Choice::Cpu(WhyCpu::JobTooSmall),
            Device::Auto => match adapters().into_iter().next() {
                None => Choice::Cpu(WhyCpu::NoGpu),
                Some(adapter) if adapter.software => Choice::Cpu(WhyCpu::OnlySoftware),
                Some(adapter) => Choice::Gpu(adapter),
            },
        })
    }

    pub fn open_gpu(&self) -> Result<Gpu> {
        self.compute.open_gpu()
    }

    /// Moves the job to the CPU after a GPU's failure, or passes the error on.
    pub fn fall_back(&mut self, error: Error, observer: &mut dyn Observer) -> Result<()> {
        if self.compute.no_fallback || !matches!(error, Error::Device(_) | Error::Memory(_)) {
            return Err(error);
        }
        self.adapter = None;
        observer.note(&format!("falling back to {self}: {error}"));
        Ok(())
    }
}

impl fmt::Display for Placement {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(adapter) = &self.adapter {
            return write!(out, "the GPU {adapter}");
        }
        let threads = counted(rayon::current_num_threads(), "thread");
        write!(out, "the CPU ({}, {threads})", self.isa.name())
    }
}

/// The end of the line "running on the CPU".
impl fmt::Display for WhyCpu {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::AskedFor => "",
            Self::NoGpu => ": no GPU was found",
            Self::OnlySoftware => ": no GPU was found, only a software adapter",
            Self::JobTooSmall => ": the job is too small to repay a GPU's start-up",
        })
    }
}
