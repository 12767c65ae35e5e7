//! Scores for embeddings and layouts.
//!
//! Vectors are first centred and scaled by one factor, so that no method gains from its units.
//! The scores are means over seeded random splits, so they repeat exactly.

mod classify;
mod cluster;
mod kmeans;
mod layout;
mod lbfgs;
mod link;
mod logistic;
mod ranks;

pub use classify::{Classification, classify};
pub use cluster::{Clustering, cluster};
pub use layout::{LayoutScores, layout};
pub use link::{LinkScore, link};
pub use ranks::Ranks;
