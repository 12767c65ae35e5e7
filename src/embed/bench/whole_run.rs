//! Times a whole run on one device, stage by stage and, on a GPU, pass by pass.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::base::{Error, Observer, Result};
use crate::embed::train;
use crate::force::rows::{
    Backend, Batch, CpuBackend, Decision, GpuBackend, Plan, RowMap, Rows, Stage, Transform, trusted,
};
use crate::gpu::{Counts, Gpu, PassTime, copy_bandwidth};
use crate::simd::Isa;
use crate::vectors::table::Table;

#[derive(serde::Serialize)]
pub(crate) struct WholeRun {
    pub device: String,
    /// From the graph in memory to the vectors in memory.
    pub seconds: f64,
    pub stages: Vec<Timed>,
    #[serde(flatten)]
    pub gpu: Option<GpuRun>,
}

#[derive(serde::Serialize)]
pub(crate) struct Timed {
    pub name: &'static str,
    pub seconds: f64,
}

#[derive(serde::Serialize)]
pub(crate) struct GpuRun {
    pub driver: String,
    #[serde(flatten)]
    pub cost: Cost,
    pub table_bytes: u64,
    /// The least that the shaders could move, for the rows that they gather.
    pub needed_bytes: u64,
    /// The bytes read and written by a plain copy on the card.
    pub copy_gigabytes_per_second: f64,
    /// Whether the passes were timed by the device's clock, and not the host's.
    pub timestamps: bool,
    /// From a second run, in which each is submitted alone.
    pub passes: Vec<TimedPass>,
}

/// What a run on a GPU costs beside the card's own time.
#[derive(serde::Serialize)]
pub(crate) struct Cost {
    /// Whether the shaders were left out, since this device would take too long. The counts are then those of a mid-range card.
    pub dry: bool,
    /// The part of the run in which the host was not waiting for the device.
    pub host_seconds: f64,
    pub blocking_waits: u64,
    pub dispatches: u64,
    /// What the shaders read and write, if no cache helps.
    pub shader_bytes: u64,
    pub uploaded_bytes: u64,
    pub downloaded_bytes: u64,
}

impl Cost {
    /// Of a run that has just taken so long.
    pub fn of(gpu: &Gpu, seconds: f64) -> Self {
        let Counts {
            dispatches,
            cost,
            uploaded_bytes,
            downloaded_bytes,
            waits,
            waited,
            ..
        } = gpu.take_counts();
        Self {
            dry: gpu.is_dry,
            host_seconds: seconds - waited.as_secs_f64(),
            blocking_waits: waits,
            dispatches,
            shader_bytes: cost as u64,
            uploaded_bytes,
            downloaded_bytes,
        }
    }

    /// Whether the run is worth waiting for, on a device that copies so many bytes in a second.
    pub fn is_affordable(&self, bandwidth: f64) -> bool {
        /// A software driver takes twenty times as long as its copies would.
        const LONGEST_AS_COPIES: f64 = 1.0;
        self.shader_bytes as f64 / bandwidth < LONGEST_AS_COPIES
    }
}

#[derive(serde::Serialize)]
pub(crate) struct TimedPass {
    #[serde(flatten)]
    pub time: Timed,
    /// The bytes that it asks for in a second, over those of a copy. Caches can take this above 1.
    pub share_of_copy: f64,
}

pub(super) struct Subject<'a> {
    pub plan: &'a Plan,
    /// What making the plan took, with its hierarchy.
    pub planning: Duration,
    pub isa: Isa,
}

impl Subject<'_> {
    pub fn on_cpu(&self) -> Result<WholeRun> {
        let name = format!("cpu {}", self.isa.name());
        self.run(name, &mut CpuBackend::new(self.isa), self.planning)
    }

    pub fn on_gpu(&self, gpu: &Gpu) -> Result<WholeRun> {
        let name = gpu.adapter.label();
        let bandwidth = copy_bandwidth(gpu)?;

        // This run also compiles the shaders, as the command does while it reads its file.
        let (_, dry_cost) = self.counted_run(name.clone(), &gpu.dry())?;
        let mut gpu = gpu.clone();
        gpu.is_dry = !dry_cost.is_affordable(bandwidth);
        let mut timestamps = false;
        let mut passes = Vec::new();
        if !gpu.is_dry {
            let mut backend = GpuBackend::new(self.plan, gpu.clone(), self.isa)?;
            timestamps = backend.session.time_passes()?;
            self.run(name.clone(), &mut backend, self.planning)?;
            let describe = |pass: &PassTime| TimedPass {
                time: Timed {
                    name: pass.name,
                    seconds: pass.time.as_secs_f64(),
                },
                share_of_copy: pass.cost / pass.time.as_secs_f64() / bandwidth,
            };
            passes.extend(backend.session.pass_times().iter().map(describe));
        }

        let (run, cost) = self.counted_run(name, &gpu)?;
        let main_stage = self.plan.main_stage();
        let needed =
            |stage: &Arc<Stage>| stage.system.needed_bytes() * u64::from(stage.schedule.epochs);
        let of_gpu = GpuRun {
            driver: gpu.adapter.driver(),
            cost,
            table_bytes: (main_stage.table_rows() * main_stage.system.format.bytes()) as u64,
            needed_bytes: self.plan.stages().map(needed).sum(),
            copy_gigabytes_per_second: bandwidth / 1e9,
            timestamps,
            passes,
        };
        Ok(WholeRun {
            gpu: Some(of_gpu),
            ..run
        })
    }

    /// A run as a job does it, from the check of the GPU on.
    fn counted_run(&self, name: String, gpu: &Gpu) -> Result<(WholeRun, Cost)> {
        gpu.take_counts();
        let began = Instant::now();
        let gpu = trusted(self.plan, gpu.clone(), 1, self.isa, &mut ())?;
        let mut backend = GpuBackend::new(self.plan, gpu.clone(), self.isa)?;
        let run = self.run(name, &mut backend, self.planning + began.elapsed())?;
        let cost = Cost::of(&gpu, run.seconds);
        Ok((run, cost))
    }

    fn run(&self, device: String, backend: &mut dyn Backend, set_up: Duration) -> Result<WholeRun> {
        let mut stopwatch = Stopwatch {
            backend,
            current: "",
            stages: vec![Timed {
                name: "planning",
                seconds: set_up.as_secs_f64(),
            }],
        };
        let began = Instant::now();
        train::run(self.plan, &mut stopwatch, None, None, &mut ())?;
        Ok(WholeRun {
            device,
            seconds: (set_up + began.elapsed()).as_secs_f64(),
            stages: stopwatch.stages,
            gpu: None,
        })
    }
}

/// A backend that sums the time of another, by what it was spent on.
struct Stopwatch<'a> {
    backend: &'a mut dyn Backend,
    current: &'static str,
    stages: Vec<Timed>,
}

impl Stopwatch<'_> {
    fn time<T>(&mut self, work: impl FnOnce(&mut dyn Backend) -> T) -> T {
        let began = Instant::now();
        let result = work(self.backend);
        let seconds = began.elapsed().as_secs_f64();
        match self
            .stages
            .iter_mut()
            .find(|stage| stage.name == self.current)
        {
            Some(stage) => stage.seconds += seconds,
            None => self.stages.push(Timed {
                name: self.current,
                seconds,
            }),
        }
        result
    }
}

impl Backend for Stopwatch<'_> {
    fn load(&mut self, stage: &Arc<Stage>, rows: Rows) -> Result<()> {
        self.current = stage.role.phase();
        self.time(|backend| backend.load(stage, rows))
    }

    fn train(&mut self, batches: &[Batch]) -> Result<Vec<f64>> {
        self.time(|backend| backend.train(batches))
    }

    fn apply(&mut self, step: &Transform) -> Result<RowMap> {
        self.current = "whitening";
        self.time(|backend| backend.apply(step))
    }

    fn is_below(&mut self, limit: f32) -> Result<bool> {
        self.time(|backend| backend.is_below(limit))
    }

    fn read(&mut self, receive: &mut dyn FnMut(&[u8])) -> Result<()> {
        self.time(|backend| backend.read(receive))
    }

    fn take_table(&mut self) -> Result<Table> {
        self.current = "readback";
        self.time(|backend| backend.take_table())
    }

    fn epochs_per_readback(&self) -> u32 {
        self.backend.epochs_per_readback()
    }

    fn least_slice(&self) -> usize {
        self.backend.least_slice()
    }

    fn report(&mut self, observer: &mut dyn Observer) {
        self.backend.report(observer);
    }

    fn agree(&mut self, wish: Decision) -> Decision {
        self.backend.agree(wish)
    }

    fn can_recover(&self) -> bool {
        self.backend.can_recover()
    }

    fn recover(&mut self, error: Error, observer: &mut dyn Observer) -> Result<()> {
        self.backend.recover(error, observer)
    }
}
