//! Arrays on the device, sharded over as many buffers as their size needs.

use std::ops::Range;

use super::Gpu;

/// A Rust type with a WGSL twin of the same layout.
pub(crate) trait Value: bytemuck::Pod {
    const WGSL: &str;
}

macro_rules! values {
    ($($rust:ty = $wgsl:literal),*) => { $(impl Value for $rust { const WGSL: &str = $wgsl; })* };
}

values!(
    u32 = "u32",
    f32 = "f32",
    [u32; 2] = "vec2u",
    [u32; 4] = "vec4u",
    [f32; 4] = "vec4f"
);

/// An array as a job describes it.
#[derive(Clone, Debug)]
pub(crate) struct ArraySpec {
    pub name: &'static str,
    pub(super) element: &'static str,
    pub(super) element_bytes: u64,
    pub(super) len: u64,
}

impl ArraySpec {
    /// Leaves shaders room to count a little past the end.
    pub(super) const LONGEST: u64 = u32::MAX as u64 - 1024;

    /// It gets at least one element, so that a shader is the same whether a graph needs the array or not.
    pub fn new<T: Value>(name: &'static str, len: usize) -> Self {
        Self {
            name,
            element: T::WGSL,
            element_bytes: size_of::<T>() as u64,
            len: len.max(1) as u64,
        }
    }

    pub(super) fn bytes(&self) -> u64 {
        self.len * self.element_bytes
    }

    /// The size of each of its buffers.
    pub(super) fn shards(&self, shard_bytes: u64) -> impl ExactSizeIterator<Item = u64> + use<> {
        let bytes = self.bytes();
        let count = bytes.div_ceil(shard_bytes) as usize;
        (0..count).map(move |shard| shard_bytes.min(bytes - shard as u64 * shard_bytes))
    }
}

pub(super) struct Array {
    pub spec: ArraySpec,
    pub shards: Vec<wgpu::Buffer>,
    shard_bytes: u64,
}

/// The part of a range of an array's bytes that lies in one shard.
pub(super) struct Piece<'a> {
    pub shard: &'a wgpu::Buffer,
    pub offset_in_shard: u64,
    pub offset_in_range: u64,
    pub len: u64,
}

impl Array {
    pub fn zeroed(gpu: &Gpu, spec: &ArraySpec) -> Self {
        use wgpu::BufferUsages as Usage;
        let usage = Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST;
        let shard_bytes = gpu.capabilities.shard_bytes;
        let allocate = |size| gpu.buffer(spec.name, size, usage);
        Self {
            spec: spec.clone(),
            shards: spec.shards(shard_bytes).map(allocate).collect(),
            shard_bytes,
        }
    }

    /// Cuts a range of bytes at the shards' edges.
    pub fn pieces(&self, bytes: Range<u64>) -> impl Iterator<Item = Piece<'_>> {
        let size = self.shard_bytes;
        (bytes.start / size..bytes.end.div_ceil(size)).map(move |shard| {
            let start = bytes.start.max(shard * size);
            let end = bytes.end.min((shard + 1) * size);
            Piece {
                shard: &self.shards[shard as usize],
                offset_in_shard: start % size,
                offset_in_range: start - bytes.start,
                len: end - start,
            }
        })
    }
}
