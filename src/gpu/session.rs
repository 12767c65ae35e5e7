//! One job's arrays on a device, and the stream of work on them.
//!
//! Dispatches are queued, and submitted in one compute pass when they amount to the time that a
//! submission should take, judged by how long the last one took. A long dispatch is cut to fit.
//! Every submission ends with a receipt, which the host checks.

use std::time::Instant;

use bytemuck::Pod;
use wgpu::BufferUsages as Usage;

use super::array::Array;
use super::device::too_large;
use super::pipeline::UNIFORM_BYTES;
use super::source::PARAMS_OFFSET;
use super::{ArraySpec, Gpu, Pipeline, Source};
use crate::base::Result;

const MOST_DISPATCHES: usize = 1024;
/// The most bytes that go to or from the device at once.
const TRANSFER_BYTES: u64 = 16 << 20;
/// The cost of the first submission: some milliseconds on the slowest GPU.
const FIRST_BUDGET: f64 = 32e6;
/// Where data starts in the readback buffer, after the receipt.
const DATA_OFFSET: u64 = 16;

/// What a session has asked of its device so far.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    pub dispatches: u64,
    pub submissions: u64,
}

pub(crate) struct Session {
    pub gpu: Gpu,
    pub counts: Counts,
    /// The plan's arrays, then the receipt.
    arrays: Vec<Array>,
    uniforms: wgpu::Buffer,
    readback: wgpu::Buffer,
    receipt: Pipeline,
    queued: Queued,
    /// The cost that fits in one submission.
    budget: f64,
}

#[derive(Default)]
struct Queued {
    clears: Vec<wgpu::Buffer>,
    dispatches: Vec<(Pipeline, u32)>,
    /// One block for each dispatch: a later write to a single block would reach all of them.
    uniforms: Vec<u8>,
    cost: f64,
}

impl Queued {
    fn push(&mut self, pipeline: &Pipeline, params: &[u8], workgroups: std::ops::Range<usize>) {
        let mut block = [0; UNIFORM_BYTES];
        block[..4].copy_from_slice(&(workgroups.start as u32).to_le_bytes());
        block[PARAMS_OFFSET..][..params.len()].copy_from_slice(params);
        self.uniforms.extend(block);
        self.dispatches
            .push((pipeline.clone(), workgroups.len() as u32));
    }
}

impl Session {
    /// Allocates the arrays, zeroed, and compiles the shaders. A job that does not fit is an
    /// [`Error::Memory`](crate::Error::Memory).
    pub fn new(gpu: Gpu, specs: &[ArraySpec], sources: &[Source]) -> Result<(Self, Vec<Pipeline>)> {
        gpu.capabilities.admit(specs, sources)?;
        let receipt = ArraySpec::new::<u32>("receipt", 1);
        let arrays: Vec<_> = specs
            .iter()
            .chain([&receipt])
            .map(|spec| Array::zeroed(&gpu, spec))
            .collect();
        let uniforms = gpu.buffer(
            "uniforms",
            ((MOST_DISPATCHES + 1) * UNIFORM_BYTES) as u64,
            Usage::UNIFORM | Usage::COPY_DST,
        );
        let largest = specs.iter().map(ArraySpec::bytes).max().unwrap_or(0);
        let readback = gpu.buffer(
            "readback",
            DATA_OFFSET + largest.min(TRANSFER_BYTES),
            Usage::MAP_READ | Usage::COPY_DST,
        );
        gpu.health()
            .map_err(|cause| too_large(specs, &format!("the allocation on {cause}")))?;

        let compile = |source: &Source| Pipeline::new(&gpu, source, &arrays, &uniforms);
        let pipelines = sources.iter().map(compile).collect();
        let receipt = compile(
            &Source::new(1)
                .code(include_str!("../../shaders/receipt.wgsl"))
                .writes(&["receipt"]),
        );
        gpu.health()?;
        let (counts, queued) = Default::default();
        Ok((
            Self {
                gpu,
                counts,
                arrays,
                uniforms,
                readback,
                receipt,
                queued,
                budget: FIRST_BUDGET,
            },
            pipelines,
        ))
    }

    fn find(&self, name: &str) -> usize {
        self.arrays
            .iter()
            .position(|array| array.spec.name == name)
            .expect("the plan lists every array")
    }

    /// Fills an array from its start, after all queued work.
    pub fn write<T: Pod>(&mut self, name: &str, values: &[T]) -> Result<()> {
        let (array, bytes) = (self.find(name), bytemuck::cast_slice::<T, u8>(values));
        if !self.queued.dispatches.is_empty() {
            self.submit(0, 0..0, |_| {})?;
        }
        for start in (0..bytes.len() as u64).step_by(TRANSFER_BYTES as usize) {
            for (shard, offset, piece) in
                self.arrays[array].pieces(start..(start + TRANSFER_BYTES).min(bytes.len() as u64))
            {
                self.gpu.queue.write_buffer(
                    shard,
                    offset,
                    &bytes[piece.start as usize..piece.end as usize],
                );
            }
            // Staging memory is freed only when a submission ends.
            self.submit(0, 0..0, |_| {})?;
        }
        Ok(())
    }

    /// Passes an array to `receive(offset, bytes)` in chunks of whole `unit`s, after all queued work.
    pub fn read(
        &mut self,
        name: &str,
        unit: usize,
        mut receive: impl FnMut(usize, &[u8]),
    ) -> Result<()> {
        let array = self.find(name);
        let (bytes, chunk) = (
            self.arrays[array].spec.bytes(),
            TRANSFER_BYTES - TRANSFER_BYTES % unit as u64,
        );
        for start in (0..bytes).step_by(chunk as usize) {
            self.submit(array, start..bytes.min(start + chunk), |data| {
                receive(start as usize, data)
            })?;
        }
        Ok(())
    }

    pub fn read_all<T: Pod>(&mut self, name: &str) -> Result<Vec<T>> {
        let mut values = Vec::new();
        self.read(name, size_of::<T>(), |_, bytes| {
            values.extend_from_slice(bytemuck::cast_slice(bytes))
        })?;
        Ok(values)
    }

    /// Frees the arrays, and keeps the device.
    pub fn into_gpu(self) -> Gpu {
        self.gpu
    }

    /// Zeroes an array. No dispatch may be queued.
    pub fn clear(&mut self, name: &str) {
        debug_assert!(self.queued.dispatches.is_empty());
        self.queued
            .clears
            .extend(self.arrays[self.find(name)].shards.iter().cloned());
    }

    /// Queues a dispatch. Its `cost` is the bytes that it moves, or work that takes as long.
    pub fn dispatch(
        &mut self,
        pipeline: &Pipeline,
        params: impl Pod,
        workgroups: usize,
        cost: u64,
    ) -> Result<()> {
        /// Fewer workgroups would leave most of a GPU idle, and take no less time.
        const SMALLEST_CUT: usize = 64;
        let (each, mut first) = (cost.max(1) as f64 / workgroups as f64, 0);
        while first < workgroups {
            let affordable = ((self.budget / each) as usize).max(SMALLEST_CUT);
            let count = (workgroups - first)
                .min(affordable)
                .min(self.gpu.capabilities.workgroups_per_dispatch);
            let Queued {
                dispatches, cost, ..
            } = &self.queued;
            if dispatches.len() == MOST_DISPATCHES
                || !dispatches.is_empty() && cost + each * count as f64 > self.budget
            {
                self.submit(0, 0..0, |_| {})?;
                continue;
            }
            self.queued
                .push(pipeline, bytemuck::bytes_of(&params), first..first + count);
            self.queued.cost += each * count as f64;
            first += count;
        }
        Ok(())
    }

    /// Runs the queued work, then reads a range of bytes of one array.
    fn submit(
        &mut self,
        array: usize,
        bytes: std::ops::Range<u64>,
        receive: impl FnOnce(&[u8]),
    ) -> Result<()> {
        let (gpu, mut queued) = (&self.gpu, std::mem::take(&mut self.queued));
        self.counts.submissions += 1;
        let serial = (self.counts.submissions as u32).to_le_bytes();
        queued.push(&self.receipt, &serial, 0..1);
        #[cfg(test)]
        super::faults::submission(&gpu.device, &mut queued.dispatches);
        self.counts.dispatches += queued.dispatches.len() as u64;

        gpu.queue.write_buffer(&self.uniforms, 0, &queued.uniforms);
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        queued
            .clears
            .iter()
            .for_each(|shard| encoder.clear_buffer(shard, 0, None));
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for (
            (
                Pipeline {
                    pipeline,
                    bind_group,
                },
                workgroups,
            ),
            block,
        ) in queued.dispatches.iter().zip(0..)
        {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, bind_group, &[block * UNIFORM_BYTES as u32]);
            pass.dispatch_workgroups(*workgroups, 1, 1);
        }
        drop(pass);
        encoder.copy_buffer_to_buffer(
            &self.arrays[self.arrays.len() - 1].shards[0],
            0,
            &self.readback,
            0,
            4,
        );
        for (shard, offset, piece) in self.arrays[array].pieces(bytes.clone()) {
            let place = DATA_OFFSET + piece.start - bytes.start;
            encoder.copy_buffer_to_buffer(
                shard,
                offset,
                &self.readback,
                place,
                piece.end - piece.start,
            );
        }

        let (start, mapped) = (Instant::now(), 0..DATA_OFFSET + bytes.end - bytes.start);
        gpu.queue
            .submit([encoder.finish()])
            .ok_or_else(|| gpu.failed("it refused the work"))?;
        // A failure to map shows as an error from `get_mapped_range`.
        self.readback
            .map_async(wgpu::MapMode::Read, mapped.clone(), |_| {});
        gpu.wait()?;
        let fitting = queued.cost
            * gpu
                .capabilities
                .submission_time
                .div_duration_f64(start.elapsed());
        if queued.cost > self.budget / 8.0 {
            self.budget = fitting.min(4.0 * self.budget);
        }

        let view = self
            .readback
            .get_mapped_range(mapped)
            .map_err(|cause| gpu.failed(cause))?;
        if view[..4] != serial {
            return Err(gpu.failed("it did not finish the work that it was given"));
        }
        receive(&view[DATA_OFFSET as usize..]);
        drop(view);
        self.readback.unmap();
        Ok(())
    }
}
