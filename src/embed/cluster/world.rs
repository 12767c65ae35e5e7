//! The ranks of the job, and the few collectives that it needs.

use std::cell::Cell;

use mpi::collective::SystemOperation;
use mpi::datatype::{Partition, PartitionMut};
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;

use crate::base::{Error, Result};

pub(crate) struct World {
    ranks: SimpleCommunicator,
    /// Set once all ranks know of a failure: whether this one is to report it.
    agreed_failure: Cell<Option<bool>>,
    _universe: mpi::environment::Universe,
}

/// MPI counts in `i32`. Messages are bounded far below that.
fn layout(counts: &[usize]) -> (Vec<i32>, Vec<i32>) {
    let counts: Vec<i32> = counts
        .iter()
        .map(|&count| {
            count
                .try_into()
                .expect("a message is smaller than 2^31 items")
        })
        .collect();
    let starts = counts
        .iter()
        .scan(0, |end, count| Some(std::mem::replace(end, *end + count)))
        .collect();
    (counts, starts)
}

impl World {
    pub fn join() -> Result<Self> {
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)
            .ok_or_else(|| Error::Setting("MPI is already in use".into()))?;
        Ok(Self {
            ranks: universe.world(),
            agreed_failure: Cell::new(None),
            _universe: universe,
        })
    }

    pub fn rank(&self) -> usize {
        self.ranks.rank() as usize
    }

    pub fn size(&self) -> usize {
        self.ranks.size() as usize
    }

    pub fn is_first(&self) -> bool {
        self.rank() == 0
    }

    /// Fails on every rank if it fails on any. Only the lowest of those will report its error.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        let mut lowest = 0;
        self.ranks.all_reduce_into(
            &if result.is_err() {
                self.ranks.rank()
            } else {
                i32::MAX
            },
            &mut lowest,
            SystemOperation::min(),
        );
        if lowest == i32::MAX {
            return result;
        }
        self.agreed_failure.set(Some(lowest == self.ranks.rank()));
        result.and(Err(Error::Cancelled))
    }

    /// The error that this rank should report, if any. One that the others do not know of ends them
    /// all through MPI, after `say`, since they would wait for this rank for ever.
    pub fn fail(&self, error: Error, say: impl FnOnce(&Error)) -> Option<Error> {
        let Some(reports) = self.agreed_failure.get() else {
            say(&error);
            self.ranks.abort(1)
        };
        reports.then_some(error)
    }

    pub fn sum<const N: usize>(&self, own: [f64; N]) -> [f64; N] {
        let mut all = [0.0; N];
        self.ranks
            .all_reduce_into(&own[..], &mut all[..], SystemOperation::sum());
        all
    }

    /// Sends `counts[r]` of the items to each rank r, and receives `expected[r]` from it, while `meanwhile` runs.
    pub fn swap<T: Equivalence + Default, R>(
        &self,
        (items, counts): (&[T], &[usize]),
        (received, expected): (&mut [T], &[usize]),
        meanwhile: impl FnOnce() -> R,
    ) -> R {
        // Rust puts an empty buffer of bytes at address 1, which Open MPI takes for MPI_IN_PLACE.
        let (nothing, mut no_room) = ([T::default()], [T::default()]);
        let items = if items.is_empty() {
            &nothing[..]
        } else {
            items
        };
        let received = if received.is_empty() {
            &mut no_room[..]
        } else {
            received
        };
        let ((counts, starts), (expected, places)) = (layout(counts), layout(expected));
        let (outgoing, mut incoming) = (
            Partition::new(items, counts, starts),
            PartitionMut::new(received, expected, places),
        );
        mpi::request::scope(|scope| {
            let request =
                self.ranks
                    .immediate_all_to_all_varcount_into(scope, &outgoing, &mut incoming);
            let result = meanwhile();
            request.wait();
            result
        })
    }

    /// Sends one list to each rank, and returns the list from each.
    pub fn swap_lists<T: Equivalence + Copy + Default>(&self, lists: &[&[T]]) -> Vec<Vec<T>> {
        let (counts, mut expected): (Vec<usize>, _) = (
            lists.iter().map(|list| list.len()).collect(),
            vec![0usize; self.size()],
        );
        self.ranks.all_to_all_into(&counts[..], &mut expected[..]);
        let mut received = vec![T::default(); expected.iter().sum()];
        self.swap(
            (&lists.concat(), &counts),
            (&mut received, &expected),
            || (),
        );
        let mut received = received.into_iter();
        expected
            .into_iter()
            .map(|count| received.by_ref().take(count).collect())
            .collect()
    }

    /// All ranks' items, one after another, on every rank.
    pub fn joined<T: Equivalence + Copy + Default>(&self, own: &[T]) -> Vec<T> {
        self.swap_lists(&vec![own; self.size()]).concat()
    }

    /// Each rank's items, on the first rank.
    pub fn gathered<T: Equivalence + Copy + Default>(&self, own: &[T]) -> Vec<Vec<T>> {
        self.swap_lists(
            &(0..self.size())
                .map(|rank| if rank == 0 { own } else { &[] })
                .collect::<Vec<_>>(),
        )
    }

    /// On the first rank, calls `write(length, checksum, pieces)` for all ranks' bytes, one after another.
    pub fn write_joined(
        &self,
        own: &[u8],
        write: impl FnOnce(u64, u32, &mut dyn Iterator<Item = Vec<u8>>) -> Result<()>,
    ) -> Result<()> {
        const PIECE: usize = 8 << 20;
        let (parts, mut checksum) = (
            self.joined(&[own.len() as u64, crc32fast::hash(own).into()]),
            crc32fast::Hasher::new(),
        );
        parts.chunks(2).for_each(|part| {
            checksum.combine(&crc32fast::Hasher::new_with_initial_len(
                part[1] as u32,
                part[0],
            ))
        });
        let turns = parts.chunks(2).enumerate().flat_map(|(rank, part)| {
            (0..part[0] as usize)
                .step_by(PIECE)
                .map(move |start| (rank, start))
        });
        let mut pieces = turns.map(|(rank, start)| {
            self.gathered(if rank == self.rank() {
                &own[start..own.len().min(start + PIECE)]
            } else {
                &[]
            })
            .concat()
        });
        let written = if self.is_first() {
            write(
                parts.iter().step_by(2).sum(),
                checksum.finalize(),
                &mut pieces,
            )
        } else {
            Ok(())
        };
        pieces.for_each(drop);
        written
    }
}
