//! Makes the GPUs that a test opens on its thread small, plain or broken.

use std::cell::RefCell;

use super::{Capabilities, Gpu, adapters};

#[derive(Clone, Default)]
pub(crate) struct Faults {
    /// No optional feature, and wgpu's default limits.
    pub baseline: bool,
    pub tighten: Option<fn(&mut Capabilities)>,
    /// Replaces the first text by the second in every shader.
    pub miscompile: Option<(&'static str, &'static str)>,
    /// Destroys the device after this many submissions.
    pub destroy_after: Option<u32>,
    /// Drops the end of a submission after this many, as a watchdog may.
    pub cut_short_after: Option<u32>,
}

thread_local! {
    static FAULTS: RefCell<Faults> = RefCell::default();
}

impl Faults {
    pub fn during<T>(self, test: impl FnOnce() -> T) -> T {
        FAULTS.set(self);
        let result = test();
        FAULTS.take();
        result
    }
}

/// The first adapter. A machine without one fails the test: `scripts/test` installs a driver.
pub(crate) fn test_gpu() -> Gpu {
    let adapter = adapters().into_iter().next();
    Gpu::open(adapter.expect("no GPU adapter: run scripts/test"), None).unwrap()
}

pub(super) fn restrict(mut request: wgpu::DeviceDescriptor) -> wgpu::DeviceDescriptor {
    if FAULTS.with_borrow(|faults| faults.baseline) {
        request.required_features = Default::default();
        request.required_limits = Default::default();
    }
    request
}

pub(super) fn tighten(mut capabilities: Capabilities) -> Capabilities {
    if let Some(tighten) = FAULTS.with_borrow(|faults| faults.tighten) {
        tighten(&mut capabilities);
    }
    capabilities
}

pub(super) fn miscompile(wgsl: String) -> String {
    match FAULTS.with_borrow(|faults| faults.miscompile) {
        Some((right, wrong)) => wgsl.replace(right, wrong),
        None => wgsl,
    }
}

pub(super) fn submission<T>(device: &wgpu::Device, dispatches: &mut Vec<T>) {
    let is_due = |countdown: &mut Option<u32>| {
        let is_due = *countdown == Some(0);
        *countdown = countdown.and_then(|left| left.checked_sub(1));
        is_due
    };
    FAULTS.with_borrow_mut(|faults| {
        if is_due(&mut faults.destroy_after) {
            device.destroy();
        }
        if is_due(&mut faults.cut_short_after) {
            dispatches.truncate(dispatches.len() / 2);
        }
    });
}
