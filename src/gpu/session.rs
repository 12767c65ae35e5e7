//! One job's arrays on a device, and the stream of work on them.
//!
//! Dispatches are queued, and submitted when they amount to the time that a submission should take,
//! judged by how long the last one took. A long dispatch is cut to fit.

use std::time::Duration;

use bytemuck::Pod;

use super::array::Array;
use super::channel::{Channel, ChannelSizes, MOST_DISPATCHES, Transfer, Work};
use super::limits::{memory_for, too_large};
use super::{ArraySpec, Gpu, Pipeline, Source};
use crate::base::{Error, Result};

/// The cost of the first submission: some milliseconds on the slowest GPU.
const FIRST_BUDGET: f64 = 32e6;

/// The size of a dispatch.
#[derive(Clone, Copy)]
pub(crate) struct Launch {
    pub workgroups: usize,
    /// The bytes that it moves, or work that takes as long.
    pub cost: u64,
}

/// What a session has asked of its device so far.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    pub dispatches: u64,
    pub submissions: u64,
    pub cost: f64,
    pub uploaded_bytes: u64,
    pub downloaded_bytes: u64,
    /// How long the host has waited for the device.
    pub waited: Duration,
}

/// All dispatches of the shaders of one name.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PassTime {
    pub name: &'static str,
    pub cost: f64,
    pub time: Duration,
}

pub(crate) struct Session {
    pub counts: Counts,
    arrays: Vec<Array>,
    stream: Stream,
}

struct Stream {
    channel: Channel,
    queued: Work,
    queued_cost: f64,
    /// The cost that fits in one submission.
    budget: f64,
    /// Where set, each submission holds a single pass, and is timed.
    passes: Option<Vec<PassTime>>,
    /// Last, so that it outlives the buffers.
    gpu: Gpu,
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
        let channel = Channel::new(gpu, ChannelSizes::new(specs))?;
        let allocate = |spec| gpu.guarded(|| Ok(Array::zeroed(gpu, spec)));
        Ok(Self {
            counts: Counts::default(),
            arrays: specs.iter().map(allocate).collect::<Result<_>>()?,
            stream: Stream {
                channel,
                queued: Work::default(),
                queued_cost: 0.0,
                budget: FIRST_BUDGET,
                passes: None,
                gpu: gpu.clone(),
            },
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

    pub fn write_at(&mut self, name: &str, mut offset: u64, bytes: &[u8]) -> Result<()> {
        let array = find(&self.arrays, name);
        for bytes in bytes.chunks(self.stream.channel.sizes.transfer as usize) {
            let upload = Transfer::Upload {
                array,
                offset,
                bytes,
            };
            self.stream.submit(upload, &mut self.counts)?;
            offset += bytes.len() as u64;
        }
        self.counts.uploaded_bytes += bytes.len() as u64;
        Ok(())
    }

    /// Passes an array's first `items`, each of `item_bytes`, to `receive`, several at a time.
    pub fn read(
        &mut self,
        name: &str,
        items: usize,
        item_bytes: usize,
        receive: &mut dyn FnMut(&[u8]),
    ) -> Result<()> {
        let array = find(&self.arrays, name);
        let total = (items * item_bytes) as u64;
        let most = self.stream.channel.sizes.transfer;
        let piece_bytes = most - most % item_bytes as u64;
        for start in (0..total).step_by(piece_bytes as usize) {
            let end = total.min(start + piece_bytes);
            let download = Transfer::Download(array, start..end);
            self.stream.submit(download, &mut self.counts)?;
            receive(&self.stream.channel.downloaded(self.gpu(), end - start)?);
        }
        self.counts.downloaded_bytes += total;
        Ok(())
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
    pub fn clear(&mut self, name: &str) -> Result<()> {
        let clear = Transfer::Clear(find(&self.arrays, name));
        self.stream.submit(clear, &mut self.counts)
    }

    /// Queues a dispatch.
    pub fn dispatch(&mut self, shader: &Pipeline, params: impl Pod, launch: Launch) -> Result<()> {
        /// Fewer workgroups would leave most of a GPU idle, and take no less time.
        const SMALLEST_CUT: usize = 64;
        let stream = &mut self.stream;
        let cost_per_workgroup = launch.cost.max(1) as f64 / launch.workgroups as f64;
        let mut first = 0;
        while first < launch.workgroups {
            let affordable = ((stream.budget / cost_per_workgroup) as usize).max(SMALLEST_CUT);
            let count = (launch.workgroups - first)
                .min(affordable)
                .min(stream.gpu.capabilities.workgroups_per_dispatch);
            let cost = cost_per_workgroup * count as f64;
            if !stream.has_room_for(shader, cost) {
                stream.submit(Transfer::Nothing, &mut self.counts)?;
                continue;
            }
            let params = bytemuck::bytes_of(&params);
            stream.queued.push(shader, params, first..first + count);
            stream.queued_cost += cost;
            first += count;
        }
        Ok(())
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

impl Stream {
    fn queued_pass(&self) -> Option<&'static str> {
        let (shader, _) = self.queued.dispatches.first()?;
        Some(shader.name)
    }

    fn has_room_for(&self, shader: &Pipeline, cost: f64) -> bool {
        let Some(queued_pass) = self.queued_pass() else {
            return true;
        };
        let is_timed_apart = self.passes.is_some() && queued_pass != shader.name;
        !is_timed_apart
            && self.queued.dispatches.len() < MOST_DISPATCHES
            && self.queued_cost + cost <= self.budget
    }

    /// Runs the queued work, and then the transfer.
    fn submit(&mut self, transfer: Transfer, counts: &mut Counts) -> Result<()> {
        let pass = self.queued_pass();
        let work = std::mem::take(&mut self.queued);
        let cost = std::mem::take(&mut self.queued_cost);
        counts.submissions += 1;
        counts.dispatches += work.dispatches.len() as u64;
        counts.cost += cost;
        let times = self.channel.round_trip(&self.gpu, work, transfer)?;
        counts.waited += times.waited;

        // A far smaller submission is mostly overhead, and says nothing about the device's speed.
        if cost > self.budget / 8.0 {
            let wanted = self.gpu.capabilities.submission_time;
            let fitting = cost * wanted.div_duration_f64(times.waited);
            self.budget = fitting.min(4.0 * self.budget);
        }
        if let (Some(passes), Some(name)) = (&mut self.passes, pass) {
            let time = times.dispatches;
            match passes.iter_mut().find(|pass| pass.name == name) {
                Some(pass) => {
                    pass.cost += cost;
                    pass.time += time;
                }
                None => passes.push(PassTime { name, cost, time }),
            }
        }
        Ok(())
    }
}
