//! Runs one batch across the ranks. Negatives are hashes, so a rank knows which of its rows the
//! others will draw, and sends them unasked.

use hashbrown::HashMap;

use super::World;
use super::share::{Round, Share};
use crate::force::rows::{CpuBackend, Epoch, System};
use crate::vectors::table::Table;

pub(super) struct Exchange<'a> {
    world: &'a World,
    share: &'a Share,
    outgoing: Vec<u8>,
    incoming: Vec<u8>,
    pub bytes_sent: u64,
}

impl<'a> Exchange<'a> {
    pub fn new(world: &'a World, share: &'a Share) -> Self {
        Self {
            world,
            share,
            outgoing: Vec::new(),
            incoming: Vec::new(),
            bytes_sent: 0,
        }
    }

    /// The distinct negatives, in order, that a rank reads in a round.
    fn negatives(
        &self,
        system: &System,
        epoch: Epoch,
        batch: u32,
        round: &Round,
        rank: usize,
    ) -> Vec<u32> {
        let (first, end) = (self.share.starts[rank], self.share.starts[rank + 1]);
        let groups = self
            .share
            .batches
            .part(first..end)
            .groups(batch, round.slots[rank].clone());
        let mut drawn: Vec<u32> = groups
            .flat_map(|rows| system.forces.negatives.drawing(rows))
            .flat_map(|row| system.negatives(epoch.index, (first + row) as u32))
            .collect();
        drawn.sort_unstable();
        drawn.dedup();
        drawn.retain(|&row| !(first..end).contains(&(row as usize)));
        drawn
    }

    /// Returns this rank's part of the loss.
    pub fn run(
        &mut self,
        system: &System,
        cpu: &mut CpuBackend,
        table: &mut Table,
        epoch: Epoch,
        batch: u32,
    ) -> f64 {
        let (world, share, row_bytes) = (self.world, self.share, table.format.bytes());
        let (own, mut loss) = (share.own(), 0.0);
        // The slots whose guests are in the table, and where their negatives are.
        let mut ready = (0..0, HashMap::<u32, u32>::new());
        let mut compute = |table: &Table, (slots, places): &(_, HashMap<u32, u32>)| {
            let place_of = |row: u32| {
                places
                    .get(&row)
                    .copied()
                    .unwrap_or(row.wrapping_sub(own.start as u32))
            };
            loss += cpu.stage_part(
                table,
                epoch,
                batch,
                std::ops::Range::clone(slots),
                &place_of,
            );
        };
        for round in &share.rounds[batch as usize] {
            let drawn: Vec<_> = (0..world.size())
                .map(|rank| self.negatives(system, epoch, batch, round, rank))
                .collect();
            let (mine, mut counts) = (&drawn[world.rank()], Vec::new());
            self.outgoing.clear();
            for (lent, drawn) in round.lent.iter().zip(&drawn) {
                let before = self.outgoing.len();
                lent.iter()
                    .chain(drawn.iter().filter(|&&row| own.contains(&(row as usize))))
                    .for_each(|&row| {
                        self.outgoing
                            .extend_from_slice(table.row(row as usize - own.start))
                    });
                counts.push(self.outgoing.len() - before);
            }
            let drawn_from = |rank: usize| {
                mine.iter()
                    .filter(|&&row| {
                        (share.starts[rank]..share.starts[rank + 1]).contains(&(row as usize))
                    })
                    .count()
            };
            let expected: Vec<_> = (0..world.size())
                .map(|rank| (round.borrowed[rank] + drawn_from(rank)) * row_bytes)
                .collect();
            self.incoming
                .resize(self.incoming.len().max(expected.iter().sum()), 0);
            world.swap(
                (&self.outgoing, &counts),
                (&mut self.incoming, &expected),
                || compute(table, &ready),
            );
            self.bytes_sent += self.outgoing.len() as u64;

            // Each rank sent neighbours and then negatives; the table has all neighbours first.
            let first_negative = own.len() + round.borrowed.iter().sum::<usize>();
            let (mut ends, mut arrived) = (
                [own.len(), first_negative].map(|row| row * row_bytes),
                &self.incoming[..],
            );
            for (borrowed, bytes) in round.borrowed.iter().zip(expected) {
                for (end, bytes) in ends
                    .iter_mut()
                    .zip([borrowed * row_bytes, bytes - borrowed * row_bytes])
                {
                    table.bytes[*end..][..bytes].copy_from_slice(&arrived[..bytes]);
                    (*end, arrived) = (*end + bytes, &arrived[bytes..]);
                }
            }
            ready = (
                round.slots[world.rank()].clone(),
                mine.iter().copied().zip(first_negative as u32..).collect(),
            );
        }
        compute(table, &ready);
        cpu.commit(table, batch);
        loss
    }
}
