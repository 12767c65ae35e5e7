//! What every other folder builds on: errors, progress, hashing and memory.

pub(crate) mod error;
pub(crate) mod memory;
pub(crate) mod names;
pub(crate) mod observer;
pub(crate) mod option;
pub(crate) mod panics;
pub(crate) mod piles;
pub(crate) mod random;

pub use error::{Error, Result};
pub use observer::{Observer, Progress};
