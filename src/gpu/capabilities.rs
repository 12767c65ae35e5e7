//! What a device can do and hold.

use std::time::Duration;

/// wgpu packs smaller buffers into blocks of memory. This is the least size that it allows for them.
pub(super) const BLOCK_BYTES: u64 = 4 << 20;

/// What a job may count on.
#[derive(Clone, Debug)]
pub(crate) struct Capabilities {
    /// The least number of invocations in a subgroup, if there are subgroup operations.
    pub subgroup_size: Option<usize>,
    /// The size of one shard: a power of two.
    pub shard_bytes: u64,
    pub buffers_per_shader: usize,
    pub workgroups_per_dispatch: usize,
    /// How long one submission should take.
    pub submission_time: Duration,
    /// The user's cap. No portable call tells how much memory a GPU has.
    pub memory: Option<u64>,
}

impl Capabilities {
    pub fn new(limits: &wgpu::Limits) -> Self {
        let largest_buffer = limits
            .max_storage_buffer_binding_size
            .min(limits.max_buffer_size);
        // Metal counts the uniform buffer against the same limit.
        let beside_uniforms = limits
            .max_buffers_and_acceleration_structures_per_shader_stage
            .saturating_sub(1);
        let storage_buffers = limits.max_storage_buffers_per_shader_stage;
        Self {
            subgroup_size: None,
            shard_bytes: 1 << largest_buffer.ilog2(),
            buffers_per_shader: storage_buffers.min(beside_uniforms) as usize,
            workgroups_per_dispatch: limits.max_compute_workgroups_per_dimension as usize,
            // Windows resets a GPU after 2 s, and macOS has done so after a few tenths.
            submission_time: Duration::from_millis(40),
            memory: None,
        }
    }
}
