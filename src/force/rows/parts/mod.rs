//! Training in parts, for a table that is larger than a device.
//!
//! A part trains beside a small frozen table of *stand-ins*: a row of another part is read as the mean of
//! its cluster or, if it is a hub, as a copy of itself. The stand-ins are computed anew at the start of each
//! *round* of epochs. Within a round no part depends on another, so they give the same result one after
//! another on one device, side by side on several, or on the ranks of a cluster.

mod gpus;
mod task;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use gpus::{GpuWorkers, PartGpu};
pub(crate) use task::{Task, Workers};

use super::backend::LOAD_COMES_FIRST;
use super::{Backend, Cut, Decision, PartInRound, RowMap, Rows, Stage, Transform};
use crate::base::memory::Storage;
use crate::base::{Observer, Result};
use crate::vectors::table::Table;

/// A backend whose table stays on the host, while workers train its parts.
/// The provided methods are those of a process that has all rows.
pub(crate) trait HostTable: Backend {
    /// The rows that this process holds, which are whole parts, and a table that begins with them.
    fn own_rows(&mut self) -> (Range<usize>, &mut Table);

    /// Where it keeps its table, and so where the stand-ins belong.
    fn storage(&self) -> Storage {
        Storage::Memory
    }

    /// Gives every process the stand-ins of all, each of which has computed its own.
    fn share(&mut self, _stand_ins: &mut Table, _own: Range<usize>) {}

    /// Fails on every process if it has failed on one.
    fn agree_on(&mut self, stand_ins: Result<Table>) -> Result<Table> {
        stand_ins
    }

    /// Sums each loss over the processes. It too fails on all if it has failed on one.
    fn total(&mut self, losses: Result<Vec<f64>>) -> Result<Vec<f64>> {
        losses
    }

    /// Whether the loop must hand over whole rounds, in which every process has work.
    fn wants_whole_rounds(&self) -> bool {
        false
    }
}

/// Runs a plan whose stages are all in parts.
pub(crate) struct PartsBackend<'a> {
    host: &'a mut dyn HostTable,
    workers: &'a mut dyn Workers,
    loaded: Option<Loaded>,
}

struct Loaded {
    stage: Arc<Stage>,
    /// As of the start of the round. A saved state holds them below the graph's rows.
    stand_ins: Table,
}

impl<'a> PartsBackend<'a> {
    pub fn new(host: &'a mut dyn HostTable, workers: &'a mut dyn Workers) -> Self {
        Self {
            host,
            workers,
            loaded: None,
        }
    }

    /// Trains some consecutive parts of one round.
    fn train_in_round(&mut self, turns: &[PartInRound]) -> Result<Vec<f64>> {
        let Loaded { stage, stand_ins } = self.loaded.as_mut().expect(LOAD_COMES_FIRST);
        let cut = cut_of(stage);
        if turns[0].part == 0 {
            let (own, table) = self.host.own_rows();
            let own_stand_ins = compute_stand_ins(cut, own, table, stand_ins);
            self.host.share(stand_ins, own_stand_ins);
        }

        let (own, table) = self.host.own_rows();
        let row_bytes = table.format.bytes();
        let mut unassigned = &mut table.bytes[..];
        let mut first_unassigned = own.start;
        let mut tasks = Vec::new();
        for &turn in turns {
            let rows = cut.rows_of(turn.part);
            if own.contains(&rows.start) {
                let skipped = (rows.start - first_unassigned) * row_bytes;
                let (own_rows, rest) = unassigned[skipped..].split_at_mut(rows.len() * row_bytes);
                unassigned = rest;
                first_unassigned = rows.end;
                tasks.push(Task {
                    whole: stage,
                    turn,
                    stand_ins,
                    rows: own_rows,
                    loss: 0.0,
                });
            }
        }
        let outcome = self.workers.run(&mut tasks);
        let mut losses = vec![0.0; turns.len()];
        for task in tasks {
            losses[task.turn.part - turns[0].part] = task.loss;
        }
        self.host.total(outcome.map(|()| losses))
    }
}

fn cut_of(stage: &Stage) -> &Cut {
    let parts = stage.parts.as_ref();
    &parts.expect("every stage of the plan is in parts").cut
}

/// Those of a saved state. A fresh stage computes its own before it reads any.
fn first_stand_ins(stage: &Stage, rows: Rows, storage: &Storage) -> Result<Table> {
    let count = cut_of(stage).stand_in_count();
    let mut stand_ins = Table::zeroed_in(count, stage.system.format, storage)?;
    if let Rows::Saved(source) = rows {
        source.copy_rows(stage.table_rows(), &mut stand_ins.bytes)?;
    }
    Ok(stand_ins)
}

/// Sets the stand-ins of these rows, with which the table begins, and returns which those are.
fn compute_stand_ins(
    cut: &Cut,
    rows: Range<usize>,
    table: &Table,
    stand_ins: &mut Table,
) -> Range<usize> {
    let own = cut.stand_ins_of(rows.clone());
    stand_ins.fill_rows(own.clone(), |stand_in, mean| {
        let members = cut.stand_ins[stand_in].clone();
        let member = |row: u32| table.row(row as usize - rows.start);
        table.format.decode(member(members.start), mean);
        if members.len() == 1 {
            return;
        }
        let mut values = vec![0.0; mean.len()];
        for row in members.clone().skip(1) {
            table.format.decode(member(row), &mut values);
            for (sum, value) in mean.iter_mut().zip(&values) {
                *sum += value;
            }
        }
        for sum in mean {
            *sum /= members.len() as f32;
        }
    });
    own
}

impl Backend<PartInRound> for PartsBackend<'_> {
    fn load(&mut self, stage: &Arc<Stage>, rows: Rows) -> Result<()> {
        self.loaded = None;
        self.host.load(stage, rows)?;
        let stand_ins = first_stand_ins(stage, rows, &self.host.storage());
        self.loaded = Some(Loaded {
            stage: Arc::clone(stage),
            stand_ins: self.host.agree_on(stand_ins)?,
        });
        Ok(())
    }

    fn train(&mut self, turns: &[PartInRound]) -> Result<Vec<f64>> {
        let mut losses = Vec::new();
        for turns in turns.chunk_by(|a, b| a.round == b.round) {
            losses.extend(self.train_in_round(turns)?);
        }
        Ok(losses)
    }

    fn apply(&mut self, step: &Transform) -> Result<RowMap> {
        self.host.apply(step)
    }

    fn is_below(&mut self, limit: f32) -> Result<bool> {
        self.host.is_below(limit)
    }

    fn read(&mut self, receive: &mut dyn FnMut(&[u8])) -> Result<()> {
        self.host.read(receive)?;
        let loaded = self.loaded.as_ref().expect(LOAD_COMES_FIRST);
        receive(&loaded.stand_ins.bytes);
        Ok(())
    }

    fn take_table(&mut self) -> Result<Table> {
        self.workers.finish();
        self.host.take_table()
    }

    fn least_slice(&self) -> usize {
        if self.host.wants_whole_rounds() {
            return usize::MAX;
        }
        self.workers.least_tasks()
    }

    fn agree(&mut self, wish: Decision) -> Decision {
        self.host.agree(wish)
    }

    fn report(&mut self, observer: &mut dyn Observer) {
        self.workers.report(observer);
    }
}
