//! GPUs, through wgpu. Nothing here knows about graphs or forces, and no driver error panics.

mod adapter;
mod array;
mod bandwidth;
mod capabilities;
mod channel;
mod device;
#[cfg(test)]
pub(crate) mod faults;
mod limits;
mod pipeline;
mod session;
mod source;
mod spec;
#[cfg(test)]
pub(crate) mod translation;

pub use adapter::{Adapter, adapters};
pub(crate) use adapter::{Kind, may_have_gpu};
pub(crate) use bandwidth::copy_bandwidth;
pub(crate) use capabilities::Capabilities;
pub(crate) use device::Gpu;
pub(crate) use pipeline::Pipeline;
pub(crate) use session::{Launch, PassTime, Session};
pub(crate) use source::{Source, wgsl};
pub(crate) use spec::ArraySpec;
