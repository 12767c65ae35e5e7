//! Makes a job fit its devices. What does not fit a GPU is tried in `f16` and then in parts, and what
//! does not fit the host's memory in parts through a file.

use super::job::Job;
use super::settings::Settings;
use crate::base::memory::{Storage, available, require_room, show_bytes};
use crate::base::names::counted;
use crate::base::option::{DEVICE, DIM, PARTS, PRECISION};
use crate::base::{Error, Observer, Result};
use crate::device::{Device, Placement};
use crate::force::rows::{GpuBackend, Optimizer, PartGpu, Plan, time_cpu, trusted};
use crate::gpu::Gpu;
use crate::vectors::Precision;

/// Two parts are on a card at once, each with its stand-ins, so fewer would save nothing.
const FEWEST_PARTS: u32 = 4;
/// With more parts, or smaller ones, a card would spend its time on transfers, and the CPU be quicker.
const MOST_PARTS: u32 = 256;
const FEWEST_ROWS_IN_A_PART: usize = 1024;
/// Unequal cards share the work evenly only if each takes several parts.
const PARTS_PER_GPU: u32 = 4;

/// A plan, and the GPUs' memory for it.
pub(super) struct Fitted {
    pub plan: Plan,
    pub on_gpu: OnGpu,
}

pub(super) enum OnGpu {
    /// Nothing, if the CPU is to run the plan.
    Whole(Option<Box<GpuBackend>>),
    /// No card, if the CPU is to train the parts.
    Parts(Vec<PartGpu>),
}

/// What to do about a card that has no room for a plan.
#[derive(Clone, Copy)]
pub(super) enum IfFull {
    Fail,
    GiveItUp,
}

impl OnGpu {
    /// Checks each of the placement's GPUs, and takes the memory for a plan on it.
    pub fn allocate(
        plan: &Plan,
        if_full: IfFull,
        placement: &mut Placement,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let isa = placement.isa;
        if plan.is_in_parts() {
            let card = |gpu, observer: &mut dyn Observer| PartGpu::new(plan, gpu, isa, observer);
            let cards = on_each_gpu(card, if_full, placement, observer)?;
            return Ok(Self::Parts(cards));
        }
        let backend = |gpu, observer: &mut dyn Observer| {
            GpuBackend::new(plan, trusted(plan, gpu, 1, isa, observer)?, isa)
        };
        let mut backends = on_each_gpu(backend, if_full, placement, observer)?;
        Ok(Self::Whole(backends.pop().map(Box::new)))
    }
}

/// What `allocate` gives on each GPU. One on which it fails is given up, unless `if_full` says otherwise.
fn on_each_gpu<T>(
    allocate: impl Fn(Gpu, &mut dyn Observer) -> Result<T>,
    if_full: IfFull,
    placement: &mut Placement,
    observer: &mut dyn Observer,
) -> Result<Vec<T>> {
    let mut allocations = Vec::new();
    for gpu in placement.gpus.clone() {
        match (allocate(gpu.clone(), observer), if_full) {
            (Ok(allocation), _) => allocations.push(allocation),
            (Err(lack @ Error::Memory(_)), IfFull::Fail) => return Err(lack),
            (Err(error), _) => placement.give_up(&gpu, error, observer)?,
        }
    }
    Ok(allocations)
}

impl Job<'_> {
    /// Chooses the device, and changes the settings if the job needs that to fit.
    pub fn fit(
        &mut self,
        placement: &mut Placement,
        observer: &mut dyn Observer,
    ) -> Result<Fitted> {
        self.fit_host(observer)?;
        let plan = self.plan_and_choose_device(placement, observer)?;
        let fitted = match OnGpu::allocate(&plan, IfFull::Fail, placement, observer) {
            Ok(on_gpu) => Fitted { plan, on_gpu },
            Err(lack @ Error::Memory(_)) => self.shrink_to_fit(plan, lack, placement, observer)?,
            Err(error) => return Err(error),
        };
        // No other plan will be made, and this one holds the levels that it needs.
        self.levels.take();
        placement.announce_gpu(observer);
        Ok(fitted)
    }

    /// The device may depend on how long the plan takes, but a plan for several GPUs depends on their number.
    fn plan_and_choose_device(
        &mut self,
        placement: &mut Placement,
        observer: &mut dyn Observer,
    ) -> Result<Plan> {
        let isa = placement.isa;
        if let Device::Gpus(_) = self.options.compute.device {
            placement.open_requested(observer)?;
            if placement.gpus.len() > 1 && self.settings.parts == 1 {
                self.share_between(placement.gpus.len(), observer)?;
                self.fit_host(observer)?;
            }
            return self.plan(isa, observer);
        }
        let plan = self.plan(isa, observer)?;
        placement.choose(observer, || time_cpu(&plan, isa))?;
        Ok(plan)
    }

    fn may_choose_parts(&self) -> bool {
        self.options.parts.is_none()
            && !self.is_resumed
            && self.settings.obstacle_to_parts(self.options).is_none()
    }

    fn share_between(&mut self, cards: usize, observer: &mut dyn Observer) -> Result<()> {
        if !self.may_choose_parts() {
            let obstacle = self
                .settings
                .obstacle_to_parts(self.options)
                .unwrap_or("a run in one part".into());
            return Err(Error::Setting(format!(
                "several GPUs share a run by its parts, which {obstacle} does not have; use {}",
                DEVICE.set_to("gpu")
            )));
        }
        self.settings.parts = PARTS_PER_GPU * cards as u32;
        let option = PARTS.set_to(self.settings.parts);
        observer.note(&format!(
            "the {cards} GPUs share {}; {option} repeats that",
            counted(self.settings.parts as usize, "part")
        ));
        Ok(())
    }

    /// Tries ever smaller forms of a job that does not fit the GPU. If none does, it runs as it is: on
    /// the cards that have room for it, or on the CPU.
    fn shrink_to_fit(
        &mut self,
        plan: Plan,
        lack: Error,
        placement: &mut Placement,
        observer: &mut dyn Observer,
    ) -> Result<Fitted> {
        let wanted = self.settings.clone();
        for smaller in self.smaller_forms(placement.gpu_memory()) {
            // A device that has run out of memory is not used again.
            placement.reopen_failed(observer)?;
            if placement.gpus.is_empty() {
                break;
            }
            self.settings = smaller;
            if self.storage == Storage::Memory && self.require_room().is_err() {
                continue;
            }
            let plan = self.plan(placement.isa, observer)?;
            match OnGpu::allocate(&plan, IfFull::Fail, placement, observer) {
                Ok(_) if placement.gpus.is_empty() => break,
                Ok(on_gpu) => {
                    observer.note(&describe_saving(&lack, &wanted, &self.settings));
                    return Ok(Fitted { plan, on_gpu });
                }
                Err(Error::Memory(_)) => {}
                Err(error) => return Err(error),
            }
        }
        self.settings = wanted;
        placement.reopen_failed(observer)?;
        let on_gpu = OnGpu::allocate(&plan, IfFull::GiveItUp, placement, observer)?;
        Ok(Fitted { plan, on_gpu })
    }

    /// The settings to try in turn: `f16`, and then ever more parts, as far as the options leave those open.
    fn smaller_forms(&self, gpu_memory: Option<u64>) -> Vec<Settings> {
        let mut form = self.settings.clone();
        let mut forms = Vec::new();
        let needs_f32 = form.freeze || form.optimizer() == Optimizer::Adaptive;
        let may_halve = self.options.precision.is_none() && !self.is_resumed && !needs_f32;
        if may_halve && form.precision == Precision::F32 {
            form.precision = Precision::F16;
            forms.push(form.clone());
        }
        if self.may_choose_parts() {
            for parts in part_counts(&form, self.csr.rows(), gpu_memory) {
                form.parts = parts;
                forms.push(form.clone());
            }
        }
        forms
    }

    /// Refuses a job that does not fit the host's memory, unless it can go through a file.
    fn fit_host(&mut self, observer: &mut dyn Observer) -> Result<()> {
        let Err(lack) = self.require_room() else {
            return Ok(());
        };
        let Some(folder) = &self.options.scratch else {
            return Err(lack);
        };
        if self.settings.parts == 1 && !self.may_choose_parts() {
            return Err(lack);
        }
        if self.may_choose_parts() {
            // A part reads up to twice its rows in stand-ins, and some room is for all else.
            let parts = (4 * self.bytes(self.settings.precision)).div_ceil(available().max(1));
            let parts = parts.clamp(FEWEST_PARTS.into(), MOST_PARTS.into()) as u32;
            self.settings.parts = parts.max(self.settings.parts);
        }
        let remedy = format!("use a lower {DIM}, or a machine with more");
        require_room(
            self.bytes_through_file(),
            "even through a file, the embedding",
            &remedy,
        )?;
        self.storage = Storage::Folder(folder.clone());
        let parts = self.settings.parts;
        observer.note(&format!(
            "the table of {} does not fit the memory, so it is trained in {parts} parts, through a file in {}; {} repeats the result",
            show_bytes((self.csr.rows() * self.settings.format().bytes()) as u64),
            folder.display(),
            PARTS.set_to(parts)
        ));
        Ok(())
    }
}

/// The numbers of parts that are worth a try, each a third larger than the last.
fn part_counts(settings: &Settings, rows: usize, gpu_memory: Option<u64>) -> Vec<u32> {
    let table_bytes = (rows * settings.format().bytes()) as u64;
    let by_cap = gpu_memory.map_or(0, |cap| 2 * table_bytes / cap.max(1));
    let fewest = by_cap.max(FEWEST_PARTS.max(settings.parts + 1).into());
    let most = u64::from(MOST_PARTS).min((rows / FEWEST_ROWS_IN_A_PART) as u64);
    let mut counts = Vec::new();
    let mut parts = fewest;
    while parts < most {
        counts.push(parts as u32);
        parts += parts / 3;
    }
    if fewest <= most {
        counts.push(most as u32);
    }
    counts
}

fn describe_saving(lack: &Error, wanted: &Settings, chosen: &Settings) -> String {
    let mut ways = Vec::new();
    let mut options = Vec::new();
    if chosen.precision != wanted.precision {
        ways.push(chosen.precision.to_string());
        options.push(PRECISION.set_to(chosen.precision));
    }
    if chosen.parts > 1 {
        ways.push(counted(chosen.parts as usize, "part"));
        options.push(PARTS.set_to(chosen.parts));
    }
    let ways = ways.join(" and ");
    let options = options.join(" ");
    format!("{lack}, so it runs in {ways}; {options} repeats that")
}
