//! One job's arrays on a device, and the work on them.

use bytemuck::Pod;

use super::array::Array;
use super::channel::{Channel, ChannelSizes};
use super::limits::{memory_for, too_large};
use super::stream::Stream;
use super::{ArraySpec, Gpu, Launch, PassTime, Pipeline, Source};
use crate::base::{Error, Result};

pub(crate) struct Session {
    arrays: Vec<Array>,
    stream: Stream,
}

impl Session {
    /// Allocates the arrays, zeroed. A job that does not fit, or whose shaders would bind too many
    /// buffers, is an [`Error::Memory`].
    pub fn new(gpu: Gpu, specs: &[ArraySpec], sources: &[Source]) -> Result<Self> {
        Ok(Self::several(&gpu, specs, sources, 1)?.remove(0))
    }

    /// So many sessions on one device, each with arrays of its own. Each may have its own thread.
    pub fn several(
        gpu: &Gpu,
        specs: &[ArraySpec],
        sources: &[Source],
        count: usize,
    ) -> Result<Vec<Self>> {
        gpu.capabilities.admit(specs, sources, count)?;
        let sessions: Result<_> = (0..count).map(|_| Self::allocate(gpu, specs)).collect();
        sessions.map_err(|error| match error {
            Error::Memory(cause) => too_large(memory_for(specs, count, &gpu.capabilities), &cause),
            other => other,
        })
    }

    fn allocate(gpu: &Gpu, specs: &[ArraySpec]) -> Result<Self> {
        let channel = Channel::new(gpu, ChannelSizes::new(specs, &gpu.capabilities))?;
        let allocate = |spec| gpu.guarded(|| Ok(Array::zeroed(gpu, spec)));
        Ok(Self {
            arrays: specs.iter().map(allocate).collect::<Result<_>>()?,
            stream: Stream::new(channel, gpu.clone()),
        })
    }

    pub fn gpu(&self) -> &Gpu {
        &self.stream.gpu
    }

    /// A shader on this session's arrays. It is compiled only if the device has not seen it yet.
    pub fn pipeline(&self, source: &Source) -> Result<Pipeline> {
        let uniforms = &self.stream.channel.uniforms;
        Pipeline::new(self.gpu(), source, &self.arrays, uniforms)
    }

    /// Fills an array from its start. Like all transfers, this follows the queued work.
    pub fn write<T: Pod>(&mut self, name: &str, values: &[T]) -> Result<()> {
        self.write_at(name, 0, bytemuck::cast_slice(values))
    }

    pub fn write_at(&mut self, name: &str, offset: u64, bytes: &[u8]) -> Result<()> {
        self.stream.upload(find(&self.arrays, name), offset, bytes)
    }

    /// Passes an array's first `items`, each of `item_bytes`, to `receive`, several at a time.
    /// While it has one piece, the next is coming down.
    pub fn read(
        &mut self,
        name: &str,
        items: usize,
        item_bytes: usize,
        receive: &mut dyn FnMut(&[u8]),
    ) -> Result<()> {
        let array = find(&self.arrays, name);
        let stream = &mut self.stream;
        let total = (items * item_bytes) as u64;
        stream.gpu.count(|counts| counts.downloaded_bytes += total);
        let most = stream.channel.sizes.transfer;
        let piece_bytes = most - most % item_bytes as u64;
        let mut deliver = |stream: &mut Stream, (trip, len)| {
            stream.land(trip)?;
            receive(&stream.channel.downloaded(&stream.gpu, trip, len)?);
            Ok(())
        };
        let mut coming = None;
        for start in (0..total).step_by(piece_bytes as usize) {
            let end = total.min(start + piece_bytes);
            let trip = stream.send(Some((array, start..end)))?;
            if let Some(piece) = coming.replace((trip, end - start)) {
                deliver(stream, piece)?;
            }
        }
        coming.map_or(Ok(()), |piece| deliver(stream, piece))
    }

    /// An array's first `count` values.
    pub fn read_values<T: Pod>(&mut self, name: &str, count: usize) -> Result<Vec<T>> {
        let mut values = Vec::with_capacity(count);
        self.read(name, count, size_of::<T>(), &mut |bytes| {
            values.extend_from_slice(bytemuck::cast_slice(bytes));
        })?;
        Ok(values)
    }

    /// Zeroes an array.
    pub fn clear(&mut self, name: &str) {
        self.stream.clear(find(&self.arrays, name));
    }

    /// Queues a dispatch.
    pub fn dispatch(&mut self, shader: &Pipeline, params: impl Pod, launch: Launch) -> Result<()> {
        self.stream
            .dispatch(shader, bytemuck::bytes_of(&params), launch)
    }

    /// Waits for all that has been queued.
    pub fn finish(&mut self) -> Result<()> {
        let trip = self.stream.send(None)?;
        self.stream.land(trip)
    }

    /// From now on, times each pass apart, which slows the run. Returns whether the device's own clock does that.
    pub fn time_passes(&mut self) -> Result<bool> {
        self.stream.passes = Some(Vec::new());
        self.stream.channel.use_timestamps(&self.stream.gpu)
    }

    /// In the order in which they first ran.
    pub fn pass_times(&self) -> &[PassTime] {
        self.stream.passes.as_deref().unwrap_or_default()
    }
}

fn find<'a>(arrays: &'a [Array], name: &str) -> &'a Array {
    let found = arrays.iter().find(|array| array.spec.name == name);
    found.expect("a job lists every array that it uses")
}
