//! One round of one part, and those who can do it.

use rayon::prelude::*;

use crate::base::{Observer, Result};
use crate::force::rows::{Backend, Batch, PartInRound, RowSource, Rows, Stage};
use crate::vectors::table::Table;

pub(crate) struct Task<'a> {
    pub(super) whole: &'a Stage,
    pub(super) turn: PartInRound,
    pub(super) stand_ins: &'a Table,
    pub(super) rows: &'a mut [u8],
    /// Once it has run: the loss of all its rows, as a mean over the epochs.
    pub(super) loss: f64,
}

impl Task<'_> {
    /// About its share of the stage's work, and of moving its rows there and back, in pairs.
    pub(super) fn work(&self) -> f64 {
        /// The bus is this many times slower than a card's memory.
        const PAIRS_PER_MOVED_ROW: f64 = 100.0;
        let rows = self.rows.len() / self.whole.system.format.bytes();
        let turns = f64::from(self.whole.sweeps()) * self.whole.batch_count() as f64;
        self.whole.work() / turns + PAIRS_PER_MOVED_ROW * rows as f64
    }

    /// After an error its rows are as they were, and another backend can run it.
    pub(super) fn run(&mut self, backend: &mut dyn Backend) -> Result<()> {
        let parts = self.whole.parts.as_ref().expect("it is a task of parts");
        let (stage, part) = self.whole.part(self.turn.part);
        let own = parts.cut.rows_of(self.turn.part);
        let order = &parts.cut.training_order[own.clone()];
        let rows = PartRows {
            own: self.rows,
            first_row: own.start,
            order,
            stand_ins: self.stand_ins,
            wanted: &part.stand_ins,
        };
        backend.load(&stage, Rows::Saved(&rows))?;
        let epochs = parts.epochs_of(self.turn.round, self.whole.schedule.epochs);
        let batches: Vec<Batch> = epochs
            .clone()
            .flat_map(|epoch| stage.batches_of(epoch))
            .collect();
        let measured: f64 = backend.train(&batches)?.iter().sum();
        let trained = backend.take_table()?;

        let rows = self.rows.par_chunks_mut(trained.format.bytes());
        rows.zip(part.places)
            .for_each(|(row, place)| row.copy_from_slice(trained.row(place as usize)));
        let batches = stage.system.batches;
        let per_row = measured / batches.rows_with_loss() as f64 / epochs.len() as f64;
        self.loss = per_row * batches.rows as f64;
        Ok(())
    }
}

/// A part's table before it is trained.
struct PartRows<'a> {
    /// Its rows as the whole table has them, from `first_row` on.
    own: &'a [u8],
    first_row: usize,
    order: &'a [u32],
    stand_ins: &'a Table,
    wanted: &'a [u32],
}

impl RowSource for PartRows<'_> {
    fn copy_rows(&self, first_row: usize, bytes: &mut [u8]) -> Result<()> {
        let row_bytes = self.stand_ins.format.bytes();
        let row_at = |place: usize| match self.order.get(place) {
            Some(&row) => &self.own[(row as usize - self.first_row) * row_bytes..][..row_bytes],
            None => self
                .stand_ins
                .row(self.wanted[place - self.order.len()] as usize),
        };
        let rows = bytes.par_chunks_mut(row_bytes).enumerate();
        rows.for_each(|(index, bytes)| bytes.copy_from_slice(row_at(first_row + index)));
        Ok(())
    }
}

/// Whatever trains the parts of one process.
pub(crate) trait Workers {
    /// Runs each task once, in any order.
    fn run(&mut self, tasks: &mut [Task]) -> Result<()>;

    /// How many tasks keep all of them busy.
    fn least_tasks(&self) -> usize {
        1
    }

    /// Called when no more tasks will come.
    fn finish(&mut self) {}

    /// Passes on what the user should know of the tasks since the last call.
    fn report(&mut self, _observer: &mut dyn Observer) {}
}

/// One backend, which takes the parts in turn.
impl<B: Backend> Workers for B {
    fn run(&mut self, tasks: &mut [Task]) -> Result<()> {
        tasks.iter_mut().try_for_each(|task| task.run(self))
    }
}
