//! The engine for wide rows, where vector lanes run along the dimension.
//!
//! A [`Plan`] lists stages, and each stage's [`System`] says who attracts and repels whom, by which law.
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
mod parts;
mod plan;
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

pub(crate) use backend::{Backend, Batch, Decision, RowSource, Rows, download};
pub(crate) use batches::Batches;
#[cfg(feature = "mpi")]
pub(crate) use cluster::{ClusterBackend, Ownership};
pub(crate) use cpu::CpuBackend;
pub(crate) use cross_check::compare;
pub(crate) use cross_check::{CheckedPass, CrossCheck, FirstBatchCheck, tolerance};
pub(crate) use gpu::GpuBackend;
pub(crate) use negatives::{Negatives, mass_as_negative};
pub use negatives::{Sampling, Sharing};
pub(crate) use parts::{Card, Cards, Cut, Parts, PartsBackend};
pub(crate) use plan::{Decay, Plan, Role, Schedule, Stage, Step};
pub(crate) use start::{EarlierRows, Start};
pub(crate) use system::{Forces, System};
pub(crate) use takeover::Takeover;
pub(crate) use trial::time_cpu;
pub(crate) use walks::Walks;
pub(crate) use whiten::{Affine, Centring, Finish, Frames, Map, Transform, Whitening, transform};
