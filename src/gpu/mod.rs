//! GPUs, through wgpu. Nothing here knows about graphs or forces, and no driver error panics.

mod absence;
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
mod stream;
#[cfg(test)]
pub(crate) mod translation;

pub(crate) use absence::{may_have_gpu, no_gpu_found};
pub(crate) use adapter::Kind;
pub use adapter::{Adapter, adapters};
pub(crate) use bandwidth::{copy_bandwidth, host_copy_bandwidth};
pub(crate) use capabilities::Capabilities;
pub(crate) use device::{Counts, Gpu};
pub(crate) use pipeline::Pipeline;
pub(crate) use session::Session;
pub(crate) use source::{Source, wgsl};
pub(crate) use spec::ArraySpec;
pub(crate) use stream::{Launch, PassTime};
