//! How much of a device a job would take.

use super::capabilities::BLOCK_BYTES;
use super::channel::{ChannelSizes, TRIPS};
use super::{ArraySpec, Capabilities, Source};
use crate::base::memory::show_bytes;
use crate::base::option::GPU_MEMORY;
use crate::base::{Error, Result};

impl Capabilities {
    /// Checks, before anything is allocated, that so many sessions with these arrays and shaders are within the limits.
    pub fn admit(&self, arrays: &[ArraySpec], sources: &[Source], sessions: usize) -> Result<()> {
        let needed = memory_for(arrays, sessions, self);
        match self.obstacle(needed, arrays, sources) {
            Some(obstacle) => Err(too_large(needed, &obstacle)),
            None => Ok(()),
        }
    }

    fn obstacle(&self, needed: u64, arrays: &[ArraySpec], sources: &[Source]) -> Option<String> {
        if let Some(cap) = self.memory
            && needed > cap
        {
            return Some(format!("{GPU_MEMORY} allows {}", show_bytes(cap)));
        }
        if let Some(array) = arrays.iter().find(|array| array.len > ArraySpec::LONGEST) {
            let name = array.name;
            return Some(format!(
                "its array `{name}` is too long for the 32-bit indices of a shader"
            ));
        }
        let buffers_of = |source: &Source| source.bindings(arrays, self.shard_bytes).count();
        let buffers = sources.iter().map(buffers_of).max().unwrap_or(0);
        let most = self.buffers_per_shader;
        let size = show_bytes(self.shard_bytes);
        (buffers > most).then(|| {
            format!("that takes {buffers} buffers of up to {size}, where a shader can have {most}")
        })
    }
}

pub(super) fn too_large(needed: u64, obstacle: &str) -> Error {
    let needed = show_bytes(needed);
    Error::Memory(format!("the job needs {needed} on the GPU, and {obstacle}"))
}

/// All the memory that so many sessions with these arrays take from the driver: the arrays, the buffers
/// for uploads, readbacks and uniforms, wgpu's own, and what is left unused in their blocks.
pub(super) fn memory_for(
    arrays: &[ArraySpec],
    sessions: usize,
    capabilities: &Capabilities,
) -> u64 {
    /// What wgpu allocates when it opens a device.
    const WGPU_BYTES: u64 = 512 << 10;
    let channel = ChannelSizes::new(arrays, capabilities);
    let mut on_card = vec![WGPU_BYTES];
    for _ in 0..sessions {
        on_card.push(channel.uniforms());
        for array in arrays {
            on_card.extend(array.shards(capabilities.shard_bytes));
        }
    }
    // The card's own memory and the two kinds that the host can map never share a block.
    in_blocks(on_card)
        + in_blocks(vec![channel.upload(); TRIPS * sessions])
        + in_blocks(vec![channel.readback(); TRIPS * sessions])
}

/// The memory that buffers take when each goes into the first block that has room, or into one of its own.
fn in_blocks(buffers: Vec<u64>) -> u64 {
    /// The widest alignment of a buffer: DX12's.
    const ALIGNMENT: u64 = 64 << 10;
    let mut own_blocks = 0;
    let mut room_in_blocks: Vec<u64> = Vec::new();
    for bytes in buffers {
        let bytes = bytes.next_multiple_of(ALIGNMENT);
        if bytes > BLOCK_BYTES {
            own_blocks += bytes;
        } else if let Some(room) = room_in_blocks.iter_mut().find(|room| **room >= bytes) {
            *room -= bytes;
        } else {
            room_in_blocks.push(BLOCK_BYTES - bytes);
        }
    }
    own_blocks + room_in_blocks.len() as u64 * BLOCK_BYTES
}
