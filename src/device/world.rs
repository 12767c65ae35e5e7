//! The ranks of an MPI job, and the few collectives that it needs.

use std::cell::Cell;

use mpi::collective::SystemOperation;
use mpi::datatype::{Partition, PartitionMut};
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;

use crate::base::{Error, Result};

/// That of any Rust program that panics.
const PANIC_EXIT_CODE: i32 = 101;

pub(crate) struct World {
    ranks: SimpleCommunicator,
    /// Once all ranks know of a failure: the one that is to report it.
    reporter: Cell<Option<usize>>,
    _universe: mpi::environment::Universe,
}

/// One list of items for each rank, in a buffer that can be used again.
#[derive(Default)]
pub(crate) struct RankBuffers<T> {
    /// The lists, one after another. What lies past the last is left over from earlier use.
    items: Vec<T>,
    lengths: Vec<usize>,
}

impl<T: Copy + Default> RankBuffers<T> {
    pub fn clear(&mut self) {
        self.items.clear();
        self.lengths.clear();
    }

    /// Adds the next rank's parcel, made of these pieces. Returns its length.
    pub fn push<'a>(&mut self, pieces: impl IntoIterator<Item = &'a [T]>) -> usize
    where
        T: 'a,
    {
        let start = self.items.len();
        for piece in pieces {
            self.items.extend_from_slice(piece);
        }
        let length = self.items.len() - start;
        self.lengths.push(length);
        length
    }

    /// Makes room to receive buffers of these lengths.
    pub fn expect(&mut self, lengths: impl IntoIterator<Item = usize>) {
        self.lengths = lengths.into_iter().collect();
        let total = self.lengths.iter().sum::<usize>();
        self.items.resize(self.items.len().max(total), T::default());
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> {
        let mut rest = &self.items[..];
        self.lengths.iter().map(move |&length| {
            rest.split_off(..length)
                .expect("there is room for each parcel")
        })
    }

    /// The buffers' lengths and starts, as MPI counts them. Messages are bounded far below its limit.
    fn counts_and_displacements(&self) -> (Vec<i32>, Vec<i32>) {
        let mut counts = Vec::new();
        let mut displacements = Vec::new();
        let mut end = 0;
        for &length in &self.lengths {
            let count = i32::try_from(length).expect("a message is smaller than 2^31 items");
            counts.push(count);
            displacements.push(end);
            end += count;
        }
        (counts, displacements)
    }
}

impl Drop for World {
    /// Leaving MPI waits for all ranks. After a panic on this one, they would be waiting for it, for ever.
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.ranks.abort(PANIC_EXIT_CODE);
        }
    }
}

impl World {
    pub fn join() -> Result<Self> {
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)
            .ok_or_else(|| Error::Setting("MPI is already in use".into()))?;
        Ok(Self {
            ranks: universe.world(),
            reporter: Cell::new(None),
            _universe: universe,
        })
    }

    pub fn rank(&self) -> usize {
        self.ranks.rank() as usize
    }

    pub fn size(&self) -> usize {
        self.ranks.size() as usize
    }

    /// Its rank among those on its own host. Every rank must ask.
    pub fn rank_on_host(&self) -> usize {
        self.ranks.split_shared(self.ranks.rank()).rank() as usize
    }

    pub fn is_first(&self) -> bool {
        self.rank() == 0
    }

    /// Fails on every rank if it fails on any. Only the lowest of those will report its error.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        if self.reporter.get().is_none() {
            let failures = self.all_gather(&[u8::from(result.is_err())]);
            self.reporter
                .set(failures.iter().position(|&failed| failed != 0));
        }
        match self.reporter.get() {
            Some(_) => result.and(Err(Error::Cancelled)),
            None => result,
        }
    }

    /// The error that this rank should report, if any. One that the others do not know of ends them
    /// all through MPI, after `say`, since they would wait for this rank for ever.
    pub fn fail(&self, error: Error, say: impl FnOnce(&Error)) -> Option<Error> {
        match self.reporter.get() {
            Some(reporter) if reporter == self.rank() => Some(error),
            Some(_) => None,
            None => {
                say(&error);
                self.ranks.abort(1)
            }
        }
    }

    /// The sums of the ranks' numbers, place by place.
    pub fn sum(&self, own: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; own.len()];
        self.ranks
            .all_reduce_into(own, &mut sums[..], SystemOperation::sum());
        sums
    }

    /// Copies one rank's bytes over those of all others.
    pub fn broadcast(&self, sender: usize, bytes: &mut [u8]) {
        const LARGEST_MESSAGE: usize = 1 << 30;
        let sender = self.ranks.process_at_rank(sender as i32);
        for message in bytes.chunks_mut(LARGEST_MESSAGE) {
            sender.broadcast_into(message);
        }
    }

    /// Whether a condition holds on any rank.
    pub fn any(&self, holds_here: bool) -> bool {
        self.sum(&[u8::from(holds_here).into()])[0] > 0.0
    }

    /// Sends a parcel to each rank and receives one from each, while `meanwhile` runs.
    pub fn exchange<T: Equivalence + Copy + Default, R>(
        &self,
        outgoing: &RankBuffers<T>,
        incoming: &mut RankBuffers<T>,
        meanwhile: impl FnOnce() -> R,
    ) -> R {
        // Rust puts an empty buffer of bytes at address 1, which Open MPI takes for MPI_IN_PLACE.
        let placeholder = [T::default()];
        let items = if outgoing.items.is_empty() {
            &placeholder[..]
        } else {
            &outgoing.items
        };
        if incoming.items.is_empty() {
            incoming.items.push(T::default());
        }
        let (counts, displacements) = outgoing.counts_and_displacements();
        let sent = Partition::new(items, counts, displacements);
        let (counts, displacements) = incoming.counts_and_displacements();
        let mut received = PartitionMut::new(&mut incoming.items[..], counts, displacements);
        mpi::request::scope(|scope| {
            let request =
                self.ranks
                    .immediate_all_to_all_varcount_into(scope, &sent, &mut received);
            // Unwinding past a request that is under way would end only this process.
            let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(meanwhile))
                .unwrap_or_else(|_| self.ranks.abort(PANIC_EXIT_CODE));
            request.wait();
            result
        })
    }

    /// Sends one list to each rank, and returns the list from each.
    pub fn all_to_all<T: Equivalence + Copy + Default>(&self, lists: &[&[T]]) -> Vec<Vec<T>> {
        let mut outgoing = RankBuffers::default();
        for &list in lists {
            outgoing.push([list]);
        }
        let mut lengths = vec![0usize; self.size()];
        self.ranks
            .all_to_all_into(&outgoing.lengths[..], &mut lengths[..]);
        let mut incoming = RankBuffers::default();
        incoming.expect(lengths);
        self.exchange(&outgoing, &mut incoming, || ());
        incoming.iter().map(<[T]>::to_vec).collect()
    }

    /// All ranks' items, one after another, on every rank.
    pub fn all_gather<T: Equivalence + Copy + Default>(&self, own: &[T]) -> Vec<T> {
        self.all_to_all(&vec![own; self.size()]).concat()
    }

    /// Each rank's items, on the first rank. The others get empty lists.
    pub fn gather<T: Equivalence + Copy + Default>(&self, own: &[T]) -> Vec<Vec<T>> {
        let mut lists: Vec<&[T]> = vec![&[]; self.size()];
        lists[0] = own;
        self.all_to_all(&lists)
    }
}
