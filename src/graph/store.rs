//! An array that is either owned or a window on a memory-mapped file.

use std::ops::{Deref, Range};
use std::sync::Arc;

use bytemuck::Pod;
use memmap2::Mmap;

use crate::base::Result;
use crate::base::memory::{Pages, Storage};

/// Cheap to clone, and never changed.
#[derive(Clone)]
pub(crate) enum Store<T> {
    Heap(Arc<Vec<T>>),
    /// For the largest arrays, which gain from huge pages.
    Pages(Arc<Pages<T>>),
    /// A range of bytes that is aligned for `T` and holds a whole number of them.
    Mapped(Arc<Mmap>, Range<usize>),
}

impl<T> From<Vec<T>> for Store<T> {
    fn from(values: Vec<T>) -> Self {
        Self::Heap(Arc::new(values))
    }
}

impl<T> From<Pages<T>> for Store<T> {
    fn from(values: Pages<T>) -> Self {
        Self::Pages(Arc::new(values))
    }
}

impl<T: Pod> Store<T> {
    pub fn moved_to(self, storage: &Storage) -> Result<Self> {
        if *storage == Storage::Memory {
            return Ok(self);
        }
        let mut pages = Pages::zeroed_in(self.len(), storage)?;
        pages.copy_from_slice(&self);
        Ok(pages.into())
    }
}

impl<T: Pod> Deref for Store<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match self {
            Self::Heap(values) => values,
            Self::Pages(values) => values,
            Self::Mapped(file, bytes) => bytemuck::cast_slice(&file[bytes.clone()]),
        }
    }
}
