//! The bytes of a prepared graph, which must not change while the graph is in use. A mapped file would:
//! `cp` writes over its target in place, and cutting a mapped file short ends the process with a bus error.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use memmap2::{Mmap, MmapMut};

use crate::base::memory::available;
use crate::base::{Error, Result};
use crate::io::folder_of;
use crate::io::input::Input;

/// A file of up to this share of the free memory is read into it. A larger one stays on the disk.
const LARGEST_SHARE_IN_MEMORY: f64 = 0.125;

/// The file's bytes as they are now. Only the first `wanted` are sure to be there.
pub(super) fn snapshot(input: Input, wanted: u64) -> Result<Mmap> {
    let path = input.path.clone();
    let failed = |cause| Error::reading(&path, cause);
    let Some(file) = input.reopen() else {
        let bytes = input.into_bytes()?;
        return in_memory(&bytes[..], bytes.len() as u64).map_err(failed);
    };
    let metadata = file.metadata().map_err(failed)?;
    let length = wanted.min(metadata.len());
    if length as f64 <= LARGEST_SHARE_IN_MEMORY * available() as f64 {
        return in_memory(file, length).map_err(failed);
    }
    let unchanging = if metadata.permissions().readonly() {
        file
    } else {
        private_copy(&file, length, folder_of(&path))
            .or_else(|_| private_copy(&file, length, &std::env::temp_dir()))
            .map_err(|cause| {
                failed(io::Error::other(format!(
                    "there is no room for a working copy ({cause}); \
                     make the file read-only, and it is used in place"
                )))
            })?
    };
    // SAFETY: the mapping is unsound only if the file changes under it. The copy has no name by which
    // anyone could open it, and the other file may not be written.
    unsafe { Mmap::map(&unchanging) }.map_err(failed)
}

fn in_memory(mut source: impl Read, length: u64) -> io::Result<Mmap> {
    let mut copy = MmapMut::map_anon(length as usize)?;
    #[cfg(target_os = "linux")]
    {
        _ = copy.advise(memmap2::Advice::HugePage);
    }
    source.read_exact(&mut copy)?;
    copy.make_read_only()
}

/// On a file system that can share blocks between files, this takes no time and no room.
fn private_copy(mut file: &File, length: u64, folder: &Path) -> io::Result<File> {
    let mut copy = tempfile::tempfile_in(folder)?;
    file.rewind()?;
    io::copy(&mut file.take(length), &mut copy)?;
    Ok(copy)
}
