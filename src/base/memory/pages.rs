//! Large allocations, in memory or in a file, that fail with an error and never abort.

use std::io::{Read, Write};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::path::{Path, PathBuf};

use bytemuck::Pod;
use memmap2::MmapMut;

use super::show_bytes;
use crate::base::{Error, Result};

/// The bytes of a huge page.
pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// Where a large array lies.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Storage {
    #[default]
    Memory,
    /// In a nameless file in this folder, of which the system keeps in memory what there is room for.
    Folder(PathBuf),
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
        let bytes = len.saturating_mul(size_of::<T>());
        let map = MmapMut::map_anon(mapping_length(bytes)).map_err(|cause| {
            let size = show_bytes(bytes as u64);
            Error::Memory(format!("cannot allocate {size}: {cause}"))
        })?;
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage); // Only a hint.
        Ok(Self {
            map,
            len,
            element: PhantomData,
        })
    }

    pub fn zeroed_in(len: usize, storage: &Storage) -> Result<Self> {
        let Storage::Folder(folder) = storage else {
            return Self::zeroed(len);
        };
        let bytes = len.saturating_mul(size_of::<T>());
        let map = map_new_file(folder, bytes.max(1) as u64).map_err(|cause| {
            let size = show_bytes(bytes as u64);
            Error::Memory(format!(
                "cannot keep {size} in {}: {cause}; free some space there, or write the output to another disk",
                folder.display()
            ))
        })?;
        Ok(Self {
            map,
            len,
            element: PhantomData,
        })
    }

    /// Keeps at most the first `len` elements. No memory is given back.
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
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

/// The zeros are really written. In a sparse file, a full disk would show only as a crash in mid-run.
fn map_new_file(folder: &Path, bytes: u64) -> std::io::Result<MmapMut> {
    let file = tempfile::tempfile_in(folder)?;
    let mut out = std::io::BufWriter::with_capacity(1 << 20, &file);
    std::io::copy(&mut std::io::repeat(0).take(bytes), &mut out)?;
    out.flush()?;
    // SAFETY: the file has no name, so nothing else can change it or cut it short.
    unsafe { MmapMut::map_mut(&file) }
}

/// How much to map in order to hold so many bytes.
fn mapping_length(bytes: usize) -> usize {
    const WORTH_A_HUGE_PAGE: usize = HUGE_PAGE / 4;
    if bytes > WORTH_A_HUGE_PAGE {
        // Linux aligns a mapping to huge pages only if its length is a multiple of their size.
        bytes
            .checked_next_multiple_of(HUGE_PAGE)
            .unwrap_or(usize::MAX)
    } else {
        // A mapping cannot be empty.
        bytes + 1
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
