//! Turns a graph into vectors or a picture by simulating forces, on any Vulkan, Metal or DX12 GPU
//! or with SIMD on the CPU.
//!
//! ```no_run
//! use forcevec::{EmbedOptions, ReadOptions, embed, read_graph};
//!
//! let graph = read_graph("edges.csv", &ReadOptions::default(), &mut ())?;
//! let run = embed(&graph, &EmbedOptions::default(), &mut ())?;
//! run.embedding.save("vectors.npz")?;
//! # Ok::<(), forcevec::Error>(())
//! ```
//!
//! The library never prints or exits. Each job takes an [`Observer`], which hears its notes and
//! progress and can stop it. CPU work runs in the current rayon thread pool.

// Parts of the library serve only the command or pictures. A default build still finds unused code.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod base;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod device;
#[cfg(feature = "draw")]
mod draw;
mod embed;
pub mod eval;
mod force;
mod gpu;
mod graph;
mod io;
mod layout;
mod query;
mod report;
mod setse;
mod simd;
mod vectors;
#[cfg(feature = "cli")]
mod view;

pub use base::option::{Mention, spell_options};
pub use base::{Error, Observer, Progress, Result};
pub use device::{Compute, Device, GpuSet};
#[cfg(feature = "draw")]
pub use draw::{draw_html, draw_png};
pub use embed::{EmbedOptions, Preset, embed, verify};
pub use force::{Model, Sampling, Sharing};
pub use gpu::{Adapter, adapters};
pub use graph::{Graph, GraphBuilder, Keep};
pub use io::{Format, ReadOptions, TextEncoding, read_embedding, read_features, read_graph};
pub use layout::{
    EnergySettings, Fa2Settings, ForceAtlas2, LayoutOptions, Method, layout, verify_layout,
};
pub use query::{
    Communities, CommunityOptions, Nearest, NearestOptions, Pairs, SuggestOptions, Suggestions,
    communities, nearest, suggest,
};
pub use report::{Report, Run, Seconds, Verification};
pub use setse::{Setse, SetseOptions, Solver, setse};
pub use simd::InstructionSet;
pub use vectors::{Embedding, Features, Metric, Precision};

/// What the Python package needs beyond the library's interface. It may change in any release.
#[doc(hidden)]
pub mod bindings {
    pub use crate::base::option::Description;
    #[cfg(feature = "cli")]
    pub use crate::cli::layout::{Appearance, page_of, save_drawing};
    pub use crate::graph::Kind;
    pub use crate::io::graph::{
        Appearances, read_array, read_table, with_attributes, with_node_table,
    };
    pub use crate::io::nodes::{features_of_array, features_of_entries, features_of_table};
    pub use crate::io::npy::Array;
    pub use crate::io::table::{Batches, Cell, Column, Table};
    pub use crate::io::vectors::read_encoded_embedding;

    /// The error for a table that the package could not hand over.
    pub fn bad_input(message: String) -> crate::Error {
        crate::Error::input(message)
    }

    /// The options of each struct that has flags, by its name.
    pub fn option_descriptions() -> [(&'static str, Vec<Description>); 4] {
        fn of<T: crate::base::option::Options>() -> (&'static str, Vec<Description>) {
            (T::NAME, T::descriptions())
        }
        [
            of::<crate::EmbedOptions>(),
            of::<crate::LayoutOptions>(),
            of::<crate::ReadOptions>(),
            of::<crate::SetseOptions>(),
        ]
    }
}

/// Runs the examples of the manual's page on Rust.
#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;

/// Runs the README's example.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
