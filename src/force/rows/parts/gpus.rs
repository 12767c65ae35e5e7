//! GPUs that take parts from a queue, and the CPU when none is left.

use std::sync::Mutex;

use super::{Task, Workers};
use crate::base::memory::show_bytes;
use crate::base::names::counted;
use crate::base::{Error, Observer, Result};
use crate::device::Placement;
use crate::force::rows::{CpuBackend, GpuBackend, Plan, trusted};
use crate::gpu::Gpu;
use crate::simd::Isa;

/// A card holds this many parts, each served by a thread: one is prepared and uploaded while the other trains.
const SLOTS_PER_GPU: usize = 2;
/// At the end of a call of `run` the slots fall idle one by one. With this many tasks for each, that is a small share.
const TASKS_PER_SLOT: usize = 4;

/// A GPU with room for the parts of one plan.
pub(crate) struct PartGpu {
    device: Gpu,
    slots: Vec<Slot>,
}

struct Slot {
    backend: GpuBackend,
    tasks_done: usize,
}

impl PartGpu {
    pub fn new(plan: &Plan, gpu: Gpu, isa: Isa, observer: &mut dyn Observer) -> Result<Self> {
        let gpu = trusted(plan, gpu, SLOTS_PER_GPU, isa, observer)?;
        let slot = |backend| Slot {
            backend,
            tasks_done: 0,
        };
        let backends = GpuBackend::several(plan, &gpu, isa, SLOTS_PER_GPU)?;
        Ok(Self {
            slots: backends.into_iter().map(slot).collect(),
            device: gpu,
        })
    }

    fn summary(&self) -> String {
        let tasks: usize = self.slots.iter().map(|slot| slot.tasks_done).sum();
        let counts = self.device.take_counts();
        format!(
            "gpu:{} trained {}, and {} crossed its bus",
            self.device.adapter.index,
            counted(tasks, "part"),
            show_bytes(counts.uploaded_bytes + counts.downloaded_bytes)
        )
    }
}

impl Slot {
    /// Takes tasks until none is left. The one at which it fails goes back.
    fn work<'t>(&mut self, queue: &Mutex<Vec<&mut Task<'t>>>) -> Result<()> {
        let waiting = || {
            queue
                .lock()
                .expect("nothing panics while the queue is locked")
        };
        loop {
            let Some(task) = waiting().pop() else {
                return Ok(());
            };
            if let Err(error) = task.run(&mut self.backend) {
                waiting().push(task);
                return Err(error);
            }
            self.tasks_done += 1;
        }
    }
}

pub(crate) struct GpuWorkers<'a> {
    placement: &'a mut Placement,
    gpus: Vec<PartGpu>,
    notes: Vec<String>,
}

impl<'a> GpuWorkers<'a> {
    /// `gpus` are those of the placement. With none, the CPU does all.
    pub fn new(gpus: Vec<PartGpu>, placement: &'a mut Placement) -> Self {
        Self {
            placement,
            gpus,
            notes: Vec::new(),
        }
    }

    /// Lets all slots work until the queue is empty or they fail. Returns the first error of each card.
    fn drain(gpus: &mut [PartGpu], queue: &Mutex<Vec<&mut Task>>) -> Vec<Option<Error>> {
        std::thread::scope(|scope| {
            let mut threads_by_gpu = Vec::new();
            for gpu in gpus {
                let start = |slot| scope.spawn(move || Slot::work(slot, queue));
                threads_by_gpu.push(gpu.slots.iter_mut().map(start).collect::<Vec<_>>());
            }
            let error_of = |thread: std::thread::ScopedJoinHandle<Result<()>>| match thread.join() {
                Ok(outcome) => outcome.err(),
                Err(panic) => std::panic::resume_unwind(panic),
            };
            threads_by_gpu
                .into_iter()
                .map(|threads| threads.into_iter().find_map(error_of))
                .collect()
        })
    }
}

impl Workers for GpuWorkers<'_> {
    fn run(&mut self, tasks: &mut [Task]) -> Result<()> {
        let mut waiting: Vec<&mut Task> = tasks.iter_mut().rev().collect();
        while !self.gpus.is_empty() && !waiting.is_empty() {
            let work = waiting.iter().map(|task| task.work()).sum();
            let steps = waiting.len();
            let queue = Mutex::new(waiting);
            let outcome = self
                .placement
                .watched(work, steps, || Ok(Self::drain(&mut self.gpus, &queue)));
            waiting = queue.into_inner().expect("no thread has panicked");
            let errors = match outcome {
                Ok(errors) => errors,
                Err(slowness) => {
                    self.gpus.clear();
                    self.placement.fall_back(slowness, &mut self.notes)?;
                    break;
                }
            };
            for (gpu, error) in std::mem::take(&mut self.gpus).into_iter().zip(errors) {
                match error {
                    None => self.gpus.push(gpu),
                    Some(error) => self
                        .placement
                        .give_up(&gpu.device, error, &mut self.notes)?,
                }
            }
        }
        let mut cpu = CpuBackend::new(self.placement.isa);
        waiting.into_iter().try_for_each(|task| task.run(&mut cpu))
    }

    fn least_tasks(&self) -> usize {
        (self.gpus.len() * SLOTS_PER_GPU * TASKS_PER_SLOT).max(1)
    }

    fn report(&mut self, observer: &mut dyn Observer) {
        for note in self.notes.drain(..) {
            observer.note(&note);
        }
    }

    fn finish(&mut self) {
        self.notes.extend(self.gpus.iter().map(PartGpu::summary));
    }
}
