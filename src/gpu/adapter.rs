//! Finds the machine's adapters.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Mutex, PoisonError};

use wgpu::{AdapterInfo, DeviceType};

use crate::base::panics::catching;

pub(super) const VISIBLE_DEVICES: &str = "CUDA_VISIBLE_DEVICES";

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
    /// The device that asks for it, and its description.
    pub(crate) fn label(&self) -> String {
        format!("gpu:{} {self}", self.index)
    }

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
/// Of NVIDIA's cards, only those of `CUDA_VISIBLE_DEVICES` are listed, if that is set.
pub fn adapters() -> Vec<Adapter> {
    let mut handles = handles_of_process();
    handles.sort_by_key(|handle| Kind::of(&handle.get_info()));
    let mut cards: Vec<AdapterInfo> = Vec::new();
    handles.retain(|handle| {
        let info = handle.get_info();
        let is_new = !cards.iter().any(|other| is_same_card(other, &info));
        cards.extend(is_new.then_some(info));
        is_new
    });
    if let Ok(visible) = std::env::var(VISIBLE_DEVICES) {
        handles
            .retain(|handle| is_visible(&handle.get_info(), &cards, &visible, uuid_of_nvidia_card));
    }
    let describe = |(index, handle): (usize, wgpu::Adapter)| {
        let info = handle.get_info();
        Adapter {
            index,
            software: Kind::of(&info) == Kind::Software,
            backend: info.backend.to_string(),
            name: info.name,
            handle,
        }
    };
    handles.into_iter().enumerate().map(describe).collect()
}

/// A process has one instance of wgpu, since making several at once can crash NVIDIA's driver.
fn handles_of_process() -> Vec<wgpu::Adapter> {
    // By the id of the process: a forked one can neither use nor close those of its parent.
    static HANDLES: Mutex<BTreeMap<u32, Vec<wgpu::Adapter>>> = Mutex::new(BTreeMap::new());
    let mut handles = HANDLES.lock().unwrap_or_else(PoisonError::into_inner);
    let own = handles.entry(std::process::id());
    own.or_insert_with(|| catching(enumerate).unwrap_or_default())
        .clone()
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

/// The cards that `CUDA_VISIBLE_DEVICES` leaves to this process, as a scheduler such as Slurm sets it: by
/// their numbers in the order of their slots, or by `uuid_of` a slot. Other makers' cards are all left.
fn is_visible(
    card: &AdapterInfo,
    all: &[AdapterInfo],
    visible: &str,
    uuid_of: impl Fn(&str) -> Option<String>,
) -> bool {
    const NVIDIA: u32 = 0x10de;
    let slot = &card.device_pci_bus_id;
    let is_earlier =
        |other: &&AdapterInfo| other.vendor == NVIDIA && other.device_pci_bus_id < *slot;
    let number = all.iter().filter(is_earlier).count();
    let names_it = |entry: &str| match entry.parse::<usize>() {
        Ok(wanted) => wanted == number,
        // A card whose UUID cannot be learnt may be the one that is meant.
        Err(_) if entry.starts_with("GPU-") => {
            uuid_of(slot).is_none_or(|uuid| uuid.starts_with(entry))
        }
        Err(_) => false,
    };
    card.vendor != NVIDIA || visible.split(',').map(str::trim).any(names_it)
}

fn uuid_of_nvidia_card(slot: &str) -> Option<String> {
    let facts =
        std::fs::read_to_string(format!("/proc/driver/nvidia/gpus/{slot}/information")).ok()?;
    let uuid = facts
        .lines()
        .find_map(|line| line.strip_prefix("GPU UUID:"))?;
    Some(uuid.trim().into())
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
    fn a_scheduler_hides_the_nvidia_cards_that_it_does_not_name() {
        let of_nvidia = |slot| AdapterInfo {
            vendor: 0x10de,
            ..card(1, Vulkan, slot)
        };
        let cards = [
            of_nvidia("0000:82:00.0"),
            card(7, Vulkan, "0000:02:00.0"),
            of_nvidia("0000:03:00.0"),
        ];
        let uuid_of = |slot: &str| Some(format!("GPU-{}ab-cd", &slot[5..7]));
        for (visible, expected) in [
            ("0", [false, true, true]),
            ("1", [true, true, false]),
            ("1, 0", [true, true, true]),
            ("GPU-82ab", [true, true, false]),
            ("", [false, true, false]),
            ("-1", [false, true, false]),
        ] {
            let found = cards
                .each_ref()
                .map(|card| is_visible(card, &cards, visible, uuid_of));
            assert_eq!(found, expected, "{visible}");
        }
    }

    #[test]
    fn gpu_adapters_of_all_threads_come_from_one_instance() {
        let first = || adapters().remove(0).handle;
        assert!(std::thread::spawn(first).join().unwrap() == first());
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
