//! How a stage is cut into parts, as plain data. `parts` trains them.

mod cut;
mod part;

pub(crate) use cut::Cut;
pub(crate) use part::{Part, Parts};
