//! All tests from outside the library, as one program, because each takes seconds to link.

mod awkward;
mod checkpoints;
mod cluster;
mod common;
mod cross_check;
mod defaults;
mod embed;
mod failing_driver;
mod features;
mod layers;
mod layout;
mod layout_shapes;
mod manual;
mod parts;
mod pictures;
mod query;
mod readers;
mod resilience;
mod rust_api;
mod setse;
mod stored;
