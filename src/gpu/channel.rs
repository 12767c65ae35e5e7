//! Trips to a device: uploads and dispatches, then a receipt that the host checks, then a download.
//! Two take turns, so that the host fills or empties one while the device works on the other.
//!
//! All bytes pass through buffers that are allocated at the start. wgpu's `write_buffer` would allocate
//! at each call: memory that nobody counts, and whose lack it reports as a lost device.

use std::ops::Range;
use std::sync::mpsc;
use std::time::Duration;

use wgpu::{BufferUsages as Usage, MapMode};

use super::array::Array;
use super::pipeline::UNIFORM_BYTES;
use super::source::PARAMS_OFFSET;
use super::{ArraySpec, Capabilities, Gpu, Pipeline, Source, wgsl};
use crate::base::Result;

pub(super) const TRIPS: usize = 2;
/// The most dispatches in one trip, beside the receipt's.
const MOST_DISPATCHES: usize = 1023;
/// Each copy ends a compute pass, and Metal allows only so many of those.
const MOST_COPIES: usize = 64;

/// The places in a readback buffer.
const RECEIPT: Range<u64> = 0..4;
const TIMESTAMPS: Range<u64> = 16..32;
const DATA_START: u64 = 32;

#[derive(Clone, Copy)]
pub(super) struct ChannelSizes {
    /// The most bytes of arrays that one trip moves, each way.
    pub transfer: u64,
}

impl ChannelSizes {
    /// Large jobs get longer transfers, and so fewer waits, unless memory is short.
    pub fn new(arrays: &[ArraySpec], capabilities: &Capabilities) -> Self {
        let total: u64 = arrays.iter().map(ArraySpec::bytes).sum();
        let share = if capabilities.memory.is_some() {
            128
        } else {
            32
        };
        Self {
            transfer: (total / share)
                .next_power_of_two()
                .clamp(128 << 10, 32 << 20),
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

/// What a trip will do, in order.
#[derive(Default)]
pub(super) struct Work {
    commands: Vec<Command>,
    /// One block for each dispatch.
    uniforms: Vec<u8>,
    /// The bytes that are taken in the trip's upload buffer.
    uploaded: u64,
}

enum Command {
    Dispatch {
        pipeline: Pipeline,
        workgroups: u32,
        uniform_offset: u32,
    },
    Upload {
        from: u64,
        shard: wgpu::Buffer,
        to: Range<u64>,
    },
    Clear(wgpu::Buffer),
}

impl Work {
    pub fn dispatch(&mut self, pipeline: &Pipeline, params: &[u8], workgroups: Range<usize>) {
        let mut block = [0; UNIFORM_BYTES];
        block[..4].copy_from_slice(&(workgroups.start as u32).to_le_bytes());
        block[PARAMS_OFFSET..][..params.len()].copy_from_slice(params);
        self.commands.push(Command::Dispatch {
            pipeline: pipeline.clone(),
            workgroups: workgroups.len() as u32,
            uniform_offset: self.uniforms.len() as u32,
        });
        self.uniforms.extend(block);
    }

    pub fn clear(&mut self, array: &Array) {
        self.commands
            .extend(array.shards.iter().cloned().map(Command::Clear));
    }

    pub fn dispatches(&self) -> usize {
        self.uniforms.len() / UNIFORM_BYTES
    }

    pub fn is_full(&self) -> bool {
        self.dispatches() == MOST_DISPATCHES
            || self.commands.len() - self.dispatches() >= MOST_COPIES
    }
}

pub(super) struct Channel {
    pub sizes: ChannelSizes,
    pub uniforms: wgpu::Buffer,
    /// The trip with a serial number takes those of that number, modulo their count.
    buffers: Vec<TripBuffers>,
    receipt: Array,
    receipt_writer: Pipeline,
    /// The serial number of the last trip that was sent, from 1.
    pub sent: u32,
    /// All trips up to this one have come back, and have been checked.
    pub landed: u32,
    clock: Option<Clock>,
}

/// Both are mapped between trips.
struct TripBuffers {
    upload: wgpu::Buffer,
    readback: wgpu::Buffer,
    under_way: Option<UnderWay>,
}

struct UnderWay {
    submission: wgpu::SubmissionIndex,
    /// The outcome of mapping each of the two buffers.
    mappings: mpsc::Receiver<std::result::Result<(), wgpu::BufferAsyncError>>,
}

/// Timestamps at the start and the end of a pass.
struct Clock {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
}

/// A range of an array's bytes.
pub(super) type Download<'a> = (&'a Array, Range<u64>);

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
        let trip_buffers = |_| {
            Ok(TripBuffers {
                upload: buffer("upload", sizes.upload(), Usage::MAP_WRITE | Usage::COPY_SRC)?,
                readback: buffer(
                    "readback",
                    sizes.readback(),
                    Usage::MAP_READ | Usage::COPY_DST,
                )?,
                under_way: None,
            })
        };
        let buffers = (0..TRIPS).map(trip_buffers).collect::<Result<_>>()?;
        let receipt = gpu.guarded(|| Ok(Array::zeroed(gpu, &receipt_spec())))?;
        let arrays = std::slice::from_ref(&receipt);
        Ok(Self {
            receipt_writer: Pipeline::new(gpu, &receipt_source(), arrays, &uniforms)?,
            sizes,
            uniforms,
            buffers,
            receipt,
            sent: 0,
            landed: 0,
            clock: None,
        })
    }

    /// Times each trip's last dispatches by the device's own clock, and returns whether it has one.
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

    fn buffers_of(&self, trip: u32) -> &TripBuffers {
        &self.buffers[trip as usize % TRIPS]
    }

    /// The trip that must have landed before the next is filled, since they share their buffers.
    pub fn trip_in_the_way(&self) -> u32 {
        (self.sent + 1).saturating_sub(TRIPS as u32)
    }

    /// Adds an upload to the next trip, of as many of the bytes as it has room for. Returns how many that is.
    pub fn upload(
        &self,
        gpu: &Gpu,
        work: &mut Work,
        array: &Array,
        offset: u64,
        bytes: &[u8],
    ) -> Result<usize> {
        let count = bytes
            .len()
            .min((self.sizes.transfer - work.uploaded) as usize);
        if count == 0 || work.is_full() {
            return Ok(0);
        }
        let start = self.sizes.uniforms() + work.uploaded;
        gpu.guarded(|| self.fill_upload(gpu, start, &bytes[..count]))?;
        work.uploaded += (count as u64).next_multiple_of(wgpu::MAP_ALIGNMENT);
        for piece in array.pieces(offset..offset + count as u64) {
            work.commands.push(Command::Upload {
                from: start + piece.offset_in_range,
                shard: piece.shard.clone(),
                to: piece.offset_in_shard..piece.offset_in_shard + piece.len,
            });
        }
        Ok(count)
    }

    /// That of the next trip. The uniform blocks come first, and the bytes for arrays after the room for all of them.
    fn fill_upload(&self, gpu: &Gpu, start: u64, bytes: &[u8]) -> Result<()> {
        let upload = &self.buffers_of(self.sent + 1).upload;
        let view = upload.get_mapped_range_mut(start..start + bytes.len() as u64);
        view.map(|mut view| view.copy_from_slice(bytes))
            .map_err(|cause| gpu.failed(cause))
    }

    /// Submits the next trip, and does not wait for it.
    pub fn send(&mut self, gpu: &Gpu, mut work: Work, download: Option<Download>) -> Result<()> {
        let trip = self.sent + 1;
        work.dispatch(&self.receipt_writer, &trip.to_le_bytes(), 0..1);
        #[cfg(test)]
        super::faults::submission(gpu.device(), &mut work.commands);
        let buffers = self.buffers_of(trip);
        let under_way = gpu.guarded(|| {
            self.fill_upload(gpu, 0, &work.uniforms)?;
            buffers.upload.unmap();
            if trip as usize > TRIPS {
                buffers.readback.unmap();
            }
            let submitted = gpu
                .queue()
                .submit([self.encode(gpu, buffers, &work, download)]);
            let submission = submitted.ok_or_else(|| gpu.failed("it refused the work"))?;
            let (sender, mappings) = mpsc::channel();
            for (buffer, mode) in [
                (&buffers.upload, MapMode::Write),
                (&buffers.readback, MapMode::Read),
            ] {
                let sender = sender.clone();
                buffer.map_async(mode, .., move |outcome| _ = sender.send(outcome));
            }
            Ok(UnderWay {
                submission,
                mappings,
            })
        })?;
        self.buffers[trip as usize % TRIPS].under_way = Some(under_way);
        self.sent = trip;
        Ok(())
    }

    /// Waits for a trip that is under way, and checks it and those before it.
    pub fn land(&mut self, gpu: &Gpu, last: u32) -> Result<()> {
        /// Another thread that waits for the device may be the one to map the buffers, and be a moment behind.
        const PATIENCE: Duration = Duration::from_secs(60);
        for trip in (self.landed + 1..=last).rev() {
            let under_way = self.buffers[trip as usize % TRIPS].under_way.take();
            let under_way = under_way.ok_or_else(|| gpu.failed("its work was lost"))?;
            if trip == last {
                gpu.wait(under_way.submission)?;
            }
            for _ in 0..2 {
                let outcome = under_way.mappings.recv_timeout(PATIENCE);
                let outcome = outcome.map_err(|cause| gpu.failed(cause))?;
                outcome.map_err(|cause| gpu.failed(cause))?;
            }
            if *self.mapped(gpu, trip, RECEIPT)? != trip.to_le_bytes() {
                return Err(gpu.failed("it did not finish the work that it was given"));
            }
        }
        self.landed = last;
        Ok(())
    }

    /// The bytes that a trip has brought down.
    pub fn downloaded(&self, gpu: &Gpu, trip: u32, len: u64) -> Result<wgpu::BufferView> {
        self.mapped(gpu, trip, DATA_START..DATA_START + len)
    }

    fn mapped(&self, gpu: &Gpu, trip: u32, range: Range<u64>) -> Result<wgpu::BufferView> {
        let readback = &self.buffers_of(trip).readback;
        gpu.guarded(|| {
            readback
                .get_mapped_range(range)
                .map_err(|cause| gpu.failed(cause))
        })
    }

    fn encode(
        &self,
        gpu: &Gpu,
        buffers: &TripBuffers,
        work: &Work,
        download: Option<Download>,
    ) -> wgpu::CommandBuffer {
        let TripBuffers {
            upload, readback, ..
        } = buffers;
        let mut encoder = gpu.device().create_command_encoder(&Default::default());
        encoder.copy_buffer_to_buffer(upload, 0, &self.uniforms, 0, work.uniforms.len() as u64);
        let are_dispatches = |a: &Command, b: &Command| {
            matches!((a, b), (Command::Dispatch { .. }, Command::Dispatch { .. }))
        };
        let mut runs = work.commands.chunk_by(are_dispatches).peekable();
        while let Some(run) = runs.next() {
            match &run[0] {
                Command::Dispatch { .. } => {
                    let is_last = runs.peek().is_none();
                    let clock = if is_last { self.clock.as_ref() } else { None };
                    encode_pass(&mut encoder, run, clock);
                }
                Command::Upload { from, shard, to } => {
                    encoder.copy_buffer_to_buffer(
                        upload,
                        *from,
                        shard,
                        to.start,
                        to.end - to.start,
                    );
                }
                Command::Clear(shard) => encoder.clear_buffer(shard, 0, None),
            }
        }
        for piece in download
            .into_iter()
            .flat_map(|(array, range)| array.pieces(range))
        {
            let to = DATA_START + piece.offset_in_range;
            encoder.copy_buffer_to_buffer(
                piece.shard,
                piece.offset_in_shard,
                readback,
                to,
                piece.len,
            );
        }
        encoder.copy_buffer_to_buffer(&self.receipt.shards[0], 0, readback, RECEIPT.start, None);
        if let Some(Clock { queries, resolved }) = &self.clock {
            encoder.resolve_query_set(queries, 0..2, resolved, 0);
            encoder.copy_buffer_to_buffer(resolved, 0, readback, TIMESTAMPS.start, None);
        }
        encoder.finish()
    }

    /// How long the last dispatches of the trip that has just landed took, if the device's clock tells.
    pub fn time_by_device(&self, gpu: &Gpu) -> Result<Option<Duration>> {
        if self.clock.is_none() {
            return Ok(None);
        }
        let stamps = bytemuck::pod_read_unaligned(&self.mapped(gpu, self.landed, TIMESTAMPS)?);
        Ok(time_between(stamps, gpu.queue().get_timestamp_period()))
    }
}

fn encode_pass(encoder: &mut wgpu::CommandEncoder, dispatches: &[Command], clock: Option<&Clock>) {
    let timestamp_writes = clock.map(|clock| wgpu::ComputePassTimestampWrites {
        query_set: &clock.queries,
        beginning_of_pass_write_index: Some(0),
        end_of_pass_write_index: Some(1),
    });
    let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
        label: None,
        timestamp_writes,
    });
    for command in dispatches {
        if let Command::Dispatch {
            pipeline,
            workgroups,
            uniform_offset,
        } = command
        {
            pass.set_pipeline(&pipeline.pipeline);
            pass.set_bind_group(0, &pipeline.bind_group, &[*uniform_offset]);
            pass.dispatch_workgroups(*workgroups, 1, 1);
        }
    }
}

/// Nothing, if the stamps cannot be true: Metal may leave either at zero.
fn time_between([start, end]: [u64; 2], nanoseconds_per_tick: f32) -> Option<Duration> {
    let ticks = (0 < start && start < end).then(|| end - start)?;
    Some(Duration::from_nanos(
        (ticks as f64 * f64::from(nanoseconds_per_tick)) as u64,
    ))
}

#[test]
fn a_timestamp_of_zero_is_no_time() {
    assert_eq!(
        time_between([100, 150], 2.0),
        Some(Duration::from_nanos(100))
    );
    for stamps in [[0, 0], [0, 150], [100, 0]] {
        assert_eq!(time_between(stamps, 2.0), None);
    }
}
