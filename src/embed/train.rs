//! The one training loop. It walks a plan on a backend in short slices, and alone knows progress,
//! cancelling, checkpoints and divergence. It never asks which preset or which device it runs.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::checkpoint::{Checkpoints, Reason, SavedRows, State};
use super::position::Position;
use crate::base::observer::advance;
use crate::base::option::{GRAVITY, LR, PRECISION, REPULSION};
use crate::base::{Error, Observer, Result};
use crate::force::rows::{
    Backend, Decision, Plan, Role, RowMap, Rows, Stage, Step, Unit, download,
};
use crate::vectors::table::{Precision, Table};

/// How long the loop works before it reports and can be stopped.
const SLICE_TIME: Duration = Duration::from_millis(100);
/// Without checkpoints, the most work that a lost GPU takes with it.
const COPY_INTERVAL: Duration = Duration::from_secs(900);

/// How a run ended.
pub(super) enum Trained {
    Finished(Learnt),
    /// The observer stopped it. If nothing but more of the same training was left, this is the table.
    Interrupted(Option<Table>),
}

/// What a run leaves.
pub(super) struct Learnt {
    pub table: Table,
    /// The maps that made the table, in order.
    #[cfg_attr(
        not(test),
        expect(dead_code, reason = "no job places further rows yet")
    )]
    pub maps: Vec<RowMap>,
    /// The loss per row in each epoch on the graph itself.
    pub losses: Vec<f64>,
}

/// Runs a plan from its start, or from a saved state.
pub(super) fn run<U: Unit>(
    plan: &Plan,
    backend: &mut dyn Backend<U>,
    resumed: Option<State>,
    checkpoints: Option<Checkpoints>,
    observer: &mut dyn Observer,
) -> Result<Trained> {
    let mut trainer = Trainer {
        plan,
        backend,
        checkpoints,
        observer,
        position: Position::default(),
        last_copy: resumed,
        copied_at: Instant::now(),
        has_noted_missing_copy: false,
        is_stopping: false,
        slice_work: 0.0,
    };
    loop {
        match trainer.run_from_last_copy() {
            Err(error) => {
                if let Err(error) = trainer.backend.recover(error, trainer.observer) {
                    trainer.save_after(&error);
                    return Err(error);
                }
            }
            Ok(trained) => return Ok(trained),
        }
    }
}

struct Trainer<'a, U> {
    plan: &'a Plan,
    backend: &'a mut dyn Backend<U>,
    checkpoints: Option<Checkpoints<'a>>,
    observer: &'a mut dyn Observer,
    position: Position,
    /// The latest state outside the backend. Without one, the run starts from the beginning.
    last_copy: Option<State>,
    copied_at: Instant,
    has_noted_missing_copy: bool,
    /// Set once the observer has asked to stop. It outlasts a GPU that fails just then.
    is_stopping: bool,
    /// The work that the next slice may have, in pairs.
    slice_work: f64,
}

impl<'a, U: Unit> Trainer<'a, U> {
    fn stage(&self) -> &'a Stage {
        self.plan.stage(self.position.step)
    }

    /// No state is saved between two stages, so a resumed run never applies a map twice.
    fn run_from_last_copy(&mut self) -> Result<Trained> {
        self.observer.phase("starting");
        self.load_last_copy()?;
        let loaded_step = self.position.step;
        for (index, step) in self.plan.steps.iter().enumerate().skip(loaded_step) {
            self.observer.phase(step.phase());
            match step {
                Step::Train(stage) => {
                    if index > loaded_step {
                        self.backend.load(stage, Rows::Fresh)?;
                        self.position.enter(index);
                    }
                    self.train_stage()?;
                    if self.is_stopping {
                        return self.interrupted();
                    }
                    // Smoothing and whitening cannot diverge, and would hide a divergence.
                    if Arc::ptr_eq(stage, self.plan.main_stage()) {
                        self.require_finite()?;
                    }
                }
                Step::Map(transform) => self.position.maps.push(self.backend.apply(transform)?),
            }
        }
        self.finished()
    }

    /// Trains the current stage to its end, or until the observer asks to stop.
    fn train_stage(&mut self) -> Result<()> {
        let work_per_batch = self.stage().work_per_batch();
        // Each slice makes the host wait for a GPU, so there a stage goes on at the pace of the last.
        let reads_back_seldom = self.backend.epochs_per_readback() > 1;
        let mut slice = if reads_back_seldom {
            ((self.slice_work / work_per_batch) as usize).max(1)
        } else {
            1
        };
        while !self.is_stopping {
            let readback = self.backend.epochs_per_readback();
            if !self.position.is_at_end_of(self.stage(), readback) {
                slice = self.train_slice(slice)?;
                self.slice_work = slice as f64 * work_per_batch;
                continue;
            }
            let is_last = self.plan.stages_from(self.position.step).count() == 1;
            if is_last && self.has_file_for(Reason::Due) {
                self.save(Reason::Due)?;
            }
            break;
        }
        Ok(())
    }

    fn has_file_for(&self, reason: Reason) -> bool {
        let checkpoints = self.checkpoints.as_ref();
        checkpoints.is_some_and(|checkpoints| checkpoints.has_file_for(reason))
    }

    fn is_at_last_step(&self) -> bool {
        self.position.step + 1 == self.plan.steps.len()
    }

    fn interrupted(&mut self) -> Result<Trained> {
        self.save(Reason::Interrupted)?;
        if self.is_at_last_step() {
            return Ok(Trained::Interrupted(self.backend.take_table().ok()));
        }
        Ok(Trained::Interrupted(None))
    }

    fn finished(&mut self) -> Result<Trained> {
        self.observer.phase("finishing");
        let table = self.backend.take_table()?;
        self.backend.report(self.observer);
        let Position { maps, losses, .. } = std::mem::take(&mut self.position);
        Ok(Trained::Finished(Learnt {
            table,
            maps,
            losses,
        }))
    }

    fn load_last_copy(&mut self) -> Result<()> {
        let rows = match &self.last_copy {
            Some(state) => {
                self.position = state.position.clone();
                Rows::Saved(&state.rows)
            }
            None => {
                self.position = Position::default();
                Rows::Fresh
            }
        };
        self.backend
            .load(self.plan.stage(self.position.step), rows)?;
        if !self.backend.can_recover() {
            self.last_copy = None;
        }
        Ok(())
    }

    /// Runs up to `most` batches, reports, and saves if that is due. Returns how many to run next.
    fn train_slice(&mut self, most: usize) -> Result<usize> {
        let began = Instant::now();
        let batches = self.next_batches(most);
        let losses = self.backend.train(&batches);
        self.backend.report(self.observer);
        for loss in losses? {
            if !loss.is_finite() {
                return Err(self.diverged(self.position.sweep));
            }
            self.position.add_batch(self.stage(), loss);
        }
        let fitting = batches.len() as f64 * SLICE_TIME.div_duration_f64(began.elapsed());

        let done = self.position.share_of(self.plan);
        let is_copy_due = self.backend.can_recover() && self.copied_at.elapsed() > COPY_INTERVAL;
        let decision = self.backend.agree(Decision {
            stop: advance(self.observer, done, self.position.losses.last().copied()).is_err(),
            save: is_copy_due || self.checkpoints.as_ref().is_some_and(Checkpoints::is_due),
            slice: (fitting as usize).clamp(1, most.saturating_mul(8)),
        });
        self.is_stopping = decision.stop;
        if decision.save && !decision.stop {
            self.save(Reason::Due)?;
        }
        Ok(decision.slice)
    }

    /// Up to `most` batches from the current position. They end where the backend's next readback is due.
    fn next_batches(&self, most: usize) -> Vec<U> {
        let stage = self.stage();
        let sweep = self.position.sweep;
        let readback = (sweep + 1).next_multiple_of(self.backend.epochs_per_readback());
        (sweep..readback.min(stage.sweeps()))
            .flat_map(|sweep| U::of_sweep(stage, sweep))
            .skip(self.position.batch)
            .take(most.max(self.backend.least_slice()))
            .collect()
    }

    /// Copies the state out of a backend that may lose it, and writes it to any file that is meant for it.
    fn save(&mut self, reason: Reason) -> Result<()> {
        if reason == Reason::Interrupted && !self.has_file_for(reason) {
            return Ok(());
        }
        let began = Instant::now();
        self.require_finite()?;
        let is_copied = self.backend.can_recover() && self.copy_to_host()?;
        let rows = &mut |receive: &mut dyn FnMut(&[u8])| match &self.last_copy {
            Some(State {
                rows: SavedRows::InMemory(table),
                ..
            }) if is_copied => {
                receive(&table.bytes);
                Ok(())
            }
            _ => self.backend.read(receive),
        };
        if let Some(checkpoints) = &mut self.checkpoints {
            checkpoints.save(reason, self.plan, &self.position, rows, self.observer)?;
            checkpoints.restart_clock(began.elapsed());
        }
        Ok(())
    }

    /// Saves what the host has of a run that a GPU's failure ends.
    fn save_after(&mut self, error: &Error) {
        let is_of_gpu = matches!(error, Error::Device(_) | Error::Memory(_));
        let Some(checkpoints) = self
            .checkpoints
            .as_mut()
            .filter(|checkpoints| is_of_gpu && checkpoints.is_alone)
        else {
            return;
        };
        // The error that ends the run is the one to report.
        if let Some(State {
            position,
            rows: SavedRows::InMemory(table),
        }) = &self.last_copy
        {
            let rows = &mut |receive: &mut dyn FnMut(&[u8])| {
                receive(&table.bytes);
                Ok(())
            };
            _ = checkpoints.save(
                Reason::Interrupted,
                self.plan,
                position,
                rows,
                self.observer,
            );
        } else if self.plan.is_in_parts() && matches!(error, Error::Device(_)) {
            // The table of a run in parts is on the host.
            _ = self.save(Reason::Interrupted);
        }
    }

    /// Returns whether the host had room for the copy. Its lack is no fault of the GPU's, which goes on.
    fn copy_to_host(&mut self) -> Result<bool> {
        let stage = self.stage();
        match &mut self.last_copy {
            // If this fails, the copy holds whole rows of two ages: still a state to go on from.
            Some(State {
                position,
                rows: SavedRows::InMemory(table),
            }) if position.step == self.position.step => {
                download(self.backend, table)?;
                *position = self.position.clone();
            }
            _ => {
                let mut table = match Table::zeroed(stage.saved_rows(), stage.system.format) {
                    Ok(table) => table,
                    Err(lack) => {
                        self.do_without_copy(&lack);
                        return Ok(false);
                    }
                };
                download(self.backend, &mut table)?;
                self.last_copy = Some(State {
                    position: self.position.clone(),
                    rows: SavedRows::InMemory(table),
                });
            }
        }
        self.copied_at = Instant::now();
        Ok(true)
    }

    fn do_without_copy(&mut self, lack: &Error) {
        self.copied_at = Instant::now();
        if !self.has_noted_missing_copy {
            self.has_noted_missing_copy = true;
            self.observer.note(&format!(
                "the host has no room for a copy of the table ({lack}), so a GPU that fails will take more work with it"
            ));
        }
    }

    fn require_finite(&mut self) -> Result<()> {
        // Past these, a squared distance overflows, or a GPU has clamped the number.
        let limit = match self.stage().system.format.precision {
            Precision::F32 => 1e17,
            Precision::F16 => half::f16::MAX.to_f32(),
        };
        if self.backend.is_below(limit)? {
            return Ok(());
        }
        Err(self.diverged(self.position.sweep.saturating_sub(1)))
    }

    /// The error for a run that had diverged by this sweep of the current stage.
    fn diverged(&self, sweep: u32) -> Error {
        if let Role::Level(_) = self.stage().role {
            let remedy = format!("lower {GRAVITY} or {REPULSION}");
            return Error::Diverged(format!("the vectors diverged on a coarse level; {remedy}"));
        }
        let main_stage = self.plan.main_stage();
        let when = match self.stage().role {
            Role::Graph => format!(" by epoch {}", self.stage().epochs_of(sweep).end),
            _ => String::new(),
        };
        let mut message = format!(
            "the vectors diverged{when}; lower {LR} from {:?}",
            main_stage.schedule.rate
        );
        if main_stage.system.format.precision == Precision::F16 {
            message += &format!(", or use {}", PRECISION.set_to("f32"));
        }
        Error::Diverged(message)
    }
}
