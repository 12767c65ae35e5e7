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

/// An array as a plan describes it. An empty one takes no buffer.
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

    pub fn new<T: Value>(name: &'static str, len: usize) -> Self {
        Self {
            name,
            element: T::WGSL,
            element_bytes: size_of::<T>() as u64,
            len: len as u64,
        }
    }

    pub fn bytes(&self) -> u64 {
        self.len * self.element_bytes
    }

    pub(super) fn shards(&self, shard_bytes: u64) -> usize {
        self.bytes().div_ceil(shard_bytes) as usize
    }
}

pub(super) struct Array {
    pub spec: ArraySpec,
    pub shards: Vec<wgpu::Buffer>,
    shard_bytes: u64,
}

impl Array {
    pub fn zeroed(gpu: &Gpu, spec: &ArraySpec) -> Self {
        use wgpu::BufferUsages as Usage;
        let shard_bytes = gpu.capabilities.shard_bytes;
        let sizes = (0..spec.shards(shard_bytes) as u64)
            .map(|shard| shard_bytes.min(spec.bytes() - shard * shard_bytes));
        let shards = sizes.map(|size| {
            gpu.buffer(
                spec.name,
                size,
                Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST,
            )
        });
        Self {
            spec: spec.clone(),
            shards: shards.collect(),
            shard_bytes,
        }
    }

    /// Cuts a range of bytes at the shards' edges: each piece's shard, its offset there, and its range.
    pub fn pieces(
        &self,
        bytes: Range<u64>,
    ) -> impl Iterator<Item = (&wgpu::Buffer, u64, Range<u64>)> {
        (bytes.start / self.shard_bytes..bytes.end.div_ceil(self.shard_bytes)).map(move |shard| {
            let piece = bytes.start.max(shard * self.shard_bytes)
                ..bytes.end.min((shard + 1) * self.shard_bytes);
            (
                &self.shards[shard as usize],
                piece.start % self.shard_bytes,
                piece,
            )
        })
    }
}
