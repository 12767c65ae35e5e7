//! The one training loop. It walks a plan on a backend in short slices, and alone knows progress,
//! cancelling, checkpoints and divergence. It never asks which preset or which device it runs.

use std::time::{Duration, Instant};

use super::checkpoint::{Checkpoints, Reason, SavedRows, State};
use super::position::Position;
use crate::base::observer::advance;
use crate::base::option::{GRAVITY, LR, PRECISION, REPULSION};
use crate::base::{Error, Observer, Result};
use crate::force::rows::{Backend, Batch, Decision, Plan, Role, Rows, Stage, download};
use crate::vectors::table::{Precision, Table};

/// How long the loop works before it reports and can be stopped.
const SLICE_TIME: Duration = Duration::from_millis(100);
/// Without checkpoints, the most work that a lost GPU takes with it.
const COPY_INTERVAL: Duration = Duration::from_secs(900);

/// How a run ended.
pub(super) enum Trained {
    Finished {
        table: Table,
        /// The loss per row in each epoch on the graph itself.
        losses: Vec<f64>,
    },
    /// The observer stopped it. If nothing but more of the same training was left, this is the table.
    Interrupted(Option<Table>),
}

/// Runs a plan from its start, or from a saved state.
pub(super) fn run(
    plan: &Plan,
    backend: &mut dyn Backend,
    resumed: Option<State>,
    checkpoints: Checkpoints,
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
    };
    loop {
        match trainer.run_from_last_copy() {
            Err(error) => trainer.backend.recover(error, trainer.observer)?,
            Ok(trained) => return Ok(trained),
        }
    }
}

struct Trainer<'a> {
    plan: &'a Plan,
    backend: &'a mut dyn Backend,
    checkpoints: Checkpoints<'a>,
    observer: &'a mut dyn Observer,
    position: Position,
    /// The latest state outside the backend. Without one, the run starts from the beginning.
    last_copy: Option<State>,
    copied_at: Instant,
    has_noted_missing_copy: bool,
    /// Set once the observer has asked to stop. It outlasts a GPU that fails just then.
    is_stopping: bool,
}

impl<'a> Trainer<'a> {
    fn stage(&self) -> &'a Stage {
        &self.plan.stages[self.position.stage]
    }

    fn is_at_last_stage(&self) -> bool {
        self.position.stage + 1 == self.plan.stages.len()
    }

    fn run_from_last_copy(&mut self) -> Result<Trained> {
        self.load_last_copy()?;
        let mut slice = 1;
        while !self.is_stopping {
            let readback = self.backend.epochs_per_readback();
            if !self.position.is_at_end_of(self.stage(), readback) {
                slice = self.train_slice(slice)?;
            } else if let Some(next) = self.plan.stages.get(self.position.stage + 1) {
                self.end_stage()?;
                self.backend.load(next, Rows::Fresh)?;
                self.position.enter_next_stage();
                slice = 1;
            } else {
                return self.finish();
            }
        }
        self.save(Reason::Interrupted)?;
        if self.is_at_last_stage() && self.stage().then.is_none() {
            return Ok(Trained::Interrupted(self.backend.take_table().ok()));
        }
        Ok(Trained::Interrupted(None))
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
            .load(&self.plan.stages[self.position.stage], rows)?;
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
                return Err(self.diverged(self.position.lap));
            }
            self.position.add_batch(self.stage(), loss);
        }
        let fitting = batches.len() as f64 * SLICE_TIME.div_duration_f64(began.elapsed());

        let done = self.position.share_of(self.plan);
        let is_copy_due = self.backend.can_recover() && self.copied_at.elapsed() > COPY_INTERVAL;
        let decision = self.backend.agree(Decision {
            stop: advance(self.observer, done, self.position.losses.last().copied()).is_err(),
            save: is_copy_due || self.checkpoints.is_due(),
            slice: (fitting as usize).clamp(1, most.saturating_mul(8)),
        });
        self.is_stopping = decision.stop;
        if decision.save && !decision.stop {
            self.save(Reason::Due)?;
        }
        Ok(decision.slice)
    }

    /// Up to `most` batches from the current position. They end where the backend's next readback is due.
    fn next_batches(&self, most: usize) -> Vec<Batch> {
        let stage = self.stage();
        let lap = self.position.lap;
        let readback = (lap + 1).next_multiple_of(self.backend.epochs_per_readback());
        (lap..readback.min(stage.laps()))
            .flat_map(|lap| stage.batches_of(lap))
            .skip(self.position.batch)
            .take(most.max(self.backend.least_slice()))
            .collect()
    }

    /// No state is saved between this and the next stage, so a resumed run never does it twice.
    fn end_stage(&mut self) -> Result<()> {
        let transform = &self.stage().then;
        // Whitening would hide a divergence, and no result may hold one.
        if transform.is_some() || self.is_at_last_stage() {
            self.require_finite()?;
        }
        match transform {
            Some(transform) => self.backend.apply(transform),
            None => Ok(()),
        }
    }

    fn finish(&mut self) -> Result<Trained> {
        if self.checkpoints.has_file_for(Reason::Due) {
            self.save(Reason::Due)?;
        }
        self.end_stage()?;
        let table = self.backend.take_table()?;
        self.backend.report(self.observer);
        Ok(Trained::Finished {
            table,
            losses: std::mem::take(&mut self.position.losses),
        })
    }

    /// Copies the state out of a backend that may lose it, and writes it to any file that is meant for it.
    fn save(&mut self, reason: Reason) -> Result<()> {
        if reason == Reason::Interrupted && !self.checkpoints.has_file_for(reason) {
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
        self.checkpoints
            .save(reason, self.plan, &self.position, rows, self.observer)?;
        self.checkpoints.restart_clock(began.elapsed());
        Ok(())
    }

    /// Returns whether the host had room for the copy. Its lack is no fault of the GPU's, which goes on.
    fn copy_to_host(&mut self) -> Result<bool> {
        let stage = self.stage();
        match &mut self.last_copy {
            // If this fails, the copy holds whole rows of two ages: still a state to go on from.
            Some(State {
                position,
                rows: SavedRows::InMemory(table),
            }) if position.stage == self.position.stage => {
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
        Err(self.diverged(self.position.lap.saturating_sub(1)))
    }

    /// The error for a run that had diverged by this lap of the current stage.
    fn diverged(&self, lap: u32) -> Error {
        if let Role::Level(_) = self.stage().role {
            let remedy = format!("lower {GRAVITY} or {REPULSION}");
            return Error::Diverged(format!("the vectors diverged on a coarse level; {remedy}"));
        }
        let main_stage = self.plan.main_stage();
        let when = match self.stage().role {
            Role::Graph => format!(" by epoch {}", self.stage().epochs_of(lap).end),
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
