//! Arrays as a job describes them, before any device is open.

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
