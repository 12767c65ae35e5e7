//! What the system shows of a GPU without any driver, and why one that is there was not found.

use std::path::Path;

use super::adapter::VISIBLE_DEVICES;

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

/// The words for the lack of a real GPU, with the cause and the remedy if the machine does have one.
pub(crate) fn no_gpu_found() -> String {
    match cause(Path::new("/"), |name| std::env::var(name).ok()) {
        Some(cause) => format!("no GPU was found ({cause})"),
        None => "no GPU was found".into(),
    }
}

fn cause(root: &Path, variable: impl Fn(&str) -> Option<String>) -> Option<&'static str> {
    const LIBRARY_FOLDERS: [&str; 4] = [
        "usr/lib",
        "usr/lib64",
        "usr/lib/x86_64-linux-gnu",
        "usr/lib/aarch64-linux-gnu",
    ];
    let has = |path: &str| root.join(path).exists();
    let is_container = has(".dockerenv") || has("run/.containerenv");
    let has_nvidia = has("dev/nvidiactl");
    let has_loader = LIBRARY_FOLDERS
        .iter()
        .any(|folder| has(&format!("{folder}/libvulkan.so.1")));
    let is_number = |entry: &str| entry.trim().parse::<u32>().is_ok();
    let hides_all = |list: String| {
        !list
            .split(',')
            .any(|entry| is_number(entry) || entry.contains("GPU-"))
    };
    let has_graphics = |list: String| {
        list.split(',')
            .any(|entry| ["all", "graphics"].contains(&entry))
    };

    Some(if has("dev/dxg") {
        "WSL2 has no Vulkan driver of the card's maker; run forcevec on Windows itself"
    } else if !has_nvidia && is_container && has("proc/driver/nvidia") {
        "this container has not been given the host's NVIDIA card; start it with Docker's option `gpus` set to all"
    } else if !has_nvidia && !has("dev/dri/renderD128") {
        return None;
    } else if has_nvidia && variable(VISIBLE_DEVICES).is_some_and(hides_all) {
        "CUDA_VISIBLE_DEVICES names no card; ask the scheduler for one, or unset it"
    } else if has_nvidia
        && is_container
        && !variable("NVIDIA_DRIVER_CAPABILITIES").is_some_and(has_graphics)
    {
        "this container has NVIDIA's driver without Vulkan; start it with -e NVIDIA_DRIVER_CAPABILITIES=all, and install libvulkan1 and libegl1 in it"
    } else if !has_loader {
        "there is a card, but no Vulkan loader; install libvulkan1 or vulkan-loader"
    } else if has_nvidia {
        "NVIDIA's Vulkan driver did not load; install libegl1 and libxext6, and the driver's libnvidia-gl"
    } else {
        "there is a card, but no Vulkan driver that may use it; install mesa-vulkan-drivers, and join the group render"
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_machine_gets_its_own_remedy() {
        const LOADER: &str = "usr/lib/x86_64-linux-gnu/libvulkan.so.1";
        let all = [("NVIDIA_DRIVER_CAPABILITIES", "compute,graphics")];
        let compute = [("NVIDIA_DRIVER_CAPABILITIES", "compute,utility")];
        for (files, variables, remedy) in [
            (&[".dockerenv"][..], &[][..], None),
            (&["dev/dxg", LOADER], &[], Some("WSL2")),
            (&[".dockerenv", "proc/driver/nvidia"], &[], Some("`gpus`")),
            (
                &[".dockerenv", "dev/nvidiactl", LOADER],
                &compute,
                Some("CAPABILITIES=all"),
            ),
            (
                &[".dockerenv", "dev/nvidiactl"],
                &all,
                Some("no Vulkan loader"),
            ),
            (
                &["dev/nvidiactl", LOADER],
                &[(VISIBLE_DEVICES, "")],
                Some("scheduler"),
            ),
            (
                &["dev/nvidiactl", LOADER],
                &[(VISIBLE_DEVICES, "0")],
                Some("libnvidia-gl"),
            ),
            (
                &["dev/dri/renderD128", LOADER],
                &[],
                Some("mesa-vulkan-drivers"),
            ),
        ] {
            let root = tempfile::tempdir().unwrap();
            for file in files {
                let path = root.path().join(file);
                std::fs::create_dir_all(path.parent().unwrap()).unwrap();
                std::fs::write(path, "").unwrap();
            }
            let variable =
                |name: &str| Some(variables.iter().find(|(own, _)| *own == name)?.1.into());
            let found = cause(root.path(), variable);
            assert_eq!(found.is_some(), remedy.is_some(), "{files:?}");
            assert!(
                found.unwrap_or("").contains(remedy.unwrap_or("")),
                "{found:?}"
            );
        }
    }
}
