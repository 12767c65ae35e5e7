//! Where a job runs, how a GPU is checked, and what happens when it lets the job down.

mod check;
mod compute;
mod early;
mod pace;
mod placement;
mod takeover;
#[cfg(feature = "mpi")]
mod world;

pub(crate) use check::{Checks, Difference, ULP, ulps_of_sum};
pub use compute::{Compute, Device, GpuSet};
pub(crate) use placement::{Estimate, Placement};
#[cfg(feature = "mpi")]
pub(crate) use world::{RankBuffers, World};
