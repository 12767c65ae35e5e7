//! The engine: attract, repel, step.
//!
//! `rows` moves wide vectors, for embeddings, and `points` positions in two or three dimensions.
//!
//! In both, a row gathers the forces on itself, and never adds to another. It reads values that were
//! frozen when its batch began, so no result depends on threads, lanes or timing.

pub(crate) mod law;
pub(crate) mod points;
pub(crate) mod rows;
pub(crate) mod speed;

pub use law::Model;
pub use rows::{Sampling, Sharing};
