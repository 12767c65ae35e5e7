//! Finds the machine's adapters.

use std::fmt;

use wgpu::{AdapterInfo, DeviceType};

use crate::base::panics::catching;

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

/// What an adapter is, the fastest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    /// It has memory of its own.
    Discrete,
    /// It shares the CPU's memory.
    Integrated,
    Unknown,
    Software,
}

impl Kind {
    fn of(info: &AdapterInfo) -> Self {
        match info.device_type {
            DeviceType::DiscreteGpu => Self::Discrete,
            DeviceType::IntegratedGpu => Self::Integrated,
            DeviceType::VirtualGpu | DeviceType::Other => Self::Unknown,
            DeviceType::Cpu => Self::Software,
        }
    }
}

impl Adapter {
    pub(crate) fn kind(&self) -> Kind {
        Kind::of(&self.handle.get_info())
    }

    /// The driver's name and version.
    pub(crate) fn driver(&self) -> String {
        let info = self.handle.get_info();
        format!("{} {}", info.driver, info.driver_info)
            .trim()
            .into()
    }
}

impl fmt::Display for Adapter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} ({}", self.name, self.backend)?;
        if self.software {
            write!(out, ", a software adapter")?;
        }
        write!(out, ")")
    }
}

/// Every adapter that can run compute shaders, each once: discrete GPUs first, software last.
pub fn adapters() -> Vec<Adapter> {
    let mut handles = catching(enumerate).unwrap_or_default();
    handles.sort_by_key(|handle| Kind::of(&handle.get_info()));
    let mut listed: Vec<Adapter> = Vec::new();
    for handle in handles {
        let info = handle.get_info();
        let is_listed = |other: &Adapter| is_same_card(&other.handle.get_info(), &info);
        if !listed.iter().any(is_listed) {
            listed.push(Adapter {
                index: listed.len(),
                software: Kind::of(&info) == Kind::Software,
                backend: info.backend.to_string(),
                name: info.name,
                handle,
            });
        }
    }
    listed
}

fn enumerate() -> Vec<wgpu::Adapter> {
    let plain = wgpu::InstanceDescriptor {
        flags: wgpu::InstanceFlags::empty(),
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    };
    // The thresholds come last, as `with_env` resets them.
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor {
        // Fail an allocation, where the driver would page it out and crawl.
        memory_budget_thresholds: wgpu::MemoryBudgetThresholds {
            for_resource_creation: Some(95),
            for_device_loss: None,
        },
        ..plain.with_env()
    });
    let mut handles = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::PRIMARY));
    handles.retain(|handle| {
        let flags = handle.get_downlevel_capabilities().flags;
        flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
    });
    handles
}

/// Windows offers each card through Vulkan and through DX12, and Linux may have two drivers for one.
/// Two cards of one model are both offered through each, so equal ids within a backend are no repeat.
fn is_same_card(a: &AdapterInfo, b: &AdapterInfo) -> bool {
    if a.vendor != b.vendor || a.device != b.device {
        return false;
    }
    let is_same_slot =
        !a.device_pci_bus_id.is_empty() && a.device_pci_bus_id == b.device_pci_bus_id;
    is_same_slot || a.backend != b.backend
}

/// False if the kernel shows no graphics device at all, and the user has named no Vulkan driver. Asking
/// the drivers instead would load any software one, which takes a third of a second and some 100 MB.
pub(crate) fn may_have_gpu() -> bool {
    const DEVICES: [&str; 7] = ["dri", "nvidia", "dxg", "kgsl", "mali", "pvr", "nvgpu"];
    const DRIVER_VARIABLES: [&str; 2] = ["VK_DRIVER_FILES", "VK_ICD_FILENAMES"];
    let is_set = |name: &&str| std::env::var_os(name).is_some();
    if !cfg!(target_os = "linux") || DRIVER_VARIABLES.iter().any(is_set) {
        return true;
    }
    let Ok(entries) = std::fs::read_dir("/dev") else {
        return true;
    };
    entries.flatten().any(|entry| {
        let name = entry.file_name().to_string_lossy().into_owned();
        DEVICES.iter().any(|device| name.starts_with(device))
    })
}

#[cfg(test)]
mod tests {
    use wgpu::Backend::{Dx12, Vulkan};

    use super::*;

    fn card(model: u32, backend: wgpu::Backend, slot: &str) -> AdapterInfo {
        AdapterInfo {
            device: model,
            device_pci_bus_id: slot.into(),
            ..AdapterInfo::new(DeviceType::DiscreteGpu, backend)
        }
    }

    #[test]
    fn a_card_is_the_same_through_two_drivers_and_two_of_one_model_are_not() {
        let first = card(1, Vulkan, "0000:01:00.0");
        assert!(is_same_card(&first, &card(1, Dx12, "")));
        assert!(is_same_card(&first, &card(1, Vulkan, "0000:01:00.0")));
        assert!(!is_same_card(&first, &card(1, Vulkan, "0000:02:00.0")));
        assert!(!is_same_card(&first, &card(2, Dx12, "")));
        assert!(!is_same_card(&card(1, Vulkan, ""), &card(1, Vulkan, "")));
    }
}
