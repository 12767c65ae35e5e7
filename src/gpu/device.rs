//! An open device, and whether it still works.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use super::capabilities::BLOCK_BYTES;
use super::{Adapter, Capabilities};
use crate::base::panics::catching;
use crate::base::{Error, Result};

/// Clones share the device, its compiled shaders and its counts.
#[derive(Clone)]
pub(crate) struct Gpu {
    pub adapter: Adapter,
    pub capabilities: Capabilities,
    /// Whether dispatches are sent with no workgroups. That gives no result, but counts what a run would cost.
    pub is_dry: bool,
    /// Those that have been compiled, by their text.
    pub(super) shaders: Arc<Mutex<HashMap<String, wgpu::ComputePipeline>>>,
    handles: Arc<Handles>,
}

/// What has been asked of a device.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    pub dispatches: u64,
    pub submissions: u64,
    /// That of all [launches](super::Launch).
    pub cost: f64,
    pub uploaded_bytes: u64,
    pub downloaded_bytes: u64,
    /// How often the host could not go on before the device had finished something, and how long that took.
    pub waits: u64,
    pub waited: Duration,
}

struct Handles {
    counts: Mutex<Counts>,
    device: wgpu::Device,
    /// Taken only when it is dropped.
    queue: Option<wgpu::Queue>,
    /// The first thing that went wrong. Nothing that the device does afterwards is trusted.
    failure: Arc<OnceLock<Failure>>,
}

enum Failure {
    OutOfMemory,
    Broken(String),
}

impl Gpu {
    /// `memory` caps the bytes that a job may take.
    pub fn open(adapter: Adapter, memory: Option<u64>) -> Result<Self> {
        let useful = wgpu::Features::SUBGROUP | wgpu::Features::TIMESTAMP_QUERY;
        let request = wgpu::DeviceDescriptor {
            required_features: adapter.handle.features() & useful,
            required_limits: adapter.handle.limits(),
            memory_hints: wgpu::MemoryHints::Manual {
                suballocated_device_memory_block_size: BLOCK_BYTES..BLOCK_BYTES,
            },
            ..Default::default()
        };
        #[cfg(test)]
        let request = super::faults::restrict(request);
        let capabilities = Capabilities {
            memory,
            ..capabilities(&adapter, &request)
        };
        #[cfg(test)]
        let capabilities = super::faults::tighten(capabilities);

        let open = || pollster::block_on(adapter.handle.request_device(&request));
        let (device, queue) = catching(|| open().map_err(|cause| cause.to_string()))
            .flatten()
            .map_err(|cause| Error::Device(format!("{adapter} cannot be opened: {cause}")))?;
        let handles = Handles {
            counts: Mutex::default(),
            failure: watch(&device),
            device,
            queue: Some(queue),
        };
        Ok(Self {
            adapter,
            capabilities,
            is_dry: false,
            shaders: Arc::default(),
            handles: Arc::new(handles),
        })
    }

    /// The same device, for a [dry](Self::is_dry) run.
    pub fn dry(&self) -> Self {
        Self {
            is_dry: true,
            ..self.clone()
        }
    }

    pub(super) fn device(&self) -> &wgpu::Device {
        &self.handles.device
    }

    pub(super) fn queue(&self) -> &wgpu::Queue {
        self.handles.queue.as_ref().expect("it is not dropped yet")
    }

    pub(super) fn count<T>(&self, change: impl FnOnce(&mut Counts) -> T) -> T {
        change(
            &mut self
                .handles
                .counts
                .lock()
                .unwrap_or_else(PoisonError::into_inner),
        )
    }

    /// Those since this was last called.
    pub fn take_counts(&self) -> Counts {
        self.count(std::mem::take)
    }

    /// Fails if a result differs from the CPU's by more than rounding can explain. The device still works.
    pub fn require_match(&self, error: f64, tolerance: f64) -> Result<()> {
        if error <= tolerance || self.is_dry {
            return Ok(());
        }
        Err(self.describe(&Failure::Broken(format!(
            "it gave a wrong result (error {error:.1e}, tolerance {tolerance:.1e}); update its driver"
        ))))
    }

    /// As [`Self::guarded`], for compiling. A shader that is refused leaves the device fit for another.
    pub(super) fn compiling<T>(&self, calls: impl FnOnce() -> T) -> Result<T> {
        self.guarded(|| {
            let filters = [wgpu::ErrorFilter::Validation, wgpu::ErrorFilter::Internal];
            let [outer, inner] = filters.map(|filter| self.device().push_error_scope(filter));
            let value = calls();
            let errors = [inner, outer].map(|scope| pollster::block_on(scope.pop()));
            match errors.into_iter().flatten().next() {
                Some(error) => Err(self.describe(&Failure::Broken(error.to_string()))),
                None => Ok(value),
            }
        })
    }

    /// Makes calls to wgpu, and fails if the device does, in any of its ways: before, by an error, or by a panic.
    pub(super) fn guarded<T>(&self, calls: impl FnOnce() -> Result<T>) -> Result<T> {
        self.health()?;
        let value = catching(calls).unwrap_or_else(|panic| Err(self.failed(panic)))?;
        self.health()?;
        Ok(value)
    }

    fn health(&self) -> Result<()> {
        match self.handles.failure.get() {
            Some(failure) => Err(self.describe(failure)),
            None => Ok(()),
        }
    }

    /// Marks the device as failed. An earlier failure is the one to report, as it caused this one.
    pub(super) fn failed(&self, cause: impl std::fmt::Display) -> Error {
        let failure = || Failure::Broken(cause.to_string());
        self.describe(self.handles.failure.get_or_init(failure))
    }

    fn describe(&self, failure: &Failure) -> Error {
        let adapter = &self.adapter;
        match failure {
            Failure::OutOfMemory => Error::Memory(format!("{adapter} ran out of memory")),
            Failure::Broken(cause) => {
                let words: Vec<&str> = cause.split_whitespace().collect();
                Error::Device(format!("{adapter} failed: {}", words.join(" ")))
            }
        }
    }

    pub fn has_failed(&self) -> bool {
        self.handles.failure.get().is_some()
    }

    /// Waits until a submission has ended.
    pub(super) fn wait(&self, submission: wgpu::SubmissionIndex) -> Result<()> {
        /// A submission that takes this long has hung.
        const PATIENCE: Duration = Duration::from_secs(300);
        let wait = wgpu::PollType::Wait {
            submission_index: Some(submission),
            timeout: Some(PATIENCE),
        };
        self.guarded(|| self.device().poll(wait).map_err(|cause| self.failed(cause)))?;
        Ok(())
    }

    /// A buffer that the host writes starts mapped.
    pub(super) fn buffer(&self, name: &str, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.device().create_buffer(&wgpu::BufferDescriptor {
            label: Some(name),
            size,
            usage,
            mapped_at_creation: usage.contains(wgpu::BufferUsages::MAP_WRITE),
        })
    }
}

fn capabilities(adapter: &Adapter, request: &wgpu::DeviceDescriptor) -> Capabilities {
    let mut capabilities = Capabilities::new(&request.required_limits);
    if request.required_features.contains(wgpu::Features::SUBGROUP) {
        let info = adapter.handle.get_info();
        // Metal gives the range of all Macs, 4 to 64; Apple's own GPUs have 32.
        let is_apple = info.backend == wgpu::Backend::Metal && info.name.starts_with("Apple");
        let size = if is_apple { 32 } else { info.subgroup_min_size };
        capabilities.subgroup_size = Some(size as usize);
    }
    if adapter.software {
        // There is no watchdog to stay under.
        capabilities.submission_time *= 100;
    }
    capabilities
}

/// Has the device record its first error, where it would otherwise panic.
fn watch(device: &wgpu::Device) -> Arc<OnceLock<Failure>> {
    let failure = Arc::new(OnceLock::new());
    let of_error = Arc::clone(&failure);
    device.on_uncaptured_error(Arc::new(move |error| {
        of_error.get_or_init(|| match error {
            wgpu::Error::OutOfMemory { .. } => Failure::OutOfMemory,
            other => Failure::Broken(other.to_string()),
        });
    }));
    let of_loss = Arc::clone(&failure);
    device.set_device_lost_callback(move |_, message| {
        // wgpu gives up the device when one of its own allocations fails.
        let is_out_of_memory = message.to_lowercase().contains("memory");
        of_loss.get_or_init(|| {
            if is_out_of_memory {
                Failure::OutOfMemory
            } else {
                Failure::Broken("the device was lost".into())
            }
        });
    });
    failure
}

impl Drop for Handles {
    /// Dropping a queue waits for it without a time limit, and aborts the process on an error that
    /// wgpu does not expect. So a broken one is left for the system to clean up.
    fn drop(&mut self) {
        let queue = self.queue.take();
        match self.failure.get() {
            Some(Failure::Broken(_)) => std::mem::forget(queue),
            Some(Failure::OutOfMemory) | None => _ = catching(|| drop(queue)),
        }
    }
}
