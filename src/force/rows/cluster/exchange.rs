//! Runs one batch across the ranks. Negatives are hashes, so a rank knows which of its rows the
//! others will draw, and sends them unasked.

use std::ops::Range;

use hashbrown::HashMap;

use super::share::{Round, Share};
use super::{RankKernel, RankState};
use crate::device::{RankBuffers, World};
use crate::force::rows::cpu::Updater;
use crate::force::rows::{Batch, System};
use crate::vectors::table::Table;

pub(super) struct Exchange<'a> {
    world: &'a World,
    outgoing: RankBuffers<u8>,
    incoming: RankBuffers<u8>,
    pub bytes_sent: u64,
}

/// Slots whose halo has arrived.
#[derive(Default)]
struct ReadySlots {
    slots: Range<usize>,
    /// Where in the table the negatives lie that other ranks own.
    place_of_negative: HashMap<u32, u32>,
}

impl ReadySlots {
    /// Stages their new rows, and returns their loss.
    fn compute(&self, updater: &mut Updater, system: &System, table: &Table, batch: Batch) -> f64 {
        let first_own_row = system.batches.first_row as u32;
        let place_of = |row: u32| match self.place_of_negative.get(&row) {
            Some(&place) => place,
            None => row - first_own_row,
        };
        updater.compute_slots(system, table, batch, self.slots.clone(), &place_of)
    }
}

impl<'a> Exchange<'a> {
    pub fn new(world: &'a World) -> Self {
        Self {
            world,
            outgoing: RankBuffers::default(),
            incoming: RankBuffers::default(),
            bytes_sent: 0,
        }
    }

    /// Returns this rank's part of the loss.
    pub fn run(&mut self, state: &mut RankState, batch: Batch) -> f64 {
        let RankState {
            share,
            table,
            kernel,
        } = state;
        let RankKernel { system, updater } = kernel.as_mut().expect("the stage is not in parts");
        let rank = self.world.rank();
        let mut ready = ReadySlots::default();
        let mut loss = 0.0;
        for round in &share.rounds[batch.index as usize] {
            let negatives_by_rank: Vec<Vec<u32>> = (0..self.world.size())
                .map(|rank| foreign_negatives(share, system, batch, round, rank))
                .collect();
            self.pack(share, table, round, &negatives_by_rank);

            let own_negatives = &negatives_by_rank[rank];
            let senders = round
                .receive_counts
                .iter()
                .zip(share.ownership.by_owner(own_negatives));
            let row_bytes = table.format.bytes();
            self.incoming.expect(
                senders.map(|(neighbors, negatives)| (neighbors + negatives.len()) * row_bytes),
            );
            loss += self.world.exchange(&self.outgoing, &mut self.incoming, || {
                ready.compute(updater, system, table, batch)
            });

            let first_negative = self.unpack(share, table, round);
            ready = ReadySlots {
                slots: round.slots[rank].clone(),
                place_of_negative: own_negatives
                    .iter()
                    .copied()
                    .zip(first_negative as u32..)
                    .collect(),
            };
        }
        loss += ready.compute(updater, system, table, batch);
        updater.commit(system, table, batch);
        loss
    }

    /// Makes a parcel for each rank: the own rows that are its neighbours, then those that are its negatives.
    fn pack(
        &mut self,
        share: &Share,
        table: &Table,
        round: &Round,
        negatives_by_rank: &[Vec<u32>],
    ) {
        let first_own_row = share.ownership.own().start;
        self.outgoing.clear();
        for (neighbors, negatives) in round.send_lists.iter().zip(negatives_by_rank) {
            let negatives = share.ownership.by_owner(negatives)[self.world.rank()];
            let rows = neighbors.iter().chain(negatives);
            let stored_rows = rows.map(|&row| table.row(row as usize - first_own_row));
            let parcel_bytes = self.outgoing.push(stored_rows);
            self.bytes_sent += parcel_bytes as u64;
        }
    }

    /// Copies the buffers into the halo, all neighbours before all negatives. Returns the first negative's place.
    fn unpack(&self, share: &Share, table: &mut Table, round: &Round) -> usize {
        let row_bytes = table.format.bytes();
        let own_rows = share.ownership.own().len();
        let first_negative = own_rows + round.receive_counts.iter().sum::<usize>();
        let mut neighbors_end = own_rows * row_bytes;
        let mut negatives_end = first_negative * row_bytes;
        for (parcel, count) in self.incoming.iter().zip(&round.receive_counts) {
            let (neighbors, negatives) = parcel.split_at(count * row_bytes);
            table.bytes[neighbors_end..][..neighbors.len()].copy_from_slice(neighbors);
            table.bytes[negatives_end..][..negatives.len()].copy_from_slice(negatives);
            neighbors_end += neighbors.len();
            negatives_end += negatives.len();
        }
        first_negative
    }
}

/// The negatives that a rank reads in a round and does not own, sorted and distinct.
fn foreign_negatives(
    share: &Share,
    system: &System,
    batch: Batch,
    round: &Round,
    rank: usize,
) -> Vec<u32> {
    let owned = share.ownership.rows_of(rank);
    let groups = share
        .batches
        .part(owned.clone())
        .groups(batch.index, round.slots[rank].clone());
    let mut drawn: Vec<u32> = groups
        .flat_map(|group| system.forces.negatives.drawing(group))
        .flat_map(|row| system.negatives(batch.epoch, (owned.start + row) as u32))
        .filter(|&negative| !owned.contains(&(negative as usize)))
        .collect();
    drawn.sort_unstable();
    drawn.dedup();
    drawn
}
