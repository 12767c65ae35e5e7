//! Opens a GPU and compiles its shaders on another thread, while the graph is still being read.

use std::sync::{Mutex, PoisonError};
use std::thread::JoinHandle;

use crate::gpu::Gpu;

/// A GPU that is being opened.
#[derive(Debug)]
pub(crate) struct EarlyGpu(Mutex<Option<JoinHandle<Option<Gpu>>>>);

impl EarlyGpu {
    pub(super) fn start(open: impl FnOnce() -> Option<Gpu> + Send + 'static) -> Self {
        Self(Mutex::new(std::thread::Builder::new().spawn(open).ok()))
    }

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
