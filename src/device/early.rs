//! Opens a GPU and compiles its shaders on another thread, while the graph is still being read.

use std::sync::{Mutex, PoisonError};
use std::thread::JoinHandle;

use crate::gpu::Gpu;

/// A GPU that is being opened.
#[derive(Debug)]
pub(crate) struct EarlyGpu(Mutex<Option<JoinHandle<Option<Gpu>>>>);

impl EarlyGpu {
    /// Waits for it. There is none if it failed, and the usual way of opening then says why.
    pub(super) fn take(&self) -> Option<Gpu> {
        let thread = self.0.lock().unwrap_or_else(PoisonError::into_inner).take();
        thread?.join().ok().flatten()
    }
}

impl Drop for EarlyGpu {
    /// A process that ends while a driver is loading can crash.
    fn drop(&mut self) {
        self.take();
    }
}

impl super::Compute {
    /// Starts to open the GPU that a job on a file of this size is likely to use, and has `compile` prepare it.
    pub(crate) fn open_early(
        &mut self,
        file_bytes: u64,
        compile: impl FnOnce(&Gpu) -> crate::base::Result<()> + Send + 'static,
    ) {
        use super::Device;
        /// A job on a smaller file may be over before the driver has loaded.
        const SMALLEST_FILE: u64 = 8 << 20;
        let is_likely = match self.device {
            Device::Gpu(_) => true,
            Device::Auto => file_bytes >= SMALLEST_FILE && crate::gpu::may_have_gpu(),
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
        let thread = std::thread::Builder::new().spawn(open).ok();
        self.early = Some(std::sync::Arc::new(EarlyGpu(Mutex::new(thread))));
    }
}
