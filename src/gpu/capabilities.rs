//! What a device can do and hold.

use std::time::Duration;

/// wgpu packs smaller buffers into blocks of memory. This is the least size that it allows for them.
pub(super) const BLOCK_BYTES: u64 = 4 << 20;

/// Windows resets a GPU after 2 s, and macOS has done so after a few tenths.
pub(super) const SUBMISSION_TIME: Duration = Duration::from_millis(40);
/// Drivers give limits such as 2³¹ − 1. A shard is a whole number of these, and so of any elements.
const SHARD_UNIT: u64 = 1 << 20;

/// What a job may count on.
#[derive(Clone, Debug)]
pub(crate) struct Capabilities {
    /// The least number of invocations in a subgroup, if there are subgroup operations.
    pub subgroup_size: Option<usize>,
    /// The size of one shard.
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
            shard_bytes: largest_buffer.min(u32::MAX.into()) / SHARD_UNIT * SHARD_UNIT,
            buffers_per_shader: storage_buffers.min(beside_uniforms) as usize,
            workgroups_per_dispatch: limits.max_compute_workgroups_per_dimension as usize,
            submission_time: SUBMISSION_TIME,
            memory: None,
        }
    }
}

#[test]
fn a_shard_takes_nearly_all_of_a_binding() {
    let limits = wgpu::Limits {
        max_storage_buffer_binding_size: (1 << 31) - 1,
        max_buffer_size: 1 << 40,
        ..Default::default()
    };
    assert_eq!(Capabilities::new(&limits).shard_bytes, 2047 << 20);
}
