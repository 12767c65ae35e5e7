//! The engine for wide rows, where vector lanes run along the dimension.
//!
//! A [`Plan`] lists steps, which train a stage or map the table. Each stage's [`System`] says who attracts and repels whom, by which law.
//! A [`Backend`] runs them. `reference` does the same in a few plain lines, for the tests.

mod backend;
mod batches;
#[cfg(feature = "mpi")]
mod cluster;
mod cpu;
mod cross_check;
mod gpu;
mod negatives;
mod neighbors;
mod partition;
mod parts;
mod plan;
mod probe;
#[cfg(test)]
mod reference;
mod start;
mod system;
mod takeover;
#[cfg(test)]
mod tests;
mod trial;
mod walks;
mod whiten;

pub(crate) use backend::{Backend, Decision, PartInRound, RowSource, Rows, Unit, download};
pub(crate) use batches::{Batch, Batches};
#[cfg(feature = "mpi")]
pub(crate) use cluster::{ClusterBackend, Ownership};
pub(crate) use cpu::CpuBackend;
pub(crate) use cross_check::{CheckedPass, CrossCheck, compare_batch};
pub(crate) use gpu::GpuBackend;
pub(crate) use negatives::{Negatives, mass_as_negative};
pub use negatives::{Sampling, Sharing};
pub(crate) use partition::{Cut, Part, Parts};
pub(crate) use parts::{GpuWorkers, PartGpu, PartsBackend};
pub(crate) use plan::{Decay, Optimizer, Plan, Role, Schedule, Stage, Step};
pub(crate) use probe::trusted;
pub(crate) use start::{EarlierRows, Start};
pub(crate) use system::{Forces, System};
pub(crate) use takeover::Takeover;
pub(crate) use trial::time_cpu;
pub(crate) use walks::Walks;
pub(crate) use whiten::{Centring, Frames, Map, RowMap, Transform, Whitening, transform};
