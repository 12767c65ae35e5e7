//! Questions that people ask of a graph or of its vectors.

mod communities;

pub use communities::{Communities, CommunityOptions, communities};
