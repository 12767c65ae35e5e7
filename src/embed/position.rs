//! How far a run has come.

use crate::force::rows::{Plan, Role, RowMap, Stage};

/// A place in a plan: every batch before it has run.
#[derive(Clone, Default)]
pub(super) struct Position {
    /// A step that trains. The maps that follow it have not been applied.
    pub step: usize,
    /// The finished [sweeps](Stage::sweeps) of its stage.
    pub sweep: u32,
    /// The finished batches of the next sweep, and their summed loss.
    pub batch: usize,
    pub loss_so_far: f64,
    /// The loss per row in each finished epoch on the graph itself. The epochs of one round all have its mean.
    pub losses: Vec<f64>,
    /// Those that have been applied, in order.
    pub maps: Vec<RowMap>,
}

impl Position {
    /// Moves past one batch of the current stage.
    pub fn add_batch(&mut self, stage: &Stage, loss: f64) {
        self.batch += 1;
        self.loss_so_far += loss;
        if self.batch < stage.batch_count() {
            return;
        }
        if stage.role == Role::Graph {
            let loss = self.loss_so_far / stage.rows_with_loss() as f64;
            self.losses
                .extend(stage.epochs_of(self.sweep).map(|_| loss));
        }
        self.sweep += 1;
        self.batch = 0;
        self.loss_so_far = 0.0;
    }

    /// Whether the current stage has nothing left to do. Convergence is judged only every so many epochs,
    /// where a slice is sure to end: elsewhere the clock would decide the result.
    pub fn is_at_end_of(&self, stage: &Stage, epochs_per_readback: u32) -> bool {
        let has_converged = self.sweep.is_multiple_of(epochs_per_readback)
            && stage.has_converged(&self.losses) == Some(true);
        self.sweep >= stage.sweeps() || stage.batch_count() == 0 || has_converged
    }

    pub fn enter(&mut self, step: usize) {
        self.step = step;
        self.sweep = 0;
    }

    /// The work that is left in a plan, in pairs.
    pub fn work_left_in(&self, plan: &Plan) -> f64 {
        let stage = plan.stage(self.step);
        let sweeps_done = f64::from(self.sweep) + self.batch as f64 / stage.batch_count() as f64;
        let share_left = 1.0 - sweeps_done / f64::from(stage.sweeps());
        share_left * stage.work() + plan.work_from(self.step + 1)
    }

    /// The share of a plan's work that is done.
    pub fn share_of(&self, plan: &Plan) -> f64 {
        1.0 - self.work_left_in(plan) / plan.work_from(0)
    }
}
