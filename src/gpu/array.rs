//! Arrays on the device, sharded over as many buffers as their size needs.

use std::ops::Range;

use super::{ArraySpec, Gpu};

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
