//! Questions that people ask of a graph or of its vectors.

mod communities;
mod nearest;
mod pairs;
mod suggest;

pub use communities::{Communities, CommunityOptions, communities};
pub(crate) use nearest::roughly_nearest;
pub use nearest::{Nearest, NearestOptions, nearest};
pub use pairs::Pairs;
pub use suggest::{SuggestOptions, Suggestions, suggest};
