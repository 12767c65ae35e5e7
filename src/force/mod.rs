//! The engine: attract, repel, step.
//!
//! Every update is a gather. A row is written by one owner, from values that were frozen when its
//! batch began, so no result depends on threads, lanes or timing.

pub(crate) mod law;
pub(crate) mod points;
pub(crate) mod rows;
pub(crate) mod speed;

pub use law::Model;
pub use rows::{Sampling, Sharing};
