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

// A build without every feature leaves some parts unused. CI lints the full one.
#![cfg_attr(not(feature = "mpi"), allow(dead_code, unused_imports))]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod compute;
#[cfg(feature = "draw")]
mod draw;
mod embed;
mod embedding;
mod error;
pub mod eval;
mod force;
mod gpu;
mod graph;
mod io;
mod layout;
mod memory;
mod names;
mod observer;
mod random;
mod report;
mod setse;
mod simd;
mod table;
#[cfg(feature = "cli")]
mod view;

pub use compute::{Compute, Device};
#[cfg(feature = "draw")]
pub use draw::{draw_html, draw_png};
pub use embed::{EmbedOptions, Preset, Verification, embed, verify};
pub use embedding::{Embedding, Metric};
pub use error::{Error, Result};
pub use force::law::Model;
pub use force::rows::{Sampling, Sharing};
pub use gpu::{Adapter, adapters};
pub use graph::{Graph, GraphBuilder};
pub use io::graph::{Format, ReadOptions, read_graph};
pub use io::vectors::read_embedding;
pub use layout::{EnergySettings, Fa2Settings, ForceAtlas2, LayoutOptions, Method, layout, verify_layout};
pub use observer::{Observer, Progress};
pub use report::{Report, Run, Seconds};
pub use setse::{Setse, SetseOptions, Solver, setse};
pub use simd::InstructionSet;
pub use table::Precision;
