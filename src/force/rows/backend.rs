//! What the training loop asks of the processor that holds the table.

use std::sync::Arc;

use super::{Batch, RowMap, Stage, Transform};
use crate::base::{Error, Observer, Result};
use crate::vectors::table::Table;

/// Why a backend can count on having a stage.
pub(super) const LOAD_COMES_FIRST: &str = "a stage is loaded before anything runs";

/// Holds a table of rows, and runs the passes of a plan on it. `load` comes before all else.
///
/// A backend that can wrap any other must pass on the provided methods too.
pub(crate) trait Backend<U = Batch> {
    /// Makes a stage the current one, and gives it its rows.
    fn load(&mut self, stage: &Arc<Stage>, rows: Rows) -> Result<()>;

    /// Updates the table by these batches, or parts, of the current stage, in turn. Returns the loss of each.
    /// After [`Self::recover`], the batches since the last copy come again.
    fn train(&mut self, batches: &[U]) -> Result<Vec<f64>>;

    /// Maps the rows that move, and returns the map as it was measured.
    fn apply(&mut self, step: &Transform) -> Result<RowMap>;

    /// Whether every number in the table is smaller in size than a limit, and so finite.
    fn is_below(&mut self, limit: f32) -> Result<bool>;

    /// Passes the table's bytes to `receive`, in order, in pieces of whole rows.
    fn read(&mut self, receive: &mut dyn FnMut(&[u8])) -> Result<()>;

    /// Hands the table over, which ends the stage. Only the rows that move need be in it.
    fn take_table(&mut self) -> Result<Table>;

    /// How many epochs the loop should queue before it asks for their losses, time permitting.
    fn epochs_per_readback(&self) -> u32 {
        1
    }

    /// The fewest batches that keep it busy, however long they take.
    fn least_slice(&self) -> usize {
        1
    }

    /// Passes on what the user should know of its work since the last call.
    fn report(&mut self, _observer: &mut dyn Observer) {}

    /// Turns this process's wish into the decision of all who share the run.
    fn agree(&mut self, wish: Decision) -> Decision {
        wish
    }

    /// Whether [`Self::recover`] could save a run whose table is lost. The loop then keeps a copy.
    fn can_recover(&self) -> bool {
        false
    }

    /// Gets ready to go on after an error, or returns it. The loop then loads its last copy.
    fn recover(&mut self, error: Error, _observer: &mut dyn Observer) -> Result<()> {
        Err(error)
    }
}

/// What a backend trains by: a [`Batch`] or, in parts, a [`PartInRound`].
pub(crate) trait Unit: Sized {
    /// Those of one [sweep](Stage::sweeps), in order.
    fn of_sweep(stage: &Stage, sweep: u32) -> impl Iterator<Item = Self>;
}

impl Unit for Batch {
    fn of_sweep(stage: &Stage, epoch: u32) -> impl Iterator<Item = Self> {
        stage.batches_of(epoch)
    }
}

/// One part, for the epochs of one round.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PartInRound {
    pub round: u32,
    pub part: usize,
}

impl Unit for PartInRound {
    fn of_sweep(stage: &Stage, round: u32) -> impl Iterator<Item = Self> {
        (0..stage.batch_count()).map(move |part| Self { round, part })
    }
}

/// Where the rows of a stage come from.
#[derive(Clone, Copy)]
pub(crate) enum Rows<'a> {
    /// From the stage's own [`Start`](super::Start).
    Fresh,
    /// From a state in mid-stage.
    Saved(&'a dyn RowSource),
}

/// The stored rows of a table, in memory or in a file.
pub(crate) trait RowSource {
    /// Fills `bytes` with whole rows, from this one on.
    fn copy_rows(&self, first_row: usize, bytes: &mut [u8]) -> Result<()>;
}

impl RowSource for Table {
    fn copy_rows(&self, first_row: usize, bytes: &mut [u8]) -> Result<()> {
        bytes.copy_from_slice(&self.bytes[first_row * self.format.bytes()..][..bytes.len()]);
        Ok(())
    }
}

/// What the loop does after a slice of work. It depends on clocks and signals, so ranks must agree on it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decision {
    pub stop: bool,
    pub save: bool,
    /// The most batches in the next slice.
    pub slice: usize,
}

/// Copies a backend's table into one of the same size.
pub(crate) fn download<U>(backend: &mut dyn Backend<U>, table: &mut Table) -> Result<()> {
    let mut filled = 0;
    backend.read(&mut |rows| {
        table.bytes[filled..][..rows.len()].copy_from_slice(rows);
        filled += rows.len();
    })
}
