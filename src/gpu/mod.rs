//! GPUs, through wgpu. Nothing here knows about graphs or forces, and no driver error panics.

mod adapter;
mod array;
mod device;
#[cfg(test)]
pub(crate) mod faults;
mod pipeline;
mod session;
mod source;
#[cfg(test)]
pub(crate) mod translation;

pub(crate) use adapter::may_have_gpu;
pub use adapter::{Adapter, adapters};
pub(crate) use array::ArraySpec;
pub(crate) use device::{Capabilities, Gpu};
pub(crate) use pipeline::Pipeline;
pub(crate) use session::{Counts, Session};
pub(crate) use source::Source;
