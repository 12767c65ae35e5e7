//! The hidden file in which an output grows until it is complete.
//!
//! Its writer holds a lock on it, which ends with the process. So a draft that nobody holds was left
//! by a run that was killed, and can be removed.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use tempfile::NamedTempFile;

const PREFIX: &str = ".forcevec-";
const SUFFIX: &str = ".part";

/// A hidden file beside the one that it will become.
pub(super) struct Draft {
    pub file: NamedTempFile,
    pub target: PathBuf,
}

impl Draft {
    pub fn beside(path: &Path) -> io::Result<Self> {
        // Through a link, it is the file linked to that is replaced.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let folder = folder_of(&target);
        let old = fs::metadata(&target).ok();
        if old.is_some() {
            // A file that may not be written may not be replaced either.
            OpenOptions::new().append(true).open(&target)?;
        } else if !folder.is_dir() {
            return Err(io::Error::other(format!(
                "there is no folder {}; create it first",
                folder.display()
            )));
        }
        let file = tempfile::Builder::new()
            .prefix(&prefix_of_host())
            .suffix(SUFFIX)
            .make_in(folder, create_locked)?;
        if let Some(old) = old {
            file.as_file().set_permissions(old.permissions())?;
        }
        Ok(Self { file, target })
    }

    pub fn folder(&self) -> &Path {
        folder_of(&self.target)
    }
}

/// Locks on a network's file system may hold only within a host, so a draft's name tells its host.
fn prefix_of_host() -> String {
    let host = sysinfo::System::host_name().unwrap_or_default();
    format!("{PREFIX}{:08x}-", crc32fast::hash(host.as_bytes()))
}

fn create_locked(path: &Path) -> io::Result<File> {
    let file = OpenOptions::new().write(true).create_new(true).open(path)?;
    // Where the file system has no locks, no draft is taken for abandoned either.
    _ = file.lock();
    if !path.exists() {
        // Another run removed it before it was locked. On this error, `tempfile` tries another name.
        return Err(io::ErrorKind::AlreadyExists.into());
    }
    Ok(file)
}

/// Removes the drafts of runs that were killed. One that cannot be removed does no harm.
pub(super) fn remove_abandoned(folder: &Path) {
    /// No other host is still at work on a draft that it has not touched for so long.
    const LONGEST_PAUSE: Duration = Duration::from_secs(24 * 3600);
    let own_prefix = prefix_of_host();
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let name = entry.file_name();
        let name = name.to_string_lossy();
        if !name.starts_with(PREFIX) || !name.ends_with(SUFFIX) {
            continue;
        }
        let metadata = entry.metadata().ok().filter(fs::Metadata::is_file);
        let Some(modified) = metadata.and_then(|found| found.modified().ok()) else {
            continue;
        };
        let is_stale = modified.elapsed().is_ok_and(|age| age > LONGEST_PAUSE);
        if (is_stale || name.starts_with(&own_prefix))
            && let Ok(file) = OpenOptions::new().append(true).open(entry.path())
            && file.try_lock().is_ok()
        {
            _ = fs::remove_file(entry.path());
        }
    }
}

/// Keeps other runs from putting their files into a folder, until it is dropped. None where the system
/// cannot lock a folder, or another program holds it for long.
pub(super) fn lock_folder(folder: &Path) -> Option<File> {
    const LONGEST_WAIT: Duration = Duration::from_secs(10);
    let handle = File::open(folder).ok()?;
    let began = Instant::now();
    while began.elapsed() < LONGEST_WAIT {
        match handle.try_lock() {
            Ok(()) => return Some(handle),
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(2)),
            Err(TryLockError::Error(_)) => break,
        }
    }
    None
}

pub(crate) fn folder_of(file: &Path) -> &Path {
    match file.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    }
}
