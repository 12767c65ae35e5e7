//! How much memory there is, and large allocations that fail with an error.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use memmap2::MmapMut;

use crate::base::{Error, Result};

/// A size as people read it.
pub(crate) fn show_bytes(bytes: u64) -> String {
    let (unit, size) = [("TiB", 40), ("GiB", 30), ("MiB", 20), ("KiB", 10)]
        .into_iter()
        .map(|(unit, shift)| (unit, bytes as f64 / (1u64 << shift) as f64))
        .find(|&(_, size)| size >= 1.0)
        .unwrap_or(("bytes", bytes as f64));
    format!(
        "{size:.*} {unit}",
        usize::from(size < 100.0 && bytes >= 1024)
    )
}

/// The memory that this process can still take, within its control group's limit.
pub(crate) fn available() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    let machine = Some(system.available_memory())
        .filter(|&known| known > 0)
        .unwrap_or(u64::MAX);
    let own_groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    machine.min(cgroup_room("/sys/fs/cgroup".as_ref(), &own_groups))
}

/// The least room left in the process's control groups and their ancestors. Containers limit the
/// root group, Slurm and systemd a nested one. The page cache is not counted as used: it gives way.
fn cgroup_room(mount: &std::path::Path, own_groups: &str) -> u64 {
    let mut room = u64::MAX;
    for (controllers, group) in own_groups
        .lines()
        .filter_map(|line| line.split_once(':')?.1.split_once(':'))
    {
        let (root, limit_file, used_field) = match controllers {
            "" => (mount.to_path_buf(), "memory.max", "anon "),
            "memory" => (mount.join("memory"), "memory.limit_in_bytes", "total_rss "),
            _ => continue,
        };
        for folder in root
            .join(group.trim_start_matches('/'))
            .ancestors()
            .take_while(|f| f.starts_with(&root))
        {
            let read = |file| std::fs::read_to_string(folder.join(file)).unwrap_or_default();
            if let Ok(limit) = read(limit_file).trim().parse::<u64>() {
                let used = read("memory.stat")
                    .lines()
                    .find_map(|line| line.strip_prefix(used_field)?.parse().ok());
                room = room.min(limit.saturating_sub(used.unwrap_or(0)));
            }
        }
    }
    room
}

/// Refuses a job that cannot fit, before it takes anything.
pub(crate) fn require_room(bytes: u64, what: &str, remedy: &str) -> Result<()> {
    /// Smaller jobs are not worth the look-up.
    const SURELY_FITS: u64 = 32 << 20;
    if bytes > SURELY_FITS {
        let room = available();
        if bytes > room {
            let (needed, room) = (show_bytes(bytes), show_bytes(room));
            return Err(Error::Memory(format!(
                "{what} needs {needed} of memory, and {room} is free; {remedy}"
            )));
        }
    }
    Ok(())
}

/// Zeroed, page-aligned memory, on huge pages where the system has them: random access to a large
/// table otherwise misses the TLB as often as the cache.
pub(crate) struct Pages<T> {
    map: MmapMut,
    len: usize,
    element: PhantomData<T>,
}

impl<T: Pod> Pages<T> {
    pub fn zeroed(len: usize) -> Result<Self> {
        const HUGE_PAGE: usize = 2 << 20;
        let bytes = len.saturating_mul(size_of::<T>());
        // Linux aligns a mapping to huge pages only if its length is a multiple of their size.
        let padding = if bytes > HUGE_PAGE / 4 {
            bytes.wrapping_neg() % HUGE_PAGE
        } else {
            1
        };
        let map = MmapMut::map_anon(bytes.saturating_add(padding)).map_err(|cause| {
            Error::Memory(format!(
                "cannot allocate {}: {cause}",
                show_bytes(bytes as u64)
            ))
        })?;
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage); // Only a hint.
        Ok(Self {
            map,
            len,
            element: PhantomData,
        })
    }

    /// The first `len` elements of the same memory, read as another type.
    pub fn cast<U: Pod>(self, len: usize) -> Pages<U> {
        assert!(len * size_of::<U>() <= self.map.len());
        Pages {
            map: self.map,
            len,
            element: PhantomData,
        }
    }
}

impl<T: Pod> Deref for Pages<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.map[..self.len * size_of::<T>()])
    }
}

impl<T: Pod> DerefMut for Pages<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.map[..self.len * size_of::<T>()])
    }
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
        assert_eq!(cgroup_room(mount.path(), "0::/elsewhere\n"), u64::MAX);
    }
}
