//! How much memory is free, and the refusal of a job that needs more.

mod pages;

use std::path::Path;

pub(crate) use pages::{HUGE_PAGE, Pages, Storage};

use crate::base::{Error, Result};

/// A size as people read it: "512 bytes", "1.5 MiB", "120 GiB".
pub(crate) fn show_bytes(bytes: u64) -> String {
    const UNITS: [(&str, u64); 4] = [
        ("TiB", 1 << 40),
        ("GiB", 1 << 30),
        ("MiB", 1 << 20),
        ("KiB", 1 << 10),
    ];
    for (unit, unit_bytes) in UNITS {
        if bytes >= unit_bytes {
            let size = bytes as f64 / unit_bytes as f64;
            let decimals = if size < 100.0 { 1 } else { 0 };
            return format!("{size:.decimals$} {unit}");
        }
    }
    format!("{bytes} bytes")
}

/// Smaller jobs are not worth the look-up.
const SURELY_FITS: u64 = 32 << 20;

/// Refuses a job that cannot fit, before it takes anything.
pub(crate) fn require_room(bytes: u64, what: &str, remedy: &str) -> Result<()> {
    if bytes <= SURELY_FITS {
        return Ok(());
    }
    let room = available();
    if bytes <= room {
        return Ok(());
    }
    Err(Error::Memory(format!(
        "{what} needs {} of memory, and {} is free; {remedy}",
        show_bytes(bytes),
        show_bytes(room)
    )))
}

/// The room where no limit is known.
const UNLIMITED: u64 = u64::MAX;

/// The memory that this process can still take, within its own limit and its control group's.
pub(crate) fn available() -> u64 {
    let own_groups = read_or_empty(Path::new("/proc/self/cgroup"));
    let in_groups = cgroup_room(Path::new("/sys/fs/cgroup"), &own_groups);
    machine_room().min(in_groups).min(process_room())
}

/// The room under `ulimit -d` and `ulimit -v`, on Linux.
fn process_room() -> u64 {
    let limits = read_or_empty(Path::new("/proc/self/limits"));
    let room_under = |limit: &str, usage: &str| match number_after(&limits, limit) {
        Some(limit) => limit.saturating_sub(process_usage(usage)),
        None => UNLIMITED,
    };
    room_under("Max data size", "VmData:").min(room_under("Max address space", "VmSize:"))
}

/// One of Linux's figures on this process, in bytes. Elsewhere it is 0.
fn process_usage(label: &str) -> u64 {
    let status = read_or_empty(Path::new("/proc/self/status"));
    number_after(&status, label).unwrap_or(0) << 10
}

/// The number that follows a label at the start of a line.
fn number_after(text: &str, label: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

/// Stops a reader with an error before it runs out of memory, which would abort the process.
/// It serves where no header tells the size in advance.
#[derive(Default)]
pub(crate) struct Watch {
    bytes_since_look: usize,
    /// The memory in use at the first look.
    first_usage: Option<u64>,
}

impl Watch {
    /// Counts bytes of input, and now and then looks at the memory that is left.
    #[inline]
    pub fn advance(&mut self, bytes: usize) -> Result<()> {
        const BYTES_BETWEEN_LOOKS: usize = 2 << 20;
        self.bytes_since_look += bytes;
        if self.bytes_since_look < BYTES_BETWEEN_LOOKS {
            return Ok(());
        }
        self.bytes_since_look = 0;
        self.look()
    }

    #[cold]
    fn look(&mut self) -> Result<()> {
        /// More than the input between two looks can come to take.
        const MARGIN: u64 = 256 << 20;
        let usage = process_usage("RssAnon:");
        let taken = usage.saturating_sub(*self.first_usage.get_or_insert(usage));
        let margin = taken.min(MARGIN);
        // A growing array doubles. The process's own limits count all of that at once, whereas the
        // machine's count only the pages that are written.
        if taken <= SURELY_FITS || process_room() >= taken + margin && available() >= margin {
            return Ok(());
        }
        Err(Error::Memory(format!(
            "reading the file has taken {} of memory, and the {} that is free will not do; \
             use a larger machine",
            show_bytes(taken),
            show_bytes(available())
        )))
    }
}

/// The memory that the whole machine has free.
fn machine_room() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    match system.available_memory() {
        // sysinfo's answer on a system that it does not know.
        0 => UNLIMITED,
        bytes => bytes,
    }
}

/// Where one version of Linux's control groups keeps its figures on memory.
struct CgroupVersion {
    /// The root group's folder, below the mount point.
    root: &'static str,
    limit_file: &'static str,
    /// The start of the line of `memory.stat` that has the bytes in use. It leaves out the page
    /// cache, which gives way.
    usage_prefix: &'static str,
}

const CGROUP_V1: CgroupVersion = CgroupVersion {
    root: "memory",
    limit_file: "memory.limit_in_bytes",
    usage_prefix: "total_rss ",
};

const CGROUP_V2: CgroupVersion = CgroupVersion {
    root: "",
    limit_file: "memory.max",
    usage_prefix: "anon ",
};

impl CgroupVersion {
    /// The room left in the group that has this folder.
    fn room(&self, group: &Path) -> u64 {
        let limit = read_or_empty(&group.join(self.limit_file));
        let Ok(limit) = limit.trim().parse::<u64>() else {
            return UNLIMITED;
        };
        let used = read_or_empty(&group.join("memory.stat"))
            .lines()
            .find_map(|line| line.strip_prefix(self.usage_prefix)?.parse().ok());
        limit.saturating_sub(used.unwrap_or(0))
    }
}

/// The least room left in the process's control groups and their ancestors: containers limit the
/// root group, Slurm and systemd a nested one. `own_groups` is the text of `/proc/self/cgroup`.
fn cgroup_room(mount: &Path, own_groups: &str) -> u64 {
    let mut room = UNLIMITED;
    for line in own_groups.lines() {
        let fields: Vec<_> = line.splitn(3, ':').collect();
        let [_hierarchy, controllers, own_group] = fields[..] else {
            continue;
        };
        let version = match controllers {
            "memory" => CGROUP_V1,
            "" => CGROUP_V2,
            _ => continue,
        };
        let root = mount.join(version.root);
        for group in Path::new(own_group.trim_start_matches('/')).ancestors() {
            room = room.min(version.room(&root.join(group)));
        }
    }
    room
}

/// A file's text, or none if it cannot be read, as on a system without control groups.
fn read_or_empty(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_ancestor_group_sets_the_room() {
        let mount = tempfile::tempdir().unwrap();
        let write = |file: &str, text: &str| {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        };
        write("job/memory.max", "1000\n");
        write("job/memory.stat", "anon 300\nfile 600\n");
        write("job/step/memory.max", "max\n");
        write("memory/old/memory.limit_in_bytes", "500\n");
        write("memory/old/memory.stat", "rss 1\ntotal_rss 100\n");
        assert_eq!(cgroup_room(mount.path(), "0::/job/step\n"), 700);
        assert_eq!(
            cgroup_room(mount.path(), "4:cpu:/job\n3:memory:/old\n"),
            400
        );
        assert_eq!(cgroup_room(mount.path(), "0::/elsewhere\n"), UNLIMITED);
    }

    #[test]
    fn sizes_are_shown_in_the_largest_unit_that_fits() {
        assert_eq!(show_bytes(0), "0 bytes");
        assert_eq!(show_bytes(1023), "1023 bytes");
        assert_eq!(show_bytes(1536), "1.5 KiB");
        assert_eq!(show_bytes(120 << 30), "120 GiB");
    }
}
