//! Where a job runs, and what happens when a GPU lets it down.

use std::fmt;

use crate::base::error::require;
use crate::base::names::counted;
use crate::base::option::{DEVICE, GPU_MEMORY, NO_FALLBACK};
use crate::base::{Error, Observer, Result};
use crate::gpu::{Gpu, adapters, may_have_gpu};
use crate::simd::{InstructionSet, Level};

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
    /// auto, cpu, gpu, or gpu:N as `forcevec devices` lists them.
    pub device: Device,

    /// The CPU's vector instructions.
    pub simd: InstructionSet,

    /// The most GPU memory to use, in bytes (the command also takes 512M or 4G).
    pub gpu_memory: Option<u64>,

    /// Fail if the GPU cannot do the job, where the CPU would otherwise take over.
    pub no_fallback: bool,
}

impl Compute {
    /// Opens the GPU that was asked for, or the first.
    pub(crate) fn open_gpu(&self) -> Result<Gpu> {
        let (mut found, index) = (
            adapters(),
            if let Device::Gpu(index) = self.device {
                index
            } else {
                0
            },
        );
        if index >= found.len() {
            return Err(Error::Device(match found.len() {
                0 => "no GPU was found; install a Vulkan, Metal or DX12 driver, or use the CPU"
                    .into(),
                count => format!(
                    "there is no gpu:{index}, only {}; see `forcevec devices`",
                    counted(count, "adapter")
                ),
            }));
        }
        Gpu::open(found.swap_remove(index), self.gpu_memory)
    }
}

/// The choice of device for one job, which it reports as it changes.
pub(crate) struct Placement {
    compute: Compute,
    pub level: Level,
    /// The GPU that is at work.
    pub adapter: Option<String>,
}

impl Placement {
    pub fn new(compute: &Compute) -> Result<Self> {
        let is_about_gpu = compute.gpu_memory.is_some() || compute.no_fallback;
        require!(
            !(is_about_gpu && compute.device == Device::Cpu),
            "{GPU_MEMORY} and {NO_FALLBACK} do not apply to {cpu}",
            cpu = DEVICE.set_to("cpu")
        );
        Ok(Self {
            compute: compute.clone(),
            level: Level::new(compute.simd)?,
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
        /// Loading a driver, compiling shaders and checking a batch take about this long.
        const GPU_START_UP: f64 = 1.0;
        let gpu = match self.compute.device {
            Device::Cpu => Err(""),
            Device::Auto if !may_have_gpu() => Err(": no GPU was found"),
            Device::Auto if core_seconds < GPU_START_UP * rayon::current_num_threads() as f64 => {
                Err(": the job is too small to repay a GPU's start-up")
            }
            Device::Auto => match adapters().into_iter().next() {
                None => Err(": no GPU was found"),
                Some(adapter) if adapter.software => {
                    Err(": no GPU was found, only a software adapter")
                }
                Some(adapter) => Ok(Gpu::open(adapter, self.compute.gpu_memory)),
            },
            Device::Gpu(_) => Ok(Ok(self.compute.open_gpu()?)),
        };
        match gpu.map(|gpu| gpu.and_then(|gpu| Ok((gpu.adapter.to_string(), start(gpu)?)))) {
            Err(reason) => observer.note(&format!("running on {self}{reason}")),
            Ok(Err(error)) => self.fall_back(error, observer)?,
            Ok(Ok((adapter, started))) => {
                self.adapter = Some(adapter);
                observer.note(&format!("running on {self}"));
                return Ok(Some(started));
            }
        }
        Ok(None)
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
        match &self.adapter {
            Some(adapter) => write!(out, "the GPU {adapter}"),
            None => write!(
                out,
                "the CPU ({}, {})",
                self.level.name(),
                counted(rayon::current_num_threads(), "thread")
            ),
        }
    }
}
