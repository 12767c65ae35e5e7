//! One round trip to a device: some dispatches, then a transfer, then a receipt that the host checks.
//!
//! All bytes pass through two buffers that are allocated at the start. wgpu's `write_buffer` would allocate
//! at each call: memory that nobody counts, and whose lack it reports as a lost device.

use std::ops::Range;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use wgpu::{BufferUsages as Usage, MapMode};

use super::array::Array;
use super::pipeline::UNIFORM_BYTES;
use super::source::PARAMS_OFFSET;
use super::{ArraySpec, Gpu, Pipeline, Source, wgsl};
use crate::base::Result;

/// The most dispatches in one round trip, beside the receipt's.
pub(super) const MOST_DISPATCHES: usize = 1023;

/// The places in the readback buffer.
const RECEIPT: Range<u64> = 0..4;
const TIMESTAMPS: Range<u64> = 16..32;
const DATA_START: u64 = 32;

#[derive(Clone, Copy)]
pub(super) struct ChannelSizes {
    /// The most bytes of an array that one round trip moves.
    pub transfer: u64,
}

impl ChannelSizes {
    /// Large jobs get longer transfers, and so fewer waits.
    pub fn new(arrays: &[ArraySpec]) -> Self {
        let total: u64 = arrays.iter().map(ArraySpec::bytes).sum();
        Self {
            transfer: (total / 64).next_power_of_two().clamp(256 << 10, 16 << 20),
        }
    }

    pub fn uniforms(self) -> u64 {
        ((MOST_DISPATCHES + 1) * UNIFORM_BYTES) as u64
    }

    pub fn upload(self) -> u64 {
        self.uniforms() + self.transfer
    }

    pub fn readback(self) -> u64 {
        DATA_START + self.transfer
    }
}

/// Dispatches that will run in one compute pass.
#[derive(Default)]
pub(super) struct Work {
    /// Each with its number of workgroups.
    pub dispatches: Vec<(Pipeline, u32)>,
    /// One block for each dispatch.
    uniforms: Vec<u8>,
}

impl Work {
    pub fn push(&mut self, pipeline: &Pipeline, params: &[u8], workgroups: Range<usize>) {
        let mut block = [0; UNIFORM_BYTES];
        block[..4].copy_from_slice(&(workgroups.start as u32).to_le_bytes());
        block[PARAMS_OFFSET..][..params.len()].copy_from_slice(params);
        self.uniforms.extend(block);
        self.dispatches
            .push((pipeline.clone(), workgroups.len() as u32));
    }
}

/// What happens to an array after the dispatches.
pub(super) enum Transfer<'a> {
    Nothing,
    Clear(&'a Array),
    Upload {
        array: &'a Array,
        offset: u64,
        bytes: &'a [u8],
    },
    /// [`Channel::downloaded`] then has these bytes.
    Download(&'a Array, Range<u64>),
}

/// How long a round trip took.
pub(super) struct Times {
    /// By the host's clock, from the submission to its end.
    pub waited: Duration,
    /// Of the dispatches alone by the device's clock, if that is on, and else the same.
    pub dispatches: Duration,
}

pub(super) struct Channel {
    pub sizes: ChannelSizes,
    pub uniforms: wgpu::Buffer,
    /// Both of these are mapped between round trips.
    upload: wgpu::Buffer,
    readback: wgpu::Buffer,
    is_readback_mapped: bool,
    receipt: Array,
    receipt_writer: Pipeline,
    serial: u32,
    clock: Option<Clock>,
}

/// Timestamps at the start and the end of a pass.
struct Clock {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
}

pub(super) fn receipt_spec() -> ArraySpec {
    ArraySpec::new::<u32>("receipt", 1)
}

pub(super) fn receipt_source() -> Source {
    Source::new("receipt", 1)
        .code(wgsl!("receipt"))
        .writes(&["receipt"])
}

impl Channel {
    pub fn new(gpu: &Gpu, sizes: ChannelSizes) -> Result<Self> {
        let buffer = |name, size, usage| gpu.guarded(|| Ok(gpu.buffer(name, size, usage)));
        let uniforms = buffer(
            "uniforms",
            sizes.uniforms(),
            Usage::UNIFORM | Usage::COPY_DST,
        )?;
        let upload = buffer("upload", sizes.upload(), Usage::MAP_WRITE | Usage::COPY_SRC)?;
        let readback = buffer(
            "readback",
            sizes.readback(),
            Usage::MAP_READ | Usage::COPY_DST,
        )?;
        let receipt = gpu.guarded(|| Ok(Array::zeroed(gpu, &receipt_spec())))?;
        let arrays = std::slice::from_ref(&receipt);
        Ok(Self {
            receipt_writer: Pipeline::new(gpu, &receipt_source(), arrays, &uniforms)?,
            sizes,
            uniforms,
            upload,
            readback,
            is_readback_mapped: false,
            receipt,
            serial: 0,
            clock: None,
        })
    }

    /// Times dispatches by the device's own clock, and returns whether it has one.
    pub fn use_timestamps(&mut self, gpu: &Gpu) -> Result<bool> {
        let device = gpu.device();
        if !device.features().contains(wgpu::Features::TIMESTAMP_QUERY) {
            return Ok(false);
        }
        let usage = Usage::QUERY_RESOLVE | Usage::COPY_SRC;
        self.clock = Some(gpu.guarded(|| {
            Ok(Clock {
                queries: device.create_query_set(&wgpu::QuerySetDescriptor {
                    label: None,
                    ty: wgpu::QueryType::Timestamp,
                    count: 2,
                }),
                resolved: gpu.buffer("timestamps", TIMESTAMPS.end - TIMESTAMPS.start, usage),
            })
        })?);
        Ok(true)
    }

    pub fn round_trip(&mut self, gpu: &Gpu, mut work: Work, transfer: Transfer) -> Result<Times> {
        self.serial += 1;
        work.push(&self.receipt_writer, &self.serial.to_le_bytes(), 0..1);
        #[cfg(test)]
        super::faults::submission(gpu.device(), &mut work.dispatches);
        gpu.guarded(|| {
            self.fill_upload(gpu, &work, &transfer)?;
            if std::mem::replace(&mut self.is_readback_mapped, true) {
                self.readback.unmap();
            }
            let commands = self.encode(gpu, &work, &transfer);

            let began = Instant::now();
            self.submit_and_map(gpu, commands)?;
            let waited = began.elapsed();

            if *self.mapped(gpu, RECEIPT)? != self.serial.to_le_bytes() {
                return Err(gpu.failed("it did not finish the work that it was given"));
            }
            let dispatches = self.time_by_device(gpu)?.unwrap_or(waited);
            Ok(Times { waited, dispatches })
        })
    }

    fn submit_and_map(&self, gpu: &Gpu, commands: wgpu::CommandBuffer) -> Result<()> {
        /// Another thread that waits for the device may be the one to map them, and be a moment behind.
        const PATIENCE: Duration = Duration::from_secs(60);
        let submitted = gpu.queue().submit([commands]);
        let submission = submitted.ok_or_else(|| gpu.failed("it refused the work"))?;
        let (sender, outcomes) = mpsc::channel();
        for (buffer, mode) in [
            (&self.upload, MapMode::Write),
            (&self.readback, MapMode::Read),
        ] {
            let sender = sender.clone();
            buffer.map_async(mode, .., move |outcome| _ = sender.send(outcome));
        }
        drop(sender);
        gpu.wait(submission)?;
        for _ in 0..2 {
            let outcome = outcomes.recv_timeout(PATIENCE);
            let outcome = outcome.map_err(|cause| gpu.failed(cause))?;
            outcome.map_err(|cause| gpu.failed(cause))?;
        }
        Ok(())
    }

    /// The bytes of the last round trip's download.
    pub fn downloaded(&self, gpu: &Gpu, len: u64) -> Result<wgpu::BufferView> {
        gpu.guarded(|| self.mapped(gpu, DATA_START..DATA_START + len))
    }

    fn mapped(&self, gpu: &Gpu, range: Range<u64>) -> Result<wgpu::BufferView> {
        let view = self.readback.get_mapped_range(range);
        view.map_err(|cause| gpu.failed(cause))
    }

    /// The uniform blocks come first, and the bytes for an array after the room for all of them.
    fn fill_upload(&self, gpu: &Gpu, work: &Work, transfer: &Transfer) -> Result<()> {
        let fill = |start: u64, bytes: &[u8]| {
            self.upload
                .get_mapped_range_mut(start..start + bytes.len() as u64)
                .map(|mut view| view.copy_from_slice(bytes))
                .map_err(|cause| gpu.failed(cause))
        };
        fill(0, &work.uniforms)?;
        if let Transfer::Upload { bytes, .. } = transfer {
            fill(self.sizes.uniforms(), bytes)?;
        }
        self.upload.unmap();
        Ok(())
    }

    fn encode(&self, gpu: &Gpu, work: &Work, transfer: &Transfer) -> wgpu::CommandBuffer {
        let mut encoder = gpu.device().create_command_encoder(&Default::default());
        let uniform_bytes = work.uniforms.len() as u64;
        encoder.copy_buffer_to_buffer(&self.upload, 0, &self.uniforms, 0, uniform_bytes);
        self.encode_pass(&mut encoder, work);
        self.encode_transfer(&mut encoder, transfer);
        let receipt = &self.receipt.shards[0];
        encoder.copy_buffer_to_buffer(receipt, 0, &self.readback, RECEIPT.start, None);
        if let Some(Clock { queries, resolved }) = &self.clock {
            encoder.resolve_query_set(queries, 0..2, resolved, 0);
            encoder.copy_buffer_to_buffer(resolved, 0, &self.readback, TIMESTAMPS.start, None);
        }
        encoder.finish()
    }

    fn encode_pass(&self, encoder: &mut wgpu::CommandEncoder, work: &Work) {
        let timestamp_writes = self
            .clock
            .as_ref()
            .map(|clock| wgpu::ComputePassTimestampWrites {
                query_set: &clock.queries,
                beginning_of_pass_write_index: Some(0),
                end_of_pass_write_index: Some(1),
            });
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
            label: None,
            timestamp_writes,
        });
        for (block, (shader, workgroups)) in (0..).zip(&work.dispatches) {
            pass.set_pipeline(&shader.pipeline);
            pass.set_bind_group(0, &shader.bind_group, &[block * UNIFORM_BYTES as u32]);
            pass.dispatch_workgroups(*workgroups, 1, 1);
        }
    }

    fn encode_transfer(&self, encoder: &mut wgpu::CommandEncoder, transfer: &Transfer) {
        match transfer {
            Transfer::Nothing => {}
            Transfer::Clear(array) => {
                for shard in &array.shards {
                    encoder.clear_buffer(shard, 0, None);
                }
            }
            Transfer::Upload {
                array,
                offset,
                bytes,
            } => {
                for piece in array.pieces(*offset..offset + bytes.len() as u64) {
                    let from = self.sizes.uniforms() + piece.offset_in_range;
                    let to = piece.offset_in_shard;
                    encoder.copy_buffer_to_buffer(&self.upload, from, piece.shard, to, piece.len);
                }
            }
            Transfer::Download(array, range) => {
                for piece in array.pieces(range.clone()) {
                    let from = piece.offset_in_shard;
                    let to = DATA_START + piece.offset_in_range;
                    encoder.copy_buffer_to_buffer(piece.shard, from, &self.readback, to, piece.len);
                }
            }
        }
    }

    fn time_by_device(&self, gpu: &Gpu) -> Result<Option<Duration>> {
        if self.clock.is_none() {
            return Ok(None);
        }
        let [start, end]: [u64; 2] = bytemuck::pod_read_unaligned(&self.mapped(gpu, TIMESTAMPS)?);
        let nanoseconds_per_tick = f64::from(gpu.queue().get_timestamp_period());
        let nanoseconds = end.saturating_sub(start) as f64 * nanoseconds_per_tick;
        Ok(Some(Duration::from_nanos(nanoseconds as u64)))
    }
}
