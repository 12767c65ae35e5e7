//! Finds the machine's adapters.

use std::fmt;

use wgpu::DeviceType;

/// A GPU, or a driver that imitates one on the CPU.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Adapter {
    /// The `N` of `gpu:N`.
    pub index: usize,
    /// The name that its driver gives.
    pub name: String,
    /// `vulkan`, `metal` or `dx12`.
    pub backend: String,
    /// Whether it runs on the CPU, as lavapipe, SwiftShader and WARP do.
    pub software: bool,
    #[serde(skip)]
    pub(super) handle: wgpu::Adapter,
}

impl fmt::Display for Adapter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "{} ({}{})",
            self.name,
            self.backend,
            if self.software {
                ", a software adapter"
            } else {
                ""
            }
        )
    }
}

/// Every adapter that can run compute shaders: discrete GPUs first, software last.
pub fn adapters() -> Vec<Adapter> {
    let instance = wgpu::Instance::new(
        wgpu::InstanceDescriptor {
            // Fail an allocation, where the driver would page it out and crawl.
            memory_budget_thresholds: wgpu::MemoryBudgetThresholds {
                for_resource_creation: Some(95),
                for_device_loss: None,
            },
            flags: wgpu::InstanceFlags::empty(),
            ..wgpu::InstanceDescriptor::new_without_display_handle()
        }
        .with_env(),
    );
    let mut found = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::PRIMARY));
    found.retain(|adapter| {
        adapter
            .get_downlevel_capabilities()
            .flags
            .contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
    });
    found.sort_by_key(|adapter| match adapter.get_info().device_type {
        DeviceType::DiscreteGpu => 0,
        DeviceType::IntegratedGpu => 1,
        DeviceType::VirtualGpu | DeviceType::Other => 2,
        DeviceType::Cpu => 3,
    });
    let describe = |(index, handle): (usize, wgpu::Adapter)| {
        let info = handle.get_info();
        let software = info.device_type == DeviceType::Cpu;
        Adapter {
            index,
            name: info.name,
            backend: info.backend.to_string(),
            software,
            handle,
        }
    };
    found.into_iter().enumerate().map(describe).collect()
}

/// False if the kernel shows no graphics device at all. Asking the drivers instead would load any
/// software one, which takes a third of a second and some 100 MB.
pub(crate) fn may_have_gpu() -> bool {
    const DEVICES: [&str; 7] = ["dri", "nvidia", "dxg", "kgsl", "mali", "pvr", "nvgpu"];
    let is_gpu = |entry: std::fs::DirEntry| {
        DEVICES
            .iter()
            .any(|name| entry.file_name().to_string_lossy().starts_with(name))
    };
    !cfg!(target_os = "linux")
        || std::fs::read_dir("/dev").map_or(true, |entries| entries.flatten().any(is_gpu))
}
