//! Decides when queued work is sent to the device, and when the host waits for it.
//!
//! Dispatches are sent when they amount to the time that a submission should take, judged by how long
//! the last ones took. A long dispatch is cut to fit.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::array::Array;
use super::capabilities::SUBMISSION_TIME;
use super::channel::{Channel, Download, Work};
use super::{Gpu, Pipeline};
use crate::base::Result;

/// The cost of the first submission: some milliseconds on the slowest GPU.
const FIRST_BUDGET: f64 = 32e6;
/// The bytes that a mid-range card moves in a second. A dry run is paced as on such a card.
const USUAL_BANDWIDTH: f64 = 400e9;

/// The size of a dispatch.
#[derive(Clone, Copy)]
pub(crate) struct Launch {
    pub workgroups: usize,
    /// The bytes that it moves, or work that takes as long.
    pub cost: u64,
}

/// All dispatches of the shaders of one name.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PassTime {
    pub name: &'static str,
    pub cost: f64,
    pub time: Duration,
}

pub(super) struct Stream {
    pub channel: Channel,
    queued: Work,
    queued_cost: f64,
    /// The name of the last shader that is queued.
    queued_pass: Option<&'static str>,
    /// The cost of each trip that is under way.
    costs_under_way: VecDeque<f64>,
    /// When the device may have begun the first of those.
    busy_since: Instant,
    /// The cost that fits in one submission.
    budget: f64,
    /// Where set, each submission holds a single pass, and is timed.
    pub passes: Option<Vec<PassTime>>,
    /// Last, so that it outlives the buffers.
    pub gpu: Gpu,
}

impl Stream {
    pub fn new(channel: Channel, gpu: Gpu) -> Self {
        Self {
            channel,
            queued: Work::default(),
            queued_cost: 0.0,
            queued_pass: None,
            costs_under_way: VecDeque::new(),
            busy_since: Instant::now(),
            budget: FIRST_BUDGET,
            passes: None,
            gpu,
        }
    }

    pub fn upload(&mut self, array: &Array, mut offset: u64, mut bytes: &[u8]) -> Result<()> {
        self.gpu
            .count(|counts| counts.uploaded_bytes += bytes.len() as u64);
        if self.passes.is_some() && self.queued_pass.is_some() {
            self.send(None)?;
        }
        while !bytes.is_empty() {
            self.land(self.channel.trip_in_the_way())?;
            let taken = self
                .channel
                .upload(&self.gpu, &mut self.queued, array, offset, bytes)?;
            if taken == 0 {
                self.send(None)?;
            }
            offset += taken as u64;
            bytes = &bytes[taken..];
        }
        Ok(())
    }

    pub fn clear(&mut self, array: &Array) {
        self.queued.clear(array);
    }

    pub fn dispatch(&mut self, shader: &Pipeline, params: &[u8], launch: Launch) -> Result<()> {
        /// Fewer workgroups would leave most of a GPU idle, and take no less time.
        const SMALLEST_CUT: usize = 64;
        let cost_per_workgroup = launch.cost.max(1) as f64 / launch.workgroups as f64;
        let mut first = 0;
        while first < launch.workgroups {
            let affordable = ((self.budget / cost_per_workgroup) as usize).max(SMALLEST_CUT);
            let count = (launch.workgroups - first)
                .min(affordable)
                .min(self.gpu.capabilities.workgroups_per_dispatch);
            let cost = cost_per_workgroup * count as f64;
            if !self.has_room_for(shader, cost) {
                self.send(None)?;
                continue;
            }
            let end = if self.gpu.is_dry {
                first
            } else {
                first + count
            };
            self.queued.dispatch(shader, params, first..end);
            self.queued_cost += cost;
            self.queued_pass = Some(shader.name);
            first += count;
        }
        Ok(())
    }

    fn has_room_for(&self, shader: &Pipeline, cost: f64) -> bool {
        let Some(queued_pass) = self.queued_pass else {
            return true;
        };
        let is_timed_apart = self.passes.is_some() && queued_pass != shader.name;
        !is_timed_apart && !self.queued.is_full() && self.queued_cost + cost <= self.budget
    }

    /// Sends the queued work, and then any download. Returns the number of that trip.
    pub fn send(&mut self, download: Option<Download>) -> Result<u32> {
        self.land(self.channel.trip_in_the_way())?;
        let work = std::mem::take(&mut self.queued);
        let cost = std::mem::take(&mut self.queued_cost);
        let pass = self.queued_pass.take();
        self.gpu.count(|counts| {
            counts.submissions += 1;
            counts.dispatches += work.dispatches() as u64;
            counts.cost += cost;
        });
        if self.costs_under_way.is_empty() {
            self.busy_since = Instant::now();
        }
        self.channel.send(&self.gpu, work, download)?;
        self.costs_under_way.push_back(cost);
        if self.passes.is_some() {
            self.time_last_trip(pass, cost)?;
        }
        Ok(self.channel.sent)
    }

    /// Waits for a trip, unless it has landed.
    pub fn land(&mut self, trip: u32) -> Result<()> {
        let trips = trip.saturating_sub(self.channel.landed) as usize;
        if trips == 0 {
            return Ok(());
        }
        let began = Instant::now();
        self.channel.land(&self.gpu, trip)?;
        let waited = began.elapsed();
        self.gpu.count(|counts| {
            counts.waits += 1;
            counts.waited += waited;
        });
        let cost = self.costs_under_way.drain(..trips).sum();
        let busy = std::mem::replace(&mut self.busy_since, Instant::now()).elapsed();
        self.adapt_budget(cost, busy, waited);
        Ok(())
    }

    /// The device has done so much in at most the time `busy`, for the end of which the host has waited.
    fn adapt_budget(&mut self, cost: f64, busy: Duration, waited: Duration) {
        // A far smaller submission is mostly overhead, and says nothing about the device's speed.
        if cost <= self.budget / 8.0 {
            return;
        }
        let wanted = self.gpu.capabilities.submission_time;
        let mut fitting = cost * wanted.div_duration_f64(busy);
        if self.gpu.is_dry {
            fitting = USUAL_BANDWIDTH * SUBMISSION_TIME.as_secs_f64();
        } else if waited < busy / 8 {
            // It was the host that took the time.
            fitting = fitting.max(self.budget);
        }
        self.budget = fitting.min(4.0 * self.budget);
    }

    fn time_last_trip(&mut self, pass: Option<&'static str>, cost: f64) -> Result<()> {
        let sent = self.busy_since;
        self.land(self.channel.sent)?;
        let by_host = sent.elapsed();
        let time = self.channel.time_by_device(&self.gpu)?.unwrap_or(by_host);
        if let (Some(passes), Some(name)) = (&mut self.passes, pass) {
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
