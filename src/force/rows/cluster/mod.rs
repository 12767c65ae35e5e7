//! The backend for the ranks of an MPI job, which gives the bytes of a local run.
//!
//! Each rank owns a range of rows. A batch is computed in rounds: before each, ranks swap the rows that
//! it reads, while the one before is computed. The kernels and threads are those of a local run.
//! Every method is collective: all ranks must make the same calls.

mod exchange;
mod share;

use std::ops::Range;
use std::sync::Arc;

use super::backend::LOAD_COMES_FIRST;
use super::cpu::Updater;
use super::parts::HostTable;
use super::start::Children;
use super::whiten;
use super::{Backend, Batch, Decision, RowMap, Rows, Stage, Start, System, Transform, start};
use crate::base::Result;
use crate::base::memory::require_room;
use crate::base::option::PRECISION;
use crate::device::World;
use crate::graph::hierarchy::NO_PARENT;
use crate::simd::Isa;
use crate::vectors::table::Table;
use exchange::Exchange;
pub(crate) use share::Ownership;
use share::Share;

pub(crate) struct ClusterBackend<'a> {
    world: &'a World,
    isa: Isa,
    exchange: Exchange<'a>,
    loaded: Option<RankState>,
}

/// This rank's part of the current stage.
struct RankState {
    share: Share,
    /// The own rows, then room for the halo.
    table: Table,
    /// None for a stage that is in parts.
    kernel: Option<RankKernel>,
}

struct RankKernel {
    /// The stage's system, on the own rows alone.
    system: System,
    updater: Updater,
}

impl<'a> ClusterBackend<'a> {
    pub fn new(world: &'a World, isa: Isa) -> Self {
        Self {
            world,
            isa,
            exchange: Exchange::new(world),
            loaded: None,
        }
    }

    /// What this rank has sent to others.
    pub fn bytes_sent(&self) -> u64 {
        self.exchange.bytes_sent
    }

    fn loaded(&self) -> &RankState {
        self.loaded.as_ref().expect(LOAD_COMES_FIRST)
    }

    /// These rows of the stage before, from whichever ranks own them, and the place of each among them.
    fn fetch_parents(
        &mut self,
        previous: &RankState,
        parents: &[u32],
    ) -> Result<(Table, Vec<u32>)> {
        /// This bounds the messages.
        const ROWS_PER_ROUND: usize = 1 << 14;
        let mut wanted: Vec<u32> = parents
            .iter()
            .copied()
            .filter(|&parent| parent != NO_PARENT)
            .collect();
        wanted.sort_unstable();
        wanted.dedup();
        let mut fetched = self
            .world
            .agree(Table::zeroed(wanted.len(), previous.table.format))?;
        let ownership = &previous.share.ownership;
        let most_wanted = self
            .world
            .all_gather(&[wanted.len()])
            .into_iter()
            .fold(0, usize::max);
        let mut filled = 0;
        for first in (0..most_wanted).step_by(ROWS_PER_ROUND) {
            let asked = &wanted[first.min(wanted.len())..wanted.len().min(first + ROWS_PER_ROUND)];
            let requests = self.world.all_to_all(&ownership.by_owner(asked));
            let own_row = |&row: &u32| previous.table.row(row as usize - ownership.own().start);
            let answers: Vec<Vec<u8>> = requests
                .iter()
                .map(|rows| rows.iter().flat_map(own_row).copied().collect())
                .collect();
            let answers: Vec<&[u8]> = answers.iter().map(Vec::as_slice).collect();
            self.exchange.bytes_sent += answers.iter().map(|rows| rows.len() as u64).sum::<u64>();
            for rows in self.world.all_to_all(&answers) {
                fetched.bytes[filled..][..rows.len()].copy_from_slice(&rows);
                filled += rows.len();
            }
        }
        let place = |parent: &u32| {
            wanted
                .binary_search(parent)
                .map_or(NO_PARENT, |place| place as u32)
        };
        Ok((fetched, parents.iter().map(place).collect()))
    }

    /// This rank's share of a stage whose rows start near their parents in the stage before.
    fn start_at_parents(&mut self, previous: &RankState, stage: &Stage) -> Result<(Share, Table)> {
        let Start::Parents {
            ref parents,
            jitter,
            spread,
        } = stage.start
        else {
            unreachable!("the stage starts at its parents");
        };
        let share = Share::new(self.world, stage);
        let mut table = self.world.agree(allocate(stage, &share))?;
        let own = share.ownership.own();
        let (above, parents) = self.fetch_parents(previous, &parents[own.clone()])?;
        let children = Children {
            first_row: own.start,
            parents: &parents,
            jitter,
            spread,
            seed: stage.system.seed,
        };
        children.fill(&mut table, &above, self.isa);
        Ok((share, table))
    }

    /// The rows of the stage before. With other batches they have other owners, and move to those.
    fn keep_rows(&mut self, previous: RankState, stage: &Stage) -> Result<(Share, Table)> {
        let has_same_batches =
            previous.share.batches.without_loss() == stage.system.batches.without_loss();
        if has_same_batches || stage.parts.is_some() {
            return Ok((previous.share, previous.table));
        }
        let share = Share::new(self.world, stage);
        let own: Vec<u32> = share.ownership.own().map(|row| row as u32).collect();
        let (fetched, _) = self.fetch_parents(&previous, &own)?;
        drop(previous);
        let mut table = self.world.agree(allocate(stage, &share))?;
        table.bytes[..fetched.bytes.len()].copy_from_slice(&fetched.bytes);
        Ok((share, table))
    }

    /// This rank's table for a stage that takes nothing from the one before.
    fn first_table(&self, stage: &Stage, share: &Share, rows: Rows) -> Result<Table> {
        let format = stage.system.format;
        let own = share.ownership.own();
        let mut table = allocate(stage, share)?;
        match (rows, &stage.start) {
            (Rows::Saved(source), _) => {
                source.copy_rows(own.start, &mut table.bytes[..own.len() * format.bytes()])?
            }
            (Rows::Fresh, Start::Random { spread }) => {
                start::fill_randomly(&mut table, own, stage.system.seed, *spread, self.isa);
            }
            (Rows::Fresh, _) => {
                unreachable!("an earlier result is refused, and other starts follow a stage")
            }
        }
        Ok(table)
    }
}

/// A zeroed table for a rank's own rows and its halo.
fn allocate(stage: &Stage, share: &Share) -> Result<Table> {
    let format = stage.system.format;
    let rows = share.ownership.own().len() + share.largest_halo;
    let remedy = format!("use more ranks, or {}", PRECISION.set_to("f16"));
    require_room((rows * format.bytes()) as u64, "this rank's part", &remedy)?;
    Table::zeroed(rows, format)
}

impl HostTable for ClusterBackend<'_> {
    fn own_rows(&mut self) -> (Range<usize>, &mut Table) {
        let RankState { share, table, .. } = self.loaded.as_mut().expect(LOAD_COMES_FIRST);
        (share.ownership.own(), table)
    }

    fn share(&mut self, stand_ins: &mut Table, own: Range<usize>) {
        let row_bytes = stand_ins.format.bytes();
        let ends = self.world.all_gather(&[own.start, own.end]);
        for (sender, ends) in ends.chunks(2).enumerate() {
            let rows = &mut stand_ins.bytes[ends[0] * row_bytes..ends[1] * row_bytes];
            self.world.broadcast(sender, rows);
        }
        self.exchange.bytes_sent += (own.len() * row_bytes * (self.world.size() - 1)) as u64;
    }

    fn agree_on(&mut self, stand_ins: Result<Table>) -> Result<Table> {
        self.world.agree(stand_ins)
    }

    fn total(&mut self, losses: Result<Vec<f64>>) -> Result<Vec<f64>> {
        Ok(self.world.sum(&self.world.agree(losses)?))
    }

    fn wants_whole_rounds(&self) -> bool {
        true
    }
}

impl Backend for ClusterBackend<'_> {
    fn load(&mut self, stage: &Arc<Stage>, rows: Rows) -> Result<()> {
        let (share, table) = match (rows, &stage.start, self.loaded.take()) {
            (Rows::Fresh, Start::Unchanged, Some(previous)) => self.keep_rows(previous, stage)?,
            (Rows::Fresh, Start::Parents { .. }, Some(previous)) => {
                self.start_at_parents(&previous, stage)?
            }
            _ => {
                let share = Share::new(self.world, stage);
                let table = self.world.agree(self.first_table(stage, &share, rows))?;
                (share, table)
            }
        };
        let mut kernel = None;
        if stage.parts.is_none() {
            let system = stage.system.restricted(share.ownership.own(), &share.csr);
            let updater = self.world.agree(Updater::new(&system, self.isa))?;
            kernel = Some(RankKernel { system, updater });
        }
        self.loaded = Some(RankState {
            share,
            table,
            kernel,
        });
        Ok(())
    }

    fn train(&mut self, batches: &[Batch]) -> Result<Vec<f64>> {
        let state = self.loaded.as_mut().expect(LOAD_COMES_FIRST);
        let own_losses: Vec<f64> = batches
            .iter()
            .map(|&batch| self.exchange.run(state, batch))
            .collect();
        Ok(self.world.sum(&own_losses))
    }

    fn apply(&mut self, step: &Transform) -> Result<RowMap> {
        let RankState { share, table, .. } = self.loaded.as_mut().expect(LOAD_COMES_FIRST);
        let own = share.ownership.own();
        let map = step.measure(table.format, self.isa, || {
            let own_sample: Vec<f32> = whiten::sample(share.batches.rows)
                .filter(|row| own.contains(row))
                .flat_map(|row| table.vector(row - own.start))
                .collect();
            let whole_sample = self.world.all_gather(&own_sample);
            let vectors = whole_sample.chunks(table.format.dim);
            Ok(vectors.map(<[f32]>::to_vec).collect())
        })?;
        whiten::transform(table, own.len(), &map, self.isa);
        Ok(map)
    }

    fn is_below(&mut self, limit: f32) -> Result<bool> {
        Ok(!self.world.any(!self.loaded().table.is_below(limit)))
    }

    /// Only the first rank receives the rows.
    fn read(&mut self, receive: &mut dyn FnMut(&[u8])) -> Result<()> {
        const PIECE_BYTES: usize = 8 << 20;
        let RankState { share, table, .. } = self.loaded();
        let row_bytes = table.format.bytes();
        let piece_rows = PIECE_BYTES / row_bytes;
        for sender in 0..self.world.size() {
            let rows = share.ownership.rows_of(sender).len();
            for first in (0..rows).step_by(piece_rows) {
                let bytes = first * row_bytes..rows.min(first + piece_rows) * row_bytes;
                let piece = if sender == self.world.rank() {
                    &table.bytes[bytes]
                } else {
                    &[]
                };
                let gathered = self.world.gather(piece);
                if self.world.is_first() {
                    receive(&gathered[sender]);
                }
            }
        }
        Ok(())
    }

    /// The table begins with this rank's own rows.
    fn take_table(&mut self) -> Result<Table> {
        Ok(self.loaded.take().expect(LOAD_COMES_FIRST).table)
    }

    fn agree(&mut self, wish: Decision) -> Decision {
        let slices = self.world.all_gather(&[wish.slice]);
        Decision {
            stop: self.world.any(wish.stop),
            save: self.world.any(wish.save),
            slice: slices.into_iter().min().unwrap_or(wish.slice),
        }
    }
}
