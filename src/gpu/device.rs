//! An open device: what it can hold, and whether it still works.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::{Adapter, ArraySpec, Source};
use crate::base::memory::show_bytes;
use crate::base::option::GPU_MEMORY;
use crate::base::{Error, Result};

/// What plans may count on.
#[derive(Clone, Debug)]
pub(crate) struct Capabilities {
    /// The least number of invocations in a subgroup, if there are subgroup operations.
    pub subgroup_size: Option<usize>,
    /// The size of one shard: a power of two.
    pub shard_bytes: u64,
    pub buffers_per_shader: usize,
    pub workgroups_per_dispatch: usize,
    /// How long one submission should take.
    pub submission_time: Duration,
    /// The user's cap. No portable call tells how much memory a GPU has.
    pub memory: Option<u64>,
}

impl Capabilities {
    pub fn new(limits: &wgpu::Limits) -> Self {
        Self {
            subgroup_size: None,
            shard_bytes: 1
                << limits
                    .max_storage_buffer_binding_size
                    .min(limits.max_buffer_size)
                    .ilog2(),
            buffers_per_shader: limits.max_storage_buffers_per_shader_stage.min(
                // Metal counts the uniform buffer against the same limit.
                limits
                    .max_buffers_and_acceleration_structures_per_shader_stage
                    .saturating_sub(1),
            ) as usize,
            workgroups_per_dispatch: limits.max_compute_workgroups_per_dimension as usize,
            // Windows resets a GPU after 2 s, and macOS has done so after a few tenths.
            submission_time: Duration::from_millis(40),
            memory: None,
        }
    }

    /// Checks, before anything is allocated, that these arrays and shaders are within the limits.
    pub fn admit(&self, arrays: &[ArraySpec], sources: &[Source]) -> Result<()> {
        let needed = arrays.iter().map(ArraySpec::bytes).sum::<u64>();
        let buffers = sources
            .iter()
            .map(|source| source.bindings(arrays, self.shard_bytes).count())
            .max()
            .unwrap_or(0);
        let obstacle = if let Some(cap) = self.memory.filter(|&cap| needed > cap) {
            format!("{GPU_MEMORY} allows {}", show_bytes(cap))
        } else if let Some(array) = arrays.iter().find(|array| array.len > ArraySpec::LONGEST) {
            format!(
                "its {} are too many for the 32-bit indices of a shader",
                array.name
            )
        } else if buffers > self.buffers_per_shader {
            let (most, size) = (self.buffers_per_shader, show_bytes(self.shard_bytes));
            format!("that takes {buffers} buffers of up to {size}, where a shader can have {most}")
        } else {
            return Ok(());
        };
        Err(too_large(arrays, &obstacle))
    }
}

pub(super) fn too_large(arrays: &[ArraySpec], obstacle: &str) -> Error {
    let needed = show_bytes(arrays.iter().map(ArraySpec::bytes).sum());
    Error::Memory(format!("the job needs {needed} on the GPU, and {obstacle}"))
}

pub(crate) struct Gpu {
    pub adapter: Adapter,
    pub capabilities: Capabilities,
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    /// The first thing that went wrong. Nothing that the device does afterwards is trusted.
    failure: Arc<OnceLock<String>>,
}

impl Gpu {
    pub fn open(adapter: Adapter, memory: Option<u64>) -> Result<Self> {
        let (features, limits) = (
            adapter.handle.features() & wgpu::Features::SUBGROUP,
            adapter.handle.limits(),
        );
        #[cfg(test)]
        let (features, limits) = super::faults::restrict(features, limits);
        let info = adapter.handle.get_info();
        // Metal gives the range of all Macs, 4 to 64; Apple's own GPUs have 32.
        let is_apple = info.backend == wgpu::Backend::Metal && info.name.starts_with("Apple");
        let subgroup_size = (!features.is_empty()).then_some(if is_apple {
            32
        } else {
            info.subgroup_min_size as usize
        });
        let mut capabilities = Capabilities {
            subgroup_size,
            memory,
            ..Capabilities::new(&limits)
        };
        if adapter.software {
            // There is no watchdog to stay under.
            capabilities.submission_time *= 100;
        }
        #[cfg(test)]
        super::faults::tighten(&mut capabilities);

        let request = wgpu::DeviceDescriptor {
            required_features: features,
            required_limits: limits,
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.handle.request_device(&request))
            .map_err(|cause| Error::Device(format!("{adapter} cannot be opened: {cause}")))?;
        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (Arc::clone(&failure), Arc::clone(&failure));
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            _ = on_error.set(error.to_string())
        }));
        device.set_device_lost_callback(move |reason, _| {
            _ = on_loss.set(format!("the device was lost ({reason:?})"))
        });
        Ok(Self {
            adapter,
            capabilities,
            device,
            queue,
            failure,
        })
    }

    /// Fails if a first result differs from the CPU's by more than rounding can explain.
    pub fn require_match(&self, error: f64, tolerance: f64) -> Result<()> {
        let complaint = || {
            format!(
                "it gave a wrong result for the first batch (error {error:.1e}, tolerance {tolerance:.1e}); update its driver"
            )
        };
        if error <= tolerance {
            Ok(())
        } else {
            Err(self.failed(complaint()))
        }
    }

    /// Fails if the device has reported any error.
    pub(super) fn health(&self) -> Result<()> {
        self.failure
            .get()
            .map_or(Ok(()), |cause| Err(self.failed(cause)))
    }

    pub(super) fn failed(&self, cause: impl std::fmt::Display) -> Error {
        let cause = self.failure.get_or_init(|| cause.to_string());
        Error::Device(format!(
            "{} failed: {}",
            self.adapter,
            cause.split_whitespace().collect::<Vec<_>>().join(" ")
        ))
    }

    /// Waits until all submitted work has ended and its callbacks have run.
    pub(super) fn wait(&self) -> Result<()> {
        /// A submission that takes this long has hung.
        const PATIENCE: Duration = Duration::from_secs(300);
        self.health()?;
        let wait = wgpu::PollType::Wait {
            submission_index: None,
            timeout: Some(PATIENCE),
        };
        self.device.poll(wait).map_err(|cause| self.failed(cause))?;
        self.health()
    }

    pub(super) fn buffer(&self, name: &str, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        #[cfg(test)]
        let size = super::faults::allocation(size);
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(name),
            size,
            usage,
            mapped_at_creation: false,
        })
    }
}
